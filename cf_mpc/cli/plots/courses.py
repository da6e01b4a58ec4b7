"""The picture of trips among obstacles."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc.cli.plots.scenery import PERSON, circle, draw_world, frame_about, rim
from cf_mpc.cli.plots.style import AMBER, BLUE, PURPLE, RED, TEAL, literal
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.logbook import Logbook

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = (AMBER, BLUE, PURPLE, TEAL)
_BODY_EVERY = 0.6  # m of path
_TRAIL = 2.5  # s


def draw_courses(figure: Figure, courses: Mapping[str, Logbook]) -> None:
    """Draw each path in the world, and beside it the speed and the gap over time."""
    first = next(iter(courses.values()))
    world = first.simulator.world or World()
    goal = complex(*(first.supervisor.settings.goal or (0, 0)))
    left, right, bottom, top = frame_about(
        world, [goal, *(p for c in courses.values() for p in c.record.path)]
    )
    width = float(np.clip(4.2 * (right - left) / (top - bottom), 2.5, 8))
    figure.set_size_inches(width + 4.2, 4.8)
    grid = figure.add_gridspec(2, 2, width_ratios=(width, 3.6))
    plan = figure.add_subplot(grid[:, 0])
    with_gaps = world.shapes or world.crowd
    speeds = figure.add_subplot(grid[0, 1] if with_gaps else grid[:, 1])
    gaps = figure.add_subplot(grid[1, 1], sharex=speeds) if with_gaps else None
    draw_world(plan, world)
    moment = _draw_people(plan, first) if first.record.people else ""
    for index, (label, course) in enumerate(courses.items()):
        style = {"color": _COLOURS[index % len(_COLOURS)], "zorder": 3 + 1 / (1 + index)}
        _draw_trip(plan, course, label, style, with_body=index == 0)
        _draw_over_time(speeds, gaps, course, world, style)
    plan.plot(goal.real, goal.imag, "*", color=TEAL, markersize=15, zorder=5)
    plan.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    plan.set_title(literal(world.name or "open ground") + moment)
    _label_over_time(speeds, gaps, first)
    speeds.legend(
        *plan.get_legend_handles_labels(), loc="lower left", bbox_to_anchor=(0, 1), frameon=False
    )


def _gaps_to_people(course: Logbook) -> Any:
    """Return the gap to the nearest person, for each of the record's bodies."""
    record, contacts, world = course.record, course.simulator.contacts, course.simulator.world
    if not (contacts and world and world.crowd):
        return np.inf
    gaps = []
    for body, people in zip(record.bodies, record.people, strict=True):
        places = body.pose.inverse().place(people)
        gaps.append((contacts.shape.gaps_to_ways(places, places) - world.crowd.radii).min())
    return np.array(gaps)


def _draw_people(axes: Any, course: Logbook) -> str:
    """Draw everybody as they were when the robot came nearest, and return when that was."""
    record, contacts, world = course.record, course.simulator.contacts, course.simulator.world
    assert contacts is not None
    assert world is not None
    assert world.crowd is not None
    index = int(_gaps_to_people(course).argmin())
    first = int(np.searchsorted(record.times, record.times[index] - _TRAIL))
    trails = np.array(record.people[first : index + 1])
    axes.plot(trails.real, trails.imag, color=PERSON, linewidth=0.8, linestyle=":")
    for place, radius in zip(trails[-1], world.crowd.radii, strict=True):
        points = place + circle(radius)
        axes.fill(points.real, points.imag, color=PERSON, linewidth=0)
    points = record.bodies[index].pose.place(rim(contacts.shape))
    axes.fill(points.real, points.imag, color=_COLOURS[0], edgecolor="black", zorder=5)
    return f", with the people at the nearest pass, after {record.times[index]:.1f} s"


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
        marks = np.cumsum(abs(np.diff(path, prepend=path[0]))) // _BODY_EVERY
        for index in np.unique(marks, return_index=True)[1]:
            points = record.bodies[index].pose.place(rim(contacts.shape))
            axes.fill(points.real, points.imag, color=style["color"], alpha=0.18, linewidth=0)
        points = record.bodies[-1].pose.place(rim(contacts.shape))
        axes.fill(points.real, points.imag, fill=False, linewidth=1, **style)


def _draw_over_time(speeds: Any, gaps: Any, course: Logbook, world: World, style: Any) -> None:
    times, bodies, contacts = course.record.times, course.record.bodies, course.simulator.contacts
    twists = np.array([body.twist for body in bodies])
    backwards = (twists.real < 0) & bool(course.supervisor.settings.max_reverse_speed)
    speeds.plot(times, np.where(backwards, -abs(twists), abs(twists)), linewidth=1.2, **style)
    if contacts and gaps:
        free = [contacts.shape.gap(world, body.pose) for body in bodies]
        gaps.plot(times, np.minimum(free, _gaps_to_people(course)), linewidth=1.2, **style)


def _label_over_time(speeds: Any, gaps: Any, course: Logbook) -> None:
    settings = course.supervisor.settings
    speeds.set(ylabel="speed (m/s)", ylim=(None if settings.max_reverse_speed else 0, None))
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
