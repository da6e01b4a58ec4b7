"""The picture of one plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.cli.plots.style import AMBER, BLUE, PURPLE, RED, TEAL, literal, panel_grid
from cf_mpc.control.plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 24


class _Panel(NamedTuple):
    name: str
    colour: str
    values: Array
    reference: Array | None
    bounds: tuple[Array, ...]


def draw_plan(figure: Figure, plan: Plan) -> None:
    """Draw each output, state, input and limit over the horizon, with reference and bounds."""
    steps, panels = np.arange(1, len(plan.inputs) + 1), list(_panels(plan))
    if len(panels) > _MOST_PANELS:
        figure.suptitle(f"The first {_MOST_PANELS} of {len(panels)} quantities")
    grid = panel_grid(figure, min(len(panels), _MOST_PANELS), columns=4)
    for axes, panel in zip(grid, panels, strict=False):
        axes.plot(steps, panel.values, ".-", color=panel.colour, label="plan")
        if panel.reference is not None:
            axes.plot(steps, panel.reference, ":", color="grey", label="reference")
        for bound in panel.bounds:
            level = np.broadcast_to(np.where(np.isfinite(bound), bound, np.nan), steps.shape)
            edges = (steps[:, None] + [-0.5, 0.5]).ravel()
            axes.plot(edges, level.repeat(2), "--", color=RED, linewidth=1)
        axes.set(title=literal(panel.name), xlabel="step")
        axes.xaxis.get_major_locator().set_params(integer=True)
    figure.axes[0].legend(fontsize="small")


def _panels(plan: Plan) -> Iterator[_Panel]:
    problem, limits = plan.problem, plan.problem.limits
    values = np.hstack([plan.states, plan.inputs])
    n, reference, u_ref = problem.n, problem.reference, problem.at_each_step("u_ref")
    outputs = np.zeros((0, n)) if problem.outputs is None else problem.outputs
    for name, row in zip(problem.output_names, outputs, strict=True):
        if name not in problem.names:
            yield _Panel(name, TEAL, plan.states @ row, reference @ row, ())
    for i, name in enumerate(problem.names):
        bounds = problem.lower[..., i], problem.upper[..., i]
        if i < n:
            followed = problem.outputs is None or name in problem.output_names
            yield _Panel(name, BLUE, values[:, i], reference[:, i] if followed else None, bounds)
        else:
            yield _Panel(
                name, AMBER, values[:, i], u_ref[:, i - n] if u_ref.any() else None, bounds
            )
    for k, name in enumerate(limits.names):
        used = np.sum(limits.rows[:, k] * values, axis=1)
        yield _Panel(name, PURPLE, used, None, (limits.lower[:, k], limits.upper[:, k]))
