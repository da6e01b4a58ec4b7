"""The picture of a Regulator's run."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc.cli.plots.style import AMBER, BLUE, RED, TEAL, literal, panel_grid
from cf_mpc.sim.regulated import Response, Use

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 24


def draw_response(figure: Figure, response: Response, period: float | None) -> None:
    """Draw the outputs, the inputs and whatever else is limited, each against its limits."""
    plant, times = response.plant, np.arange(len(response.states)) * (period or 1)
    input_names = plant.names[len(plant.A) :]
    uses = {use.name: use for use in response.uses()}
    others = [use for name, use in uses.items() if name not in (*plant.output_names, *input_names)]
    count = min(len(plant.C) + len(input_names) + len(others), _MOST_PANELS)
    panels = panel_grid(figure, count, 2 if count in (2, 4) else 3)
    for index, (axes, name) in enumerate(zip(panels, plant.output_names, strict=False)):
        axes.plot(times, response.outputs[:, index], color=BLUE)
        axes.step(times, response.setpoints[:, index], "k:", lw=1, label="set-point")
        _frame(axes, name, uses.get(name))
    for index, (axes, name) in enumerate(zip(panels[len(plant.C) :], input_names, strict=False)):
        axes.stairs(response.inputs[1:, index], times, baseline=None, color=AMBER, lw=1.5)
        _frame(axes, name, uses.get(name))
    for axes, use in zip(panels[len(plant.C) + len(input_names) :], others, strict=False):
        axes.plot(times, use.values, color=TEAL)
        _frame(axes, use.name, use)
    panels[0].legend(fontsize="small")
    figure.supxlabel("step" if period is None else "time (s)")


def _frame(axes: Any, name: str, use: Use | None) -> None:
    axes.set_title(literal(name))
    for bound in filter(math.isfinite, (use.lower, use.upper) if use else ()):
        axes.axhline(bound, color=RED, ls="--", lw=1, zorder=0)
