"""Reference trajectory: a pose and a speed for each step, which the local plan tracks."""

from __future__ import annotations

from typing import NamedTuple

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points


class Reference(NamedTuple):
    """One entry for each step, from the robot, in the odometry frame's axes.

    Attributes:
        tangents: The route's direction, of length 1.
        turns: The heading, in radians from the robot's.
        speeds: Along the route, as are `aims`, the commands that give them.
    """

    positions: Points
    tangents: Points
    turns: Array
    speeds: Array
    turn_rates: Array
    aims: Array
    turn_aims: Array
