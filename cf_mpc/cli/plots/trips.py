"""The picture of the cart's trips."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc.cli.plots.style import AMBER, BLUE, TEAL, literal
from cf_mpc.sim.closed_loop import Run
from cf_mpc.sim.ground.terrains import Terrain, square_around

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_runs(figure: Figure, runs: Sequence[Run], terrain: Terrain) -> None:
    """Draw the paper's Figure 2: each path over the friction, and the specifications over time.

    The paths lie on one line, so each has its own panel.
    """
    adaptive = next((run for run in runs if run.q is None and run.plans), None)
    figure.set_size_inches(max(3.5 * len(runs) + 1, 7), 6.6 if adaptive else 4)
    grid = figure.add_gridspec(2 if adaptive else 1, len(runs))
    goal = runs[0].goal
    extent = square_around([goal, *(complex(*x[:2]) for run in runs for x in run.states)], 0.15)
    friction = terrain.sample(extent, 300, 300)
    most = max((np.sum(run.inputs**2, axis=1).max(initial=0) for run in runs), default=0) or 1
    panels = [figure.add_subplot(grid[0, column]) for column in range(len(runs))]
    for axes, run in zip(panels, runs, strict=True):
        top = 1.3 * friction.max() or 1
        image = axes.imshow(friction, "Greys", extent=extent, origin="lower", vmin=0, vmax=top)
        _draw_path(axes, run, goal, most)
    panels[0].set_ylabel("y (m)")
    figure.colorbar(image, ax=panels, label="friction (1/s)", shrink=0.8)
    figure.suptitle(f"Terrain: {literal(terrain.name)}. A marker's area is that step's energy.")
    if adaptive:
        _draw_specifications(figure.add_subplot(grid[1, :]), adaptive)


def _draw_path(axes: Any, run: Run, goal: complex, most_energy: float) -> None:
    x, y = np.reshape(run.states, (-1, 4))[:, :2].T
    colour, areas = AMBER if run.q is None else BLUE, 400 * np.sum(run.inputs**2, 1) / most_energy
    axes.plot(x, y, color=colour, linewidth=1)
    axes.scatter(
        x[: run.steps],
        y[: run.steps],
        areas + 3,
        colour,
        alpha=0.75,
        edgecolors="black",
        linewidths=0.3,
        zorder=3,
    )
    axes.plot(goal.real, goal.imag, "*", color=TEAL, markersize=12)
    outcome = "" if run.reached else ", not reached"
    axes.set_title(f"{run.label}\n{run.steps} steps, energy {run.energy:.2f}{outcome}")
    axes.set_xlabel("x (m)")


def _draw_specifications(axes: Any, run: Run) -> None:
    rows = [step.specifications() for step in run.plans]
    times = run.settings.period * np.arange(run.steps)
    colours = {"p": TEAL, "v": BLUE, "a": AMBER}
    for name in rows[0]:
        style = ".--" if name.endswith("y") else ".-"
        axes.plot(
            times, [row[name] for row in rows], style, color=colours.get(name[0], AMBER), label=name
        )
    highest = max(max(row.values()) for row in rows) or 1.0
    if len(rows[0]) > 1:  # else it is the number of steps, with `effort`
        axes.set(ylim=(1e-5 * highest, 2 * highest), yscale="log")
    axes.set(xlabel="time (s)", ylabel="specification", title="The specifications that it chose")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
