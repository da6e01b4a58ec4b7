"""The stage: the goal, the robot with its name, its plan and input, and the clearance given up."""

from __future__ import annotations

from visualization_msgs.msg import Marker

from cf_mpc.nodes.view import words
from cf_mpc.nodes.view.pen import (
    AMBER,
    BLUE,
    DARK_AMBER,
    DARK_BLUE,
    GREEN,
    INK,
    PURPLE,
    RED,
    WHITE,
    Colour,
    Pen,
    faded,
    text_size,
)
from cf_mpc.nodes.view.people import draw_people
from cf_mpc.nodes.view.screen import Camera
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.supervisor import Supervisor

_ARROW = 140  # pixels for 1 m/s^2
_LONGEST_ARROW = 200  # pixels
_DOT = 11  # pixels, the radius of a robot whose size is not known
_DOT_SPACING = 14  # pixels
_MOVING = 0.01  # m/s


def draw_stage(pen: Pen, camera: Camera, supervisor: Supervisor, motion: Motion) -> None:
    """Draw what lies on the ground."""
    _draw_robot(pen, camera, supervisor, motion)
    _draw_goal(pen, camera, supervisor, motion)
    _draw_plan(pen, supervisor, motion)
    draw_people(pen, supervisor)
    settings = supervisor.settings
    if settings.avoids and (pinch := supervisor.pinch()):
        size = settings.limits.footprint.inscribed + settings.clearance
        pen.disc("pinch", pinch[0], size, faded(PURPLE, 0.4))


def _draw_robot(pen: Pen, camera: Camera, supervisor: Supervisor, motion: Motion) -> None:
    settings, here = supervisor.settings, motion.position
    colour, dark = (AMBER, DARK_AMBER) if settings.adapts else (BLUE, DARK_BLUE)
    footprint = settings.limits.footprint
    radius = footprint.radius or _DOT * pen.pixel
    if footprint.corners:
        points, normals = footprint.outline(radius)
        for name, ring, shade in (
            ("robot", points, dark),
            ("clearance", points + settings.clearance * normals, faded(colour, 0.5)),
        ):
            pen.line(name, here, [*(motion.heading * ring), motion.heading * ring[0]], shade, 3)
    else:
        pen.disc("robot", here, radius, faded(colour, 0.8), layer=2)
        wished = here if settings.avoids and settings.clearance else None
        pen.disc("clearance", wished, radius + settings.clearance, faded(colour, 0.3))
    # The cart has no front, so its arrow shows the way that it moves.
    speed = abs(motion.velocity)
    moving = motion.velocity / speed if speed > _MOVING else 0j
    facing = motion.heading if settings.takes_velocity else moving
    pen.arrow("heading", here, max(radius, 22 * pen.pixel) * facing, INK, layer=5)
    push = supervisor.drive.acceleration * pen.pixel
    push *= min(_ARROW, _LONGEST_ARROW / (abs(supervisor.drive.acceleration) or 1))
    pen.arrow("input", here, push, RED, layer=4)
    name, side = words.name_tag(supervisor), _free_side(supervisor, motion, pen.pixel)
    half = text_size(name) / 2 + (20 + 16j)
    away = radius + pen.pixel * (abs(side.real) * half.real + abs(side.imag) * half.imag)
    _tag(pen, camera, "state", here + away * side, name, dark)


def _free_side(supervisor: Supervisor, motion: Motion, pixel: float) -> complex:
    """Return where a name hides no plan. In a race, the two robots take opposite sides."""
    trip, way = supervisor.trip, 1 + 0j
    if trip and not trip.arrived:
        ends = (*supervisor.planned_path()[-1:], trip.goal)
        ways = (end - motion.position for end in ends)
        way = next((each for each in ways if abs(each) > _DOT * pixel), way)
    return way / abs(way) * (1j if supervisor.settings.adapts else -1j)


def _draw_goal(pen: Pen, camera: Camera, supervisor: Supervisor, motion: Motion) -> None:
    trip, settings = supervisor.trip, supervisor.settings
    radius = max(settings.goal_tolerance, 9 * pen.pixel)
    pen.disc("goal", trip.goal if trip else None, radius, faded(GREEN, 0.7))
    if trip and trip.heading and (settings.heading_tolerance or trip.heading_tolerance):
        pen.arrow("goal_heading", trip.goal, 40 * pen.pixel * trip.heading, GREEN, layer=3)
    if trip and not camera.shows(trip.goal) and trip.goal != motion.position:
        edge, way = camera.edge_towards(trip.goal), trip.goal - motion.position
        step = pen.pixel * way / abs(way)
        pen.arrow("far_goal", edge, 40 * step, GREEN, layer=3)
        _tag(pen, camera, "far_goal_label", edge - 50 * step, f"goal, {abs(way):.1f} m", GREEN)


def _draw_plan(pen: Pen, supervisor: Supervisor, motion: Motion) -> None:
    dots: list[complex] = []
    for place in supervisor.planned_path()[:0:-1]:
        if not dots or abs(place - dots[-1]) >= _DOT_SPACING * pen.pixel:
            dots.append(place)
    pen.shape(
        "plan",
        Marker.SPHERE_LIST,
        motion.position if dots else None,
        GREEN,
        (9 + 9j) * pen.pixel,
        layer=3,
        depth=9 * pen.pixel,
        points=[dot - motion.position for dot in dots],
    )


def _tag(pen: Pen, camera: Camera, name: str, at: complex, text: str, colour: Colour) -> None:
    """Write on a pale label, which can be read over any ground."""
    size = text_size(text) + (14 + 6j)
    if camera.shows(at):
        at = camera.kept_on_stage(at, size / 2)
    pen.shape(f"{name}_card", Marker.CUBE, at, faded(WHITE, 0.75), size * pen.pixel, layer=6)
    pen.write(name, at, text, colour)
