"""From a route to a pose and a speed for each step, never beyond braking reach.

A quartic outbids any price once its reference is far away. So the reference starts from the
robot's own speed, keeps to its limits, and slows for curves, narrow gaps and the route's end.

A body that lags by T seconds comes to rest at p + T v if it is told to stop, and that point moves
exactly as commanded. The commands are chosen for it, and then passed through the lag.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.navigation.bodies import BodyState, Response
from cf_mpc.navigation.geometry import Points, arc_lengths, wrapped
from cf_mpc.navigation.limits import Limits
from cf_mpc.navigation.route import Route

USABLE = 0.85  # of the limits on braking and turning; the rest is kept for corrections

_SLIP = 0.04  # s: at speed v the robot may be v times this from where it thinks that it is
_WIDEST_ANGLE = 1.2  # rad; further off than this, the robot turns on the spot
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


class Gait(NamedTuple):
    """The steps of a plan, and how the body relates to its route.

    Attributes:
        sideways: It can move other than the way that it faces.
        faces_route: It must turn to the route all the same, since its scanner looks ahead.
    """

    step: float
    horizon: int
    sideways: bool
    faces_route: bool


class _Profile:
    """The most speed that the route allows, and its direction, by the length along it."""

    def __init__(self, route: Route, limits: Limits, gait: Gait, heading: complex) -> None:
        points, lengths = route.points, arc_lengths(route.points)
        self.braking = USABLE * limits.acceleration
        self.lengths, self.room = lengths.tolist(), route.room.tolist()
        spans = points[1:] - points[:-1]
        angles = np.angle(spans / heading)
        if len(points) == 2:
            self._most, self._angles = [limits.speed, 0.0], angles.tolist() * 2
            return
        bends = np.mod(angles[1:] - angles[:-1] + np.pi, 2 * np.pi) - np.pi
        angles[1:] = angles[0] + np.cumsum(bends)
        # A corner is turned within its shorter leg.
        legs = np.abs(spans)
        shorter = np.minimum(legs[1:], legs[:-1]) + 1e-9
        curvature = np.abs(bends) / np.minimum(shorter, np.maximum(route.room[1:-1], 0.1)) + 1e-9
        most = np.minimum(limits.speed, np.maximum(route.room / _SLIP, limits.speed / 10))
        if gait.sideways:
            most[1:-1] = np.minimum(most[1:-1], np.sqrt(self.braking / 2 / curvature))
        if gait.faces_route:
            most[1:-1] = np.minimum(most[1:-1], USABLE * limits.turn_rate / curvature)
            swerve = np.sqrt(limits.turn_acceleration / 2 * shorter / curvature)
            most[1:-1] = np.minimum(most[1:-1], np.maximum(swerve, most[1:-1] / 2))
        most[-1] = 0.0
        reach = 2 * self.braking * lengths
        squares = np.minimum.accumulate((most**2 + reach)[::-1])[::-1] - reach
        self._most = np.sqrt(np.maximum(squares, 0.0)).tolist()
        self._angles = np.append(angles, angles[-1]).tolist()

    def segment(self, length: float) -> int:
        return min(max(bisect_right(self.lengths, length) - 1, 0), len(self.lengths) - 2)

    def angle(self, length: float) -> float:
        """Return the direction, which blends from one segment into the next about a vertex."""
        i, lengths = self.segment(length), self.lengths
        size = lengths[i + 1] - lengths[i]
        blend = min(size / 2, 0.1) + 1e-12
        into = max(1 - (length - lengths[i]) / blend, 0.0) if i else 0.0
        out = min(max(1 - (lengths[i + 1] - length) / blend, 0.0), 1.0)
        here = self._angles[i]
        return here + (into * (self._angles[i - 1] - here) + out * (self._angles[i + 1] - here)) / 2

    def speed(self, length: float, reaction: float) -> float:
        """Return the most v from which, after `reaction` seconds, braking keeps to the profile."""
        i, idle = self.segment(length), self.braking * reaction
        most = max(self._most[i], self._most[i + 1])
        while True:
            i += 1
            ahead = max(self.lengths[i] - length, 0.0)
            braked = math.sqrt(idle**2 + self._most[i] ** 2 + 2 * self.braking * ahead) - idle
            most = min(most, max(braked, self._most[i]))
            if i == len(self._most) - 1 or ahead >= most * reaction:
                return most


def reference(
    route: Route,
    state: BodyState,
    limits: Limits,
    response: Response,
    gait: Gait,
    facing: complex | None = None,
) -> Reference:
    """Return the reference. With `facing`, the robot is to stand, and to turn that way."""
    step, lag, turn_lag = gait.step, response.lag, response.turn_lag
    profile = _Profile(route, limits, gait, state.heading)
    onset = cmath.rect(1, profile.angle(0.0)) if gait.sideways else 1
    speed, aim = (state.velocity / onset).real, (state.aim / onset).real
    length, turn, turn_rate, turn_aim = 0.0, 0.0, state.turn_rate, state.turn_aim
    settling, end = step + response.doubt / 2 + _SETTLING, profile.lengths[-1]
    rows = []
    for _ in range(gait.horizon):
        rest, rest_turn = length + lag.time * speed, turn + turn_lag.time * turn_rate
        most = 0.0 if facing else profile.speed(rest + response.unseen, step + response.doubt)
        wanted = following = 0.0
        if facing:
            wanted = cmath.phase(facing / state.heading)
        elif gait.faces_route:
            there = length + turn_lag.time * speed
            wanted = profile.angle(there)
            following = (profile.angle(there + aim * step) - wanted) / step
        error = wrapped(wanted - rest_turn)
        catching_up = min(
            abs(error) / settling,
            math.sqrt(limits.turn_acceleration * abs(error) + 1e-30) if error else 0.0,
        )
        turn_aim = _towards(
            turn_aim,
            _towards(0.0, following + math.copysign(catching_up, error), limits.turn_rate),
            limits.turn_acceleration * step,
        )
        if gait.faces_route:
            error = wrapped(error + (following - turn_aim) * step)
            room = profile.room[profile.segment(rest)]
            most = min(most, _while_turning(abs(error), room, end - rest, limits))
        aim = _next_speed(aim, most, end - rest, limits, step)
        onward = 1.0 if gait.sideways else math.cos(profile.angle(length) - turn)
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
    return min(max(wanted, value - most), value + most)


def _while_turning(error: float, room: float, left: float, limits: Limits) -> float:
    """Return the speed at which turning by `error` stays within half the room, and cannot orbit."""
    if error >= _WIDEST_ANGLE:
        return 0.0
    swing = max(room / 2, 0.005) / (1 - math.cos(error) + 1e-12)
    return limits.turn_rate * min(swing, max(left, 0.0) / (3 * math.sin(error) + 1e-12))


def _next_speed(aim: float, most: float, left: float, limits: Limits, step: float) -> float:
    """Approach `most` within the limit. Below `min_speed` there is only standing still."""
    least = limits.min_speed
    aim = _towards(aim, most, limits.acceleration * step)
    if abs(aim) >= least:
        return aim
    return least if most > least / 8 and left > least * step / 2 else 0.0
