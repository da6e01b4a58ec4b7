"""The picture of the study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cf_mpc.cli.plots.style import AMBER, BLUE, LIME, PURPLE, RED, TEAL, literal, panel_grid
from cf_mpc.study.hindsight import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLES = {
    "cf": ("o", AMBER),
    "cf_terminal": ("D", RED),
    "cf_thrifty": ("s", PURPLE),
    "cf_effort": ("P", LIME),
}


def draw_study(figure: Figure, cases: Sequence[Case]) -> None:
    """Draw energy against arrival time for each case."""
    columns = len({case.start for case in cases})
    for axes, case in zip(panel_grid(figure, len(cases), columns), cases, strict=True):
        for infinite, colour, label in ((False, BLUE, "3-step"), (True, TEAL, "infinite")):
            family = [(t.steps, t.energy) for t in case.trials if t.infinite_horizon == infinite]
            axes.plot(*np.reshape(family, (-1, 2)).T, ".", ms=3, color=colour, label=f"{label} LQR")
        scores = {
            name: score for name, score in case.scores.items() if score.reached and score.steps
        }
        for name, score in scores.items():
            marker, colour = _STYLES[name]
            axes.plot(score.steps, score.energy, marker, color=colour, mec="black", label=name)
        limits = [(s.steps, s.energy / s.vs_limit) for s in scores.values() if s.vs_limit]
        axes.plot(*np.reshape(limits, (-1, 2)).T, "k_", ms=10, mew=2, label="best found")
        if limits:
            energies = [energy for _, energy in limits] + [s.energy for s in scores.values()]
            axes.set(yscale="log", ylim=(min(energies) / 2, max(energies) * 5))
            axes.tick_params(axis="y", which="minor", labelleft=False)
        axes.set_title("{} from ({:g}, {:g})".format(literal(case.terrain.name), *case.start))
        axes.xaxis.get_major_locator().set_params(integer=True)
    figure.axes[0].legend(fontsize="x-small", ncol=2)
    figure.supxlabel("steps to arrive")
    figure.supylabel("energy")
