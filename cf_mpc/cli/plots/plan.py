"""The picture of one plan."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from cf_mpc.cli.plots.style import AMBER, BLUE, RED, literal, panel_grid
from cf_mpc.control.plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 24


def draw_plan(figure: Figure, plan: Plan) -> None:
    """Draw each state and input over the horizon, with its reference and its bounds."""
    problem, values = plan.problem, np.hstack([plan.states, plan.inputs])
    steps, count = np.arange(1, problem.horizon + 1), values.shape[1]
    if count > _MOST_PANELS:
        figure.suptitle(f"The first {_MOST_PANELS} of {count} states and inputs")
    for i, axes in enumerate(panel_grid(figure, min(count, _MOST_PANELS), columns=4)):
        axes.plot(steps, values[:, i], ".-", color=BLUE if i < problem.n else AMBER, label="plan")
        if i < problem.n:
            axes.plot(steps, problem.reference[:, i], ":", color="grey", label="reference")
        for bound in filter(math.isfinite, (problem.lower[i], problem.upper[i])):
            axes.axhline(bound, color=RED, linestyle="--", linewidth=1)
        axes.set(title=literal(problem.names[i]), xlabel="step")
        axes.xaxis.get_major_locator().set_params(integer=True)
    figure.axes[0].legend(fontsize="small")
