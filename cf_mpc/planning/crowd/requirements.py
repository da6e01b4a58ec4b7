"""The requirements on a way among people, and their scales.

At every step the robot is to be further on than it can be, near its route and facing along it,
clear of the walls, and clear of each predicted person by a berth. A person's scale is the doubt
about them. So a metre costs much if it is given up now, and less if to a guess of later on.

The sizes were fitted to some thousands of recorded and simulated crossings, for few contacts within
1.35 times a straight drive. A wider berth gives fewer contacts, and takes longer.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from cf_mpc.kinematics.geometry import arc_lengths
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.perception.people.person import WANDER, Person
from cf_mpc.planning.crowd.turns import Turn
from cf_mpc.planning.local.plan_setup import USABLE
from cf_mpc.planning.local.speed_profile import SpeedProfile
from cf_mpc.planning.route.router import Route

STEPS = 16
MOST_PEOPLE = 32  # the nearest

_BERTH = 0.23  # m beyond the clearance that are wished for from somebody who surely stands
_DOUBTS = 0.5  # of the doubt about their place, by which that grows
_HEADWAY, _FASTEST = 0.11, 2.2  # s of their own speed likewise, up to these m/s
_FACING = 0.18  # m likewise, if they are straight ahead
_USUAL_INTERVAL = 0.105  # s between scans, up to which those berths serve
_NOTICING = 2  # scans that it takes to notice that somebody has turned
_INTIMATE, _INTRUDING = 0.15, 3.0  # m beyond the clearance, within which a bend gains so many more
_PARKED = 0.5  # of a bend that is left with each step at the goal
_EITHER_WAY = 2**0.5  # times the scale, for a turn that is as likely as not
_UNHEEDED = 1e3  # likewise before it, while that person is counted already
_SHORTEST, _LONGEST = 4.0, 8.0  # s that a way covers
_REACH = 4.0  # m that it covers if it can, since it takes that to get round somebody
_LEAD = 0.55  # horizons by which the robot is always behind, so that time always has a price
_BEHIND = 0.75  # horizons of delay that are one unit
_ASTRAY = 6.0  # m from the route that are one unit
_ASKEW = 5.0  # rad from its direction likewise
_TURNING, _JERK = 3.0, 5.0  # times its limit, for the turn rate and for a sudden change of it
_KEEP_RIGHT = 1.5  # m; so two robots that meet head on do not both choose the same side
_WALL = 6.0  # units that the clearance from a wall is, about whose place there is little doubt
_PLACES = np.arange(41)  # along the route
_ENDS = np.arange(STEPS + 1)[:, None]


class Freedom(IntEnum):
    """What a way may choose besides its speed.

    A holonomic base turns too. It must look where it goes, and is touched more if it sidesteps.
    """

    TURNING = 0
    ON_RAILS = 1


class Requirements:
    """One step's, measured from the robot at `origin`, in the odometry frame's axes.

    The metres that it has `lost` to people put it further behind. Each of the `turns` counts as
    one more person. With a long `interval` between scans, the berths grow by what the robot and the
    person cover in the further time that it takes to notice a turn.

    Attributes:
        step: The seconds of each of the `STEPS`, and `reach` the metres of all at full speed.
        first_input: The one in force.
        middle: How far the body's middle is ahead of its turning point.
        places: Of each person, at the start and after each step.
        scales: Of the requirement of each, in each step.
        touching: The distance from each at which the robot would touch them.
        berths: What is wished for beyond that and the clearance, in each step.
        route: Points `spacing` apart, with their `tangents`, `most_speeds` and `wall_wishes`.
        to_go: The length of the whole route.
    """

    def __init__(
        self,
        people: Sequence[Person],
        route: Route,
        profile: SpeedProfile,
        state: BodyState,
        limits: RobotLimits,
        response: BaseResponse,
        freedom: Freedom,
        lost: float = 0.0,
        turns: Sequence[Turn] = (),
        interval: float = 0.0,
    ) -> None:
        self.limits, self.freedom, self.origin = limits, freedom, state.position
        horizon = min(max(_REACH / limits.speed, _SHORTEST), _LONGEST)
        self.step, self.reach = horizon / STEPS, horizon * limits.speed
        self.lead = _LEAD * self.reach + min(lost, self.reach)
        self.keep_right, self.parked = _KEEP_RIGHT, _PARKED
        self.intimate, self.intruding = _INTIMATE, _INTRUDING
        self.state_scales = np.array([_BEHIND * self.reach, _ASTRAY, _ASKEW])
        self.turn_scale, self.jerk_scale = _TURNING * limits.turn_rate, _JERK * limits.turn_rate
        self.wall_scale = limits.margin / _WALL
        # A body that lags comes to rest at p + T v, and that point moves exactly as commanded.
        self.start = response.lag.time * state.velocity * state.heading
        self.heading = state.heading * cmath.rect(1, response.turn_lag.time * state.turn_rate)
        turning = complex(state.aim.real, state.turn_aim)
        self.first_input = turning if freedom is Freedom.TURNING else complex(abs(state.aim))
        late = _NOTICING * max(interval - _USUAL_INTERVAL, 0.0)
        self._headway, self.facing = _HEADWAY + late, _FACING + late * limits.speed
        self._lay_people(people, turns, response.lag.time)
        self._lay_route(route, profile, self.step / 2 + response.doubt)

    def _lay_people(self, people: Sequence[Person], turns: Sequence[Turn], lag: float) -> None:
        limits = self.limits
        if len(people) > MOST_PEOPLE:
            people = sorted(people, key=lambda each: abs(each.position - self.origin))[:MOST_PEOPLE]
        people = [*people, *(each.person for each in turns)]
        columns = np.array(
            [(p.position, p.velocity, p.radius, p.doubt, p.speed_doubt) for p in people]
        ).T
        (places, velocities), (radii, doubts, speed_doubts) = columns[:2], columns[2:].real
        times, speeds = lag + self.step * _ENDS, np.abs(velocities)
        self.places = places - self.origin + times * velocities
        self.scales = doubts + times[1:] * np.hypot(speed_doubts, WANDER)
        # A long body is a smaller disc about its middle, if the way tells where it faces.
        long = self.freedom is Freedom.TURNING and limits.footprint.corners
        self.middle, radius = limits.footprint.least_disc if long else (0.0, limits.radius)
        self.touching = radius + radii
        self.berths = _BERTH + _DOUBTS * self.scales + self._headway * np.minimum(speeds, _FASTEST)
        if turns:
            last = np.s_[:, -len(turns) :]
            since = np.maximum(times - [each.after for each in turns], 0)
            self.places[last] += since * [each.velocity - each.person.velocity for each in turns]
            self.scales[last] *= np.where(since[1:] > 0, _EITHER_WAY, _UNHEEDED)

    def _lay_route(self, route: Route, profile: SpeedProfile, reaction: float) -> None:
        limits, lengths = self.limits, arc_lengths(route.points)
        self.to_go = float(lengths[-1])
        self.spacing = min(self.to_go, 1.25 * self.reach) / (len(_PLACES) - 1)
        along = self.spacing * _PLACES
        self.route = np.interp(along, lengths, route.points - self.origin)
        self.tangents = np.empty_like(self.route)
        self.tangents[:-1] = self.route[1:] - self.route[:-1] + 1e-12
        self.tangents[-1] = self.tangents[-2]
        self.tangents /= np.abs(self.tangents)
        if self.freedom is Freedom.ON_RAILS:
            self.most_speeds = np.array([profile.speed(each, reaction) for each in along.tolist()])
        else:  # the route's own curves are not the way's
            braking = USABLE * limits.braking()
            idle = braking * reaction
            braked = np.sqrt(idle**2 + 2 * braking * np.abs(self.to_go - along)) - idle
            self.most_speeds = np.minimum(braked, limits.speed)
        # What the route itself gives up is no reason to wait.
        room = np.interp(along, lengths, np.minimum(route.room, limits.margin))
        self.wall_wishes = limits.radius + room
