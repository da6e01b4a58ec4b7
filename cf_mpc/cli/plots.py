"""The pictures. Matplotlib is optional, so it is imported only when one is asked for."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc.control.plan import Plan
from cf_mpc.errors import InputError
from cf_mpc.sim.closed_loop import Run
from cf_mpc.sim.study import Case
from cf_mpc.sim.terrains import Terrain, square_around

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_AMBER, _BLUE, _TEAL, _RED, _PURPLE = "#e69500", "#2673d9", "#1b9e77", "#d62728", "#7b3294"
_MOST_PANELS = 24


def check_target(path: Path) -> None:
    """Refuse before the work is done, and not after, a plot that cannot be saved."""
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("--plot", "needs Matplotlib; install the project with its `plot` extra")
    if path.suffix.lower() not in FORMATS:
        raise InputError("--plot", f"{path} must end in one of {', '.join(FORMATS)}")
    if not path.parent.is_dir():
        raise InputError("--plot", f"there is no folder {path.parent}")


def save(draw: Callable[[Figure], None], path: Path) -> None:
    """Draw a figure into a file; no display is needed."""
    from matplotlib.figure import Figure

    figure = Figure(constrained_layout=True)
    draw(figure)
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError("--plot", f"{path}: {error.strerror}") from None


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
    figure.suptitle(f"Terrain: {_literal(terrain.name)}. A marker's area is that step's energy.")
    if adaptive:
        _draw_specifications(figure.add_subplot(grid[1, :]), adaptive)


def draw_plan(figure: Figure, plan: Plan) -> None:
    """Draw each state and input over the horizon, with its reference and its bounds."""
    problem, values = plan.problem, np.hstack([plan.states, plan.inputs])
    steps, count = np.arange(1, problem.horizon + 1), values.shape[1]
    if count > _MOST_PANELS:
        figure.suptitle(f"The first {_MOST_PANELS} of {count} states and inputs")
    for i, axes in enumerate(_panels(figure, min(count, _MOST_PANELS), columns=4)):
        axes.plot(steps, values[:, i], ".-", color=_BLUE if i < problem.n else _AMBER, label="plan")
        if i < problem.n:
            axes.plot(steps, problem.reference[:, i], ":", color="grey", label="reference")
        for bound in filter(math.isfinite, (problem.lower[i], problem.upper[i])):
            axes.axhline(bound, color=_RED, linestyle="--", linewidth=1)
        axes.set(title=_literal(problem.names[i]), xlabel="step")
        axes.xaxis.get_major_locator().set_params(integer=True)
    figure.axes[0].legend(fontsize="small")


def draw_study(figure: Figure, cases: Sequence[Case]) -> None:
    """Draw energy against arrival time for each case."""
    styles = {"cf": ("o", _AMBER), "cf_terminal": ("D", _RED), "cf_thrifty": ("s", _PURPLE)}
    columns = len({case.start for case in cases})
    for axes, case in zip(_panels(figure, len(cases), columns), cases, strict=True):
        for infinite, colour, label in ((False, _BLUE, "3-step"), (True, _TEAL, "infinite")):
            family = [(t.steps, t.energy) for t in case.trials if t.infinite_horizon == infinite]
            axes.plot(*np.reshape(family, (-1, 2)).T, ".", ms=3, color=colour, label=f"{label} LQR")
        scores = {name: score for name, score in case.scores.items() if score.vs_limit}
        for name, score in scores.items():
            marker, colour = styles[name]
            axes.plot(score.steps, score.energy, marker, color=colour, mec="black", label=name)
        limits = [(s.steps, s.energy / s.vs_limit) for s in scores.values() if s.vs_limit]
        axes.plot(*np.reshape(limits, (-1, 2)).T, "k_", ms=10, mew=2, label="best found")
        if limits:
            highest = max(score.energy for score in scores.values())
            axes.set(yscale="log", ylim=(min(e for _, e in limits) / 2, highest * 5))
            axes.tick_params(axis="y", which="minor", labelleft=False)
        axes.set_title("{} from ({:g}, {:g})".format(_literal(case.terrain.name), *case.start))
        axes.xaxis.get_major_locator().set_params(integer=True)
    figure.axes[0].legend(fontsize="x-small")
    figure.supxlabel("steps to arrive")
    figure.supylabel("energy")


def _panels(figure: Figure, count: int, columns: int) -> list[Any]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure.set_size_inches(3.2 * columns + 0.5, 2.2 * rows + 0.6)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _draw_path(axes: Any, run: Run, goal: complex, most_energy: float) -> None:
    x, y = np.reshape(run.states, (-1, 4))[:, :2].T
    colour, areas = _AMBER if run.q is None else _BLUE, 400 * np.sum(run.inputs**2, 1) / most_energy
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
    axes.plot(goal.real, goal.imag, "*", color=_TEAL, markersize=12)
    outcome = "" if run.reached else ", not reached"
    axes.set_title(f"{run.label}\n{run.steps} steps, energy {run.energy:.2f}{outcome}")
    axes.set_xlabel("x (m)")


def _draw_specifications(axes: Any, run: Run) -> None:
    rows = [step.specifications() for step in run.plans]
    times = run.settings.period * np.arange(run.steps)
    colours = {"p": _TEAL, "v": _BLUE, "a": _AMBER}
    for name in rows[0]:
        style = ".-" if name.endswith("x") else ".--"
        axes.plot(times, [row[name] for row in rows], style, color=colours[name[0]], label=name)
    highest = max(max(row.values()) for row in rows) or 1.0
    axes.set(ylim=(1e-5 * highest, 2 * highest), yscale="log")
    axes.set(xlabel="time (s)", ylabel="specification", title="The specifications that it chose")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")
