"""The requirements on a way among people, and their scales.

At every step the robot is to be further on than it can be, beside its route, clear of the walls,
and clear of each predicted person. A person's scale is the doubt about them, so the same metre
costs much when it is given up now, and little when it is given up to a guess of four seconds hence.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from cf_mpc.kinematics.geometry import arc_lengths
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.perception.people.person import WANDER, Person
from cf_mpc.planning.local.speed_profile import SpeedProfile
from cf_mpc.planning.route.router import Route

STEPS = 16
MOST_PEOPLE = 32  # the nearest

PRICE = 10.0  # of a bend of one unit, as for the clearance in the local plan

_SHORTEST, _LONGEST = 4.0, 8.0  # s that a way covers
_REACH = 4.0  # m that it covers if it can, since it takes that to get round somebody
_LEAD = 0.5  # horizons by which the robot is always behind, so that time always has a price
_BEHIND = 0.75  # horizons of delay that are one unit
_JERK = 2.0  # times the limit, by which the turn rate changes at once for one unit
_ASTRAY = 2.0  # m from the route that are one unit
_ASKEW = 0.9  # rad from its direction likewise, or a robot would run along beside a crosser
_KEEP_RIGHT = 0.5  # m; so two robots that meet head on do not both choose the same side
_DEVIATIONS = 2.0  # of doubt that are wished for, besides the clearance
_WIDEST = 1.0  # m that those come to at most
_MIDDLES = np.arange(STEPS)[:, None] + 0.5
_ENDS = np.arange(STEPS + 1)[:, None]
_PLACES = 40  # along the route


class Freedom(IntEnum):
    """What a way may choose besides its speed."""

    TURNING = 0
    SIDEWAYS = 1
    ON_RAILS = 2


class Requirements:
    """One step's, measured from the robot in the odometry frame's axes.

    Attributes:
        places: Of each person, at the start and after each step.
        wishes: The distance from each that is wished for in each step. `scales` are its units.
        route: Evenly spaced points, each with one of `tangents`, `most_speeds` and `wall_wishes`.
        to_go: The length of the whole route.
        q: An LQR's weight, or zero for the compromise.
    """

    price, keep_right = PRICE, _KEEP_RIGHT

    def __init__(
        self,
        people: Sequence[Person],
        route: Route,
        profile: SpeedProfile,
        state: BodyState,
        limits: RobotLimits,
        response: BaseResponse,
        freedom: Freedom,
        q: float,
    ) -> None:
        self.limits, self.freedom, self.q = limits, freedom, q
        self.origin = state.position
        self.sideways_acceleration = math.inf
        horizon = min(max(_REACH / limits.speed, _SHORTEST), _LONGEST)
        self.step, self.reach = horizon / STEPS, horizon * limits.speed
        self.lead, self.behind_scale = _LEAD * self.reach, _BEHIND * self.reach
        self.jerk_scale = _JERK * limits.turn_rate
        self.askew_scale, self.astray_scale = _ASKEW, _ASTRAY
        self.wall_scale = limits.margin / 3
        # A body that lags comes to rest at p + T v, and that point moves exactly as commanded.
        lag = response.lag.time
        self.start = lag * state.velocity * state.heading
        self.heading = state.heading * cmath.rect(1, response.turn_lag.time * state.turn_rate)
        self.first_input = {
            Freedom.TURNING: complex(state.aim.real, state.turn_aim),
            Freedom.SIDEWAYS: state.aim * state.heading,
            Freedom.ON_RAILS: abs(state.aim),
        }[freedom]
        self._lay_people(people, state.position, lag)
        self._lay_route(route, profile, state.position, response)

    def _lay_people(self, people: Sequence[Person], position: complex, lag: float) -> None:
        if len(people) > MOST_PEOPLE:
            people = sorted(people, key=lambda each: abs(each.position - position))[:MOST_PEOPLE]
        places, velocities, *sizes = np.array([each[1:6] for each in people]).T
        radii, doubts, speed_doubts = (each.real for each in sizes)
        self.places = places - position + (lag + self.step * _ENDS) * velocities
        doubts = doubts + (lag + self.step * _MIDDLES) * np.hypot(speed_doubts, WANDER)
        self.scales = doubts
        wide = _WIDEST * np.tanh(_DEVIATIONS / _WIDEST * doubts)
        self.wishes = self.limits.radius + self.limits.margin + radii + wide

    def _lay_route(
        self, route: Route, profile: SpeedProfile, position: complex, response: BaseResponse
    ) -> None:
        limits, lengths = self.limits, arc_lengths(route.points)
        self.to_go = float(lengths[-1])
        reach = min(self.to_go, 1.25 * self.reach)
        self.spacing = reach / _PLACES
        along = self.spacing * np.arange(_PLACES + 1)
        self.route = np.interp(along, lengths, route.points - position)
        spans = np.diff(self.route)
        self.tangents = np.append(spans, spans[-1]) + 1e-12
        self.tangents /= np.abs(self.tangents)
        reaction = self.step / 2 + response.doubt
        self.most_speeds = np.array([profile.speed(each, reaction) for each in along.tolist()])
        # What the route itself gives up is no reason to wait.
        room = np.interp(along, lengths, np.minimum(route.room, limits.margin))
        self.wall_wishes = limits.radius + room
