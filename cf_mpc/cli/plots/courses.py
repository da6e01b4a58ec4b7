"""The picture of trips among obstacles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc.cli.plots.style import AMBER, BLUE, PURPLE, RED, TEAL, literal
from cf_mpc.sim.ground.shapes import Cells, corners, extent_of
from cf_mpc.sim.ground.terrains import Extent
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.logbook import Logbook

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = (AMBER, BLUE, PURPLE, TEAL)
_SOLID = "#3b3f46"
_BODY_EVERY = 0.6  # m of path
_WHOLE_WITHIN = 15.0  # m; of a larger world, only the part about the trip is shown


def draw_courses(figure: Figure, courses: Mapping[str, Logbook]) -> None:
    """Draw each path in the world, and beside it the speed and the gap over time."""
    first = next(iter(courses.values()))
    world = first.simulator.world or World()
    goal = complex(*(first.supervisor.settings.goal or (0, 0)))
    left, right, bottom, top = _frame(
        world, [goal, *(p for c in courses.values() for p in c.record.path)]
    )
    width = float(np.clip(4.2 * (right - left) / (top - bottom), 2.5, 8))
    figure.set_size_inches(width + 4.2, 4.8)
    grid = figure.add_gridspec(2, 2, width_ratios=(width, 3.6))
    plan = figure.add_subplot(grid[:, 0])
    speeds = figure.add_subplot(grid[0, 1] if world.shapes else grid[:, 1])
    gaps = figure.add_subplot(grid[1, 1], sharex=speeds) if world.shapes else None
    _draw_world(plan, world)
    for index, (label, course) in enumerate(courses.items()):
        style = {"color": _COLOURS[index % len(_COLOURS)], "zorder": 3 + 1 / (1 + index)}
        _draw_trip(plan, course, label, style, with_body=index == 0)
        _draw_over_time(speeds, gaps, course, world, style)
    plan.plot(goal.real, goal.imag, "*", color=TEAL, markersize=15, zorder=5)
    plan.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    plan.set_title(literal(world.name or "open ground"))
    _label_over_time(speeds, gaps, first)
    speeds.legend(
        *plan.get_legend_handles_labels(), loc="lower left", bbox_to_anchor=(0, 1), frameon=False
    )


def _frame(world: World, points: list[complex]) -> Extent:
    left, right, bottom, top = world.extent()
    margin = 3.0 if world.shapes else 1.0
    if world.shapes and max(right - left, top - bottom) <= _WHOLE_WITHIN:
        points, margin = [*points, complex(left, bottom), complex(right, top)], 0.4
    left, right, bottom, top = extent_of(np.array(points))
    return left - margin, right + margin, bottom - margin, top + margin


def _draw_world(axes: Any, world: World) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.transforms import Affine2D

    for shape in (*world.shapes, *world.visitors.values()):
        if isinstance(shape, Cells):
            (rows, columns), (corner, heading, _) = shape.solid.shape, shape.origin
            placed = Affine2D().scale(shape.resolution).rotate(np.angle(heading))
            axes.imshow(
                shape.solid,
                ListedColormap(["white", _SOLID]),
                vmin=0,
                vmax=1,
                origin="lower",
                extent=(0, columns, 0, rows),
                transform=placed.translate(corner.real, corner.imag) + axes.transData,
            )
        else:
            centres, radii, starts, _ = shape.outline(0j, 0.0)
            rim = centres[0] + _circle(radii[0]) if radii.size else starts
            axes.fill(rim.real, rim.imag, color=_SOLID, linewidth=0)


def _circle(radius: float) -> Any:
    return radius * np.exp(1j * np.linspace(0, math.tau, 48))


def _draw_trip(axes: Any, course: Logbook, label: str, style: Any, *, with_body: bool) -> None:
    record, contacts = course.record, course.simulator.contacts
    path = np.array(record.path or [course.simulator.body.position])
    there = record.outcome in ("arrived", "finished") and not record.collisions
    outcome = (
        f"{record.time:.1f} s" if there else "collided" if record.collisions else "not reached"
    )
    axes.plot(path.real, path.imag, label=f"{label}: {outcome}", linewidth=1.6, **style)
    axes.plot(path[0].real, path[0].imag, "o", **style)
    if contacts is None:
        return
    axes.plot(np.real(contacts.places), np.imag(contacts.places), "X", color=RED, zorder=6)
    if with_body and record.bodies:
        size, radius = contacts.footprint.size, contacts.footprint.radius
        marks = np.cumsum(abs(np.diff(path, prepend=path[0]))) // _BODY_EVERY
        for index in np.unique(marks, return_index=True)[1]:
            rim = record.bodies[index].pose.place(corners(size) if size else _circle(radius))
            axes.fill(rim.real, rim.imag, color=style["color"], alpha=0.18, linewidth=0)


def _draw_over_time(speeds: Any, gaps: Any, course: Logbook, world: World, style: Any) -> None:
    times, bodies, contacts = course.record.times, course.record.bodies, course.simulator.contacts
    speeds.plot(times, [abs(body.twist) for body in bodies], linewidth=1.2, **style)
    if contacts and gaps:
        free = [contacts.footprint.gap(world, body.pose) for body in bodies]
        gaps.plot(times, free, linewidth=1.2, **style)


def _label_over_time(speeds: Any, gaps: Any, course: Logbook) -> None:
    settings = course.supervisor.settings
    speeds.set(ylabel="speed (m/s)", ylim=(0, None))
    if gaps is None:
        speeds.set(xlabel="time (s)")
        return
    speeds.tick_params(labelbottom=False)
    top = max(6 * settings.clearance, 0.6)
    gaps.set(xlabel="time (s)", ylabel="gap to obstacles (m)", ylim=(0, top))
    gaps.axhspan(0, settings.clearance, color=RED, alpha=0.1, linewidth=0)
    gaps.annotate(
        "the clearance wished for, which may bend",
        (0.02, 0.03),
        xycoords="axes fraction",
        color=RED,
        fontsize=8,
    )
