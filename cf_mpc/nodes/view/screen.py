"""What the RViz files and the markers agree on: the scale, and where the camera looks.

The window has a stage, centred on the camera's frame, and a panel to its right. Sizes on it are
in pixels, as complex numbers.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

CAMERA_FRAME = "cf_mpc_camera"
STAGE = 880 + 720j
PANEL_WIDTH = 340

_CLOSE, _WIDE = 230, 90  # pixels a metre
_EDGE = 45 + 45j  # of the stage, which the robot does not enter


def is_wide(parameters: Mapping[str, Any]) -> bool:
    """Whether a controller gets the view of a room. The paper's cart gets a closer one."""
    takes_velocity = parameters.get("drive") not in (None, "acceleration")
    return takes_velocity or parameters.get("robot_radius") is not None


def view_file(parameters: Mapping[str, Any], *, racing: bool) -> str:
    """Return the name of the RViz file for a controller with these parameters."""
    if is_wide(parameters):
        return "world_race.rviz" if racing else "world.rviz"
    return "race.rviz" if racing else "navigate.rviz"


class Camera:
    """Stands still, so that goals can be clicked, and jumps when it would lose the trip.

    Attributes:
        pixel: The metres in one pixel.
        focus: The middle of the stage, in the odometry frame.
    """

    def __init__(self, *, wide: bool) -> None:
        self.pixel = 1 / (_WIDE if wide else _CLOSE)
        self.focus = 0j
        self._half = (STAGE / 2 - _EDGE) * self.pixel

    def follow(self, robot: complex, goal: complex | None) -> None:
        """Keep the robot on the stage, and the goal too as soon as both fit."""
        middle = robot if goal is None else (robot + goal) / 2
        both_fit = self._share(robot - middle) <= 0.9
        if both_fit and goal is not None and not self.shows(goal):
            self.focus = middle
        elif not self.shows(robot):
            ahead = middle - robot
            self.focus = middle if both_fit else robot + 0.7 * ahead / self._share(ahead)

    def shows(self, point: complex) -> bool:
        """Whether a point is on the stage."""
        return self._share(point - self.focus) <= 1

    def edge_towards(self, point: complex) -> complex:
        """Return where the way to a point that is not shown leaves the stage."""
        return self.focus + (point - self.focus) / self._share(point - self.focus)

    def kept_on_stage(self, point: complex, margin: complex) -> complex:
        """Return the nearest point that is `margin` pixels inside the stage."""
        half, offset = (STAGE / 2 - margin) * self.pixel, point - self.focus
        x = min(max(offset.real, -half.real), half.real)
        return self.focus + complex(x, min(max(offset.imag, -half.imag), half.imag))

    def _share(self, offset: complex) -> float:
        return max(abs(offset.real) / self._half.real, abs(offset.imag) / self._half.imag)
