"""The markers: goal, robot, input, state, and a bar for each specification.

RViz draws points in single precision. So each marker's place is in its pose, and its points
are small offsets, which keeps shapes exact in UTM coordinates.
"""

from __future__ import annotations

import math

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from cf_mpc.navigation.cart import COORDINATE_NAMES
from cf_mpc.nodes import messages
from cf_mpc.robot.odometry import Motion
from cf_mpc.robot.supervisor import Supervisor

_AMBER = ColorRGBA(r=0.95, g=0.6, b=0.0, a=1.0)
_BLUE = ColorRGBA(r=0.15, g=0.45, b=0.85, a=1.0)
_GREEN = ColorRGBA(r=0.1, g=0.7, b=0.3, a=0.6)
_RED = ColorRGBA(r=0.85, g=0.1, b=0.1, a=1.0)

_HEIGHT = 0.02  # m, above the map
_ARROW_LENGTH = 0.6  # m for 1 m/s^2
_BARS_AT = complex(-1.0, 1.2)  # m from the goal
_BAR_DECADES = 5  # shown below 1, at 0.1 m each


def markers(supervisor: Supervisor, motion: Motion) -> list[Marker]:
    """Return every marker once. One with nothing to show is a deletion."""
    adapts, trip, here = supervisor.settings.adapts, supervisor.trip, motion.position
    colour, width = _AMBER if adapts else _BLUE, 2 * supervisor.settings.goal_tolerance
    push = supervisor.drive.acceleration * _ARROW_LENGTH
    state = _marker("state", Marker.TEXT_VIEW_FACING, here + (0.2j if adapts else -0.2j), colour)
    state.text = supervisor.state.value
    result = [
        _marker("goal", Marker.CYLINDER, trip.goal if trip else None, _GREEN, (width, width, 0.01)),
        _marker("robot", Marker.SPHERE, here, colour),
        _arrow("heading", here, 0.12 * motion.heading, colour),
        _arrow("input", here, push, _RED),
        state,
    ]
    if adapts:
        step = supervisor.step
        corner = trip.goal + _BARS_AT if trip and step else None
        values = step.specifications() if step else dict.fromkeys(COORDINATE_NAMES, 0.0)
        for row, (name, value) in enumerate(values.items()):
            result += _bar(row, name, value, corner)
    for marker in result:
        marker.header = messages.header(motion.frame)
    return result


def _marker(
    name: str,
    kind: int,
    position: complex | None,
    colour: ColorRGBA,
    scale: tuple[float, float, float] = (0.08, 0.08, 0.08),
) -> Marker:
    marker = Marker(ns=name, type=kind, color=colour)
    marker.action = Marker.DELETE if position is None else Marker.ADD
    marker.scale = Vector3(x=scale[0], y=scale[1], z=scale[2])
    marker.pose.position = messages.point(position or 0j, _HEIGHT)
    return marker


def _arrow(name: str, tail: complex, vector: complex, colour: ColorRGBA) -> Marker:
    length = abs(vector)
    scale = (0.015, 0.04, min(0.05, max(length, 1e-3) / 2))
    marker = _marker(name, Marker.ARROW, tail if length > 1e-3 else None, colour, scale)
    marker.points = [messages.point(0j), messages.point(vector)]
    return marker


def _bar(row: int, name: str, value: float, corner: complex | None) -> list[Marker]:
    """Return a bar on a logarithmic scale, and its label."""
    length = 0.1 * min(max(math.log10(value + 1e-300) + _BAR_DECADES, 0.05), _BAR_DECADES + 3)
    centre = text_at = None
    if corner is not None:
        centre, text_at = corner + length / 2 - 0.1j * row, corner - 0.3 - 0.1j * row
    bar = _marker("specifications", Marker.CUBE, centre, _AMBER, (length, 0.06, 0.01))
    label = _marker("specification_labels", Marker.TEXT_VIEW_FACING, text_at, _AMBER)
    label.text = f"{name}={value:.2g}"  # RViz draws spaces very wide
    bar.id = label.id = row
    return [bar, label]
