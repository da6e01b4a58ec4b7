"""A reference that a robot with limits can follow, and can always stop from.

The planner's input grows with the distance to its reference, and a quartic outbids the price of
any bound. So the reference is never the far goal: it starts at the robot and runs towards the
goal no faster than the robot can brake.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.robot.settings import ControllerSettings

BRAKING_SHARE = 0.8  # of the acceleration limit; the rest is kept for corrections
REACTION = 0.8  # s of motor lag and delay that are allowed for, besides one period
WIDEST_ANGLE = 0.8  # rad; further off than this, a differential drive turns on the spot


def safe_speed(settings: ControllerSettings, distance: float) -> float:
    """Return the v for which v (period + REACTION) + v^2 / (2 braking) is `distance`."""
    braking = BRAKING_SHARE * settings.usable_acceleration
    reaction = settings.period + REACTION
    return 2 * distance / (reaction + math.sqrt(reaction**2 + 2 * distance / braking))


def cruise_speed(settings: ControllerSettings, to_goal: complex, heading: complex) -> float:
    """Return the top speed, which for a differential drive depends on where it faces."""
    if settings.drive != "differential":
        return settings.max_speed
    angle = abs(cmath.phase(to_goal / heading))
    # Any faster, and the goal would fall inside the turning circle and be orbited.
    on_course = settings.max_turn_rate * abs(to_goal) / (4 * math.sin(angle) + 1e-9)
    return min(settings.max_speed * max(1 - (angle / WIDEST_ANGLE) ** 2, 0.0), on_course)


def reference(settings: ControllerSettings, distance: float, speed: float, cruise: float) -> Array:
    """Return the states to follow, in a frame at the robot whose x axis points at the goal.

    Args:
        settings: The limits.
        distance: To the goal.
        speed: The robot's, towards the goal.
        cruise: The top speed.
    """
    states, position, period = np.zeros((settings.horizon, 4)), 0.0, settings.period
    speed = min(max(speed, 0.0), cruise, safe_speed(settings, distance))
    for state in states:
        left = max(distance - position - speed * period, 0.0)
        reachable = speed + settings.usable_acceleration * period
        before, speed = speed, min(cruise, reachable, safe_speed(settings, left))
        position += (before + speed) / 2 * period
        state[0], state[2] = position, speed
    return states
