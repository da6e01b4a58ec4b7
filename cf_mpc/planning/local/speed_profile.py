"""Speed profile of a route: slower in curves, in narrow gaps and before its end."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from cf_mpc.kinematics.geometry import arc_lengths
from cf_mpc.kinematics.limits import PREDICTED, RobotLimits
from cf_mpc.planning.route.router import Route

USABLE = 0.85  # of the limits on braking and turning; the rest is kept for corrections

_CURVES = 0.6  # of the traction that the route's curves may take
_SLIP = 0.04  # s: at speed v the robot may be v times this from where it thinks that it is
_SKID_SLIP = 0.07  # s likewise, for a skid steer


class PlanSetup(NamedTuple):
    """The steps of a plan, and how the body relates to its route.

    Attributes:
        sideways: It can move other than the way that it faces.
        faces_route: It must turn to the route all the same, since its scanner looks ahead.
    """

    step: float
    horizon: int
    sideways: bool
    faces_route: bool


class SpeedProfile:
    """The most speed that the route allows, and its direction, by the length along it."""

    def __init__(
        self, route: Route, limits: RobotLimits, setup: PlanSetup, heading: complex
    ) -> None:
        points, lengths = route.points, arc_lengths(route.points)
        lateral = _CURVES * limits.traction
        self.braking = USABLE * min(limits.braking(lateral), limits.suspected_grip)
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
        slip = (
            _SKID_SLIP if limits.scrubbing < limits.traction else _SLIP
        ) + PREDICTED * limits.tracking_error
        most = np.minimum(limits.speed, np.maximum(route.room / slip, limits.speed / 10))
        most[1:-1] = np.minimum(most[1:-1], np.sqrt(lateral / curvature))
        if setup.sideways:
            most[1:-1] = np.minimum(most[1:-1], np.sqrt(self.braking / 2 / curvature))
        if setup.faces_route:
            most[1:-1] = np.minimum(most[1:-1], USABLE * limits.turn_rate / curvature)
            swerve = np.sqrt(limits.turn_acceleration / 2 * shorter / curvature)
            most[1:-1] = np.minimum(most[1:-1], np.maximum(swerve, most[1:-1] / 2))
        most[-1] = 0.0
        reach = 2 * self.braking * lengths
        squares = np.minimum.accumulate((most**2 + reach)[::-1])[::-1] - reach
        self._most = np.sqrt(np.maximum(squares, 0.0)).tolist()
        self._angles = np.append(angles, angles[-1]).tolist()

    def segment(self, length: float) -> int:
        """Return the index of the segment that holds a length, or of the nearest."""
        return bisect_right(self.lengths, length, 1, len(self.lengths) - 1) - 1

    def angle(self, length: float) -> float:
        """Return the direction, which blends from one segment into the next about a vertex."""
        if len(self.lengths) == 2:
            return self._angles[0]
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
