"""Speed profile of a route: slower in curves, in narrow gaps and before its end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cf_mpc.kinematics.geometry import arc_lengths
from cf_mpc.kinematics.limits import PREDICTED, RobotLimits
from cf_mpc.planning.local.profile_table import ProfileTable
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


class SpeedProfile(ProfileTable):
    """The most speed that the route allows, and its direction, by the length along it."""

    def __init__(
        self, route: Route, limits: RobotLimits, setup: PlanSetup, heading: complex
    ) -> None:
        points, lengths = route.points, arc_lengths(route.points)
        lateral = _CURVES * limits.traction
        braking = USABLE * min(limits.braking(lateral), limits.suspected_grip)
        self.lengths, self.room = lengths, route.room.tolist()
        spans = points[1:] - points[:-1]
        angles = np.angle(spans / heading)
        if len(points) == 2:
            super().__init__(lengths, np.array([limits.speed, 0.0]), angles.repeat(2), braking)
            return
        bends = np.mod(angles[1:] - angles[:-1] + np.pi, 2 * np.pi) - np.pi
        angles[1:] = angles[0] + np.cumsum(bends)
        # A corner is turned within its shorter leg.
        legs = np.abs(spans)
        shorter = np.minimum(legs[1:], legs[:-1]) + 1e-9
        curvature = np.abs(bends) / np.minimum(shorter, np.maximum(route.room[1:-1], 0.1)) + 1e-9
        slip = _SKID_SLIP if limits.scrubbing < limits.traction else _SLIP
        slip += PREDICTED * limits.tracking_error
        most = np.minimum(limits.speed, np.maximum(route.room / slip, limits.speed / 10))
        most[1:-1] = np.minimum(most[1:-1], np.sqrt(lateral / curvature))
        if setup.sideways:
            most[1:-1] = np.minimum(most[1:-1], np.sqrt(braking / 2 / curvature))
        if setup.faces_route:
            most[1:-1] = np.minimum(most[1:-1], USABLE * limits.turn_rate / curvature)
            swerve = np.sqrt(limits.turn_acceleration / 2 * shorter / curvature)
            most[1:-1] = np.minimum(most[1:-1], np.maximum(swerve, most[1:-1] / 2))
        most[-1] = 0.0
        reach = 2 * braking * lengths
        squares = np.minimum.accumulate((most**2 + reach)[::-1])[::-1] - reach
        most = np.sqrt(np.maximum(squares, 0.0))
        super().__init__(lengths, most, np.append(angles, angles[-1]), braking)
