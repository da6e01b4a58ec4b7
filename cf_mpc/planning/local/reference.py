"""Reference trajectory: a pose and a speed for each step, never beyond braking reach.

A quartic outbids any price once its reference is far away. So the reference starts from the
robot's own speed, keeps to its limits, and slows for curves, narrow gaps and the route's end.

A body that lags by T seconds comes to rest at p + T v if it is told to stop, and that point moves
exactly as commanded. The commands are chosen for it, and then passed through the lag.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, wrapped
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.planning.local.speed_profile import PlanSetup, SpeedProfile
from cf_mpc.planning.route.router import Route

_WIDEST_ANGLE = 1.2  # rad; further off than this, the robot turns on the spot
_ROLLING = 0.2  # m/s, from which a body that swings out in a turn must turn in early
_DRAGGING = 1.0  # m/s at which it must turn in twice as early, since its tyres drag
_SETTLING = 0.15  # s, besides a step and the doubt, in which a small error of heading fades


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


def reference(
    route: Route,
    state: BodyState,
    limits: RobotLimits,
    response: BaseResponse,
    setup: PlanSetup,
    facing: complex | None = None,
) -> Reference:
    """Return the reference. With `facing`, the robot is to stand, and to turn that way."""
    step, lag, turn_lag = setup.step, response.lag, response.turn_lag
    profile = SpeedProfile(route, limits, setup, state.heading)
    onset = cmath.rect(1, profile.angle(0.0)) if setup.sideways else 1
    speed, aim = (state.velocity / onset).real, (state.aim / onset).real
    length, turn, turn_rate, turn_aim = 0.0, 0.0, state.turn_rate, state.turn_aim
    settling, end = step + response.doubt / 2 + _SETTLING, float(profile.lengths[-1])
    rows = []
    for _ in range(setup.horizon):
        rest, rest_turn = length + lag.time * speed, turn + turn_lag.time * turn_rate
        most = 0.0 if facing else profile.speed(rest + response.unseen, step + response.doubt)
        wanted = following = 0.0
        if facing:
            wanted = cmath.phase(facing / state.heading)
        elif setup.faces_route:
            lead = response.pivot * (min(speed / _ROLLING, 1.0) + speed / _DRAGGING)
            there = length + turn_lag.time * speed + lead
            wanted = profile.angle(there)
            following = (profile.angle(there + aim * step) - wanted) / step
        error = wrapped(wanted - rest_turn)
        fastest = min(limits.turn_rate, limits.cornering / (abs(aim) + 1e-9))
        turn_aim = _next_turn_rate(turn_aim, following, error, settling, fastest, limits, step)
        if setup.faces_route:
            error = wrapped(error + (following - turn_aim) * step)
            room = profile.room[profile.segment(rest)]
            most = min(most, _while_turning(abs(error), room, end - rest, limits))
        aim = _next_speed(aim, most, end - rest, limits.braking(aim * turn_aim), limits, step)
        onward = 1.0 if setup.sideways else math.cos(profile.angle(length) - turn)
        length += (lag.coasting * speed + lag.driven * aim) * onward
        turn += turn_lag.coasting * turn_rate + turn_lag.driven * turn_aim
        speed += lag.closed * (aim - speed)
        turn_rate += turn_lag.closed * (turn_aim - turn_rate)
        rows.append((length, profile.angle(length), turn, speed, turn_rate, aim, turn_aim))
    lengths, angles, *rest_of_them = np.array(rows).T
    tangents = state.heading * np.exp(1j * angles)
    # A robot that cannot stop in time runs on past the end, or first back from the start.
    on_route = np.clip(lengths, 0.0, end)
    positions = np.interp(on_route, profile.lengths, route.points - state.position)
    return Reference(positions + (lengths - on_route) * tangents, tangents, *rest_of_them)


def _towards(value: float, wanted: float, most: float) -> float:
    return wanted if abs(wanted - value) <= most else value + math.copysign(most, wanted - value)


def _next_turn_rate(
    rate: float,
    following: float,
    error: float,
    settling: float,
    fastest: float,
    limits: RobotLimits,
    step: float,
) -> float:
    """Turn as the route does, and make up an error of heading without overshooting it."""
    if error:
        stoppable = math.sqrt(limits.turn_acceleration * abs(error))
        following += math.copysign(min(abs(error) / settling, stoppable), error)
    wanted = _towards(0.0, following, fastest)
    return _towards(rate, wanted, limits.turn_acceleration * step)


def _while_turning(error: float, room: float, left: float, limits: RobotLimits) -> float:
    """Return the speed at which turning by `error` stays within half the room, and cannot orbit."""
    if error >= _WIDEST_ANGLE:
        return 0.0
    swing = max(room / 2, 0.005) / (1 - math.cos(error) + 1e-12)
    radius = min(swing, max(left, 0.0) / (3 * math.sin(error) + 1e-12)) + 1e-12
    return min(limits.turn_rate * radius, math.sqrt(limits.cornering * radius))


def _next_speed(
    aim: float, most: float, left: float, acceleration: float, limits: RobotLimits, step: float
) -> float:
    """Approach `most` within the limit. Below `min_speed` there is only standing still."""
    least = limits.min_speed
    aim = _towards(aim, most, acceleration * step)
    if abs(aim) >= least:
        return aim
    return least if most > least / 8 and left > least * step / 2 else 0.0
