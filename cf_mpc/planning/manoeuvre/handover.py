"""Handover between the two routers: the disc's serves wherever the circumscribed disc has a way.

That one is quicker, and can swerve round people. A car never has it, and a disc that does not
reverse has no other.
"""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import arc_lengths
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.planning.manoeuvre.router import ManoeuvreRouter
from cf_mpc.planning.manoeuvre.searcher import RETRY
from cf_mpc.planning.manoeuvre.target import SearchTarget
from cf_mpc.planning.route.ageing import Ageing
from cf_mpc.planning.route.router import Route, Router
from cf_mpc.planning.route.user_path import UserPath

_LASTING = 0.5  # s for which the disc's way must stay shut, while the robot moves
_HELD = 1.0  # s, besides those of half a turn
_AT_REST = 0.05  # of the limits on speed and turning
_LONGER = 1.3  # times a manoeuvre's length, within which the disc's route is preferred
_ROUNDABOUT = 1.6  # times the straight line, beyond which a narrower way is looked for
_WORTH = 8.0  # s that it must be able to save


class Handover:
    """Chooses the router at every step.

    Attributes:
        disc: The circumscribed one, while the robot is routed as that.
    """

    def __init__(self, disc: Router, known: KnownObstacles | None) -> None:
        self._disc_router, self._known = disc, known
        self._ageing = Ageing(known.memory) if known else None
        self.reset()

    def reset(self) -> None:
        """Start afresh, after a stop."""
        self._router: ManoeuvreRouter | None = None
        self.disc: Footprint | None = None
        self._target: SearchTarget | None = None
        self._gate: UserPath | None = None
        self._blockage: str | None = None
        self._place, self._came, self._held = complex(math.inf), 0.0, False
        self._shut_since, self._tried = math.inf, -math.inf
        self._longest_tried = self._left = 0.0

    def route(
        self,
        now: float,
        user_path: UserPath,
        heading: complex | None,
        state: BodyState,
        limits: RobotLimits,
    ) -> tuple[Route, ManoeuvreRouter | None]:
        """Return the route from the robot's state, and the manoeuvre router if it is that one's."""
        if self._target is None or not self._target.continues(user_path, heading, state, limits):
            user_path.follow(state.position)
            self._longest_tried, self._blockage = 0.0, None
            self._target, self._gate = SearchTarget(user_path, heading, state.heading, limits), None
        route = None
        if not (limits.steering or self._target.reverses):
            route = self._by_the_disc(now, user_path, state, limits)
        self.disc = None if route is None else Footprint(limits.radius)
        if route is not None:
            self._router, self._blockage = None, route.blockage  # it stands while another is tried
            return route, None
        if self._router is None:
            self._router, self._gate = ManoeuvreRouter(self._known, now, state, limits), None
        if self._ageing and limits.steering:  # any other robot's ages by the disc's router
            self._ageing.follow(now, user_path, limits)
            if self._router.blockage:
                self._ageing.doubts(now, state.position)
            elif self._router.complete:
                self._ageing.found_a_way()
        if self._known:
            self._known.refresh(state.position, 4 * limits.radius + 10)
        self._tried, route = now, self._router.route(now, self._target, state, limits)
        self._left = float(arc_lengths(route.points)[-1]) + route.beyond
        if self._router.complete:
            self._blockage = None
        return route._replace(blockage=route.blockage or self._blockage), self._router

    def _by_the_disc(
        self, now: float, user_path: UserPath, state: BodyState, limits: RobotLimits
    ) -> Route | None:
        """Return the disc's route, if that is to serve."""
        if self._known is None:
            return self._disc_router.route(now, user_path, state, limits)
        if self._router:
            return self._taking_back(self._router, now, user_path, state, limits)
        route = self._disc_router.route(now, self._gate or user_path, state, limits)
        length, speed = float(arc_lengths(route.points)[-1]), abs(state.velocity)
        if self._gate:
            near = route.blockage or length + route.beyond < _notice(limits) / 2
            return None if near else route._replace(beyond=self._left)
        slow = max(speed / limits.speed, abs(state.turn_rate) / limits.turn_rate) < _AT_REST
        if slow and self._room(state, limits) < limits.radius:
            return None  # it cannot turn where it stands
        if not limits.footprint.corners:
            return route
        if not route.blockage and self._is_held(now, length, state, limits):
            return None
        self._shut_since = min(self._shut_since, now) if route.blockage else math.inf
        if route.blockage:
            first_try = self._tried < self._shut_since and now - self._shut_since > _LASTING
            return None if first_try or (slow and now - self._tried > RETRY) else route
        straight = abs(route.points[-1] - state.position)
        roundabout = length > max(_ROUNDABOUT * straight, straight + _WORTH * limits.speed)
        if roundabout and not user_path.length and length > _LONGER * self._longest_tried:
            self._longest_tried = length
            return None
        return route

    def _is_held(self, now: float, length: float, state: BodyState, limits: RobotLimits) -> bool:
        """Whether the disc has got nowhere for a while, close by something."""
        if not abs(state.position - self._place) < limits.radius / 2:
            self._place, self._came, self._held = state.position, now, False
        if now - self._came > _HELD + math.pi / limits.turn_rate and length > limits.tolerance:
            self._held = self._room(state, limits) < limits.radius + limits.margin
        return self._held

    def _taking_back(
        self,
        router: ManoeuvreRouter,
        now: float,
        user_path: UserPath,
        state: BodyState,
        limits: RobotLimits,
    ) -> Route | None:
        """Return the disc's route if it has room again, and the manoeuvre nothing better."""
        room = self._room(state, limits)
        if room < limits.passable + (not router.blockage) * limits.margin / 2 or state.aim.real < 0:
            return None
        if not (router.blockage or router.complete):
            return None
        if self._held and not router.blockage and abs(state.position - self._place) < limits.radius:
            return None
        self._came = now
        if self._gate is None and router.complete and not user_path.length:
            self._gate = self._end_of_the_open_ground(router, limits)
        route = self._disc_router.route(now, self._gate or user_path, state, limits)
        if router.blockage:
            self._shut_since = min(self._shut_since, self._tried)
            return route
        length = float(arc_lengths(route.points)[-1]) + route.beyond
        searching = route.beyond and (not user_path.length or length - route.beyond < limits.radius)
        if route.blockage or searching or length > _LONGER * self._left:
            self._gate = self._gate if searching else None
            return None
        self._left = max(self._left - length, 0.0)
        return route

    def _end_of_the_open_ground(
        self, router: ManoeuvreRouter, limits: RobotLimits
    ) -> UserPath | None:
        """Return where the manoeuvre next needs the outline, if that is a long way off."""
        assert self._known is not None
        follower, roomy = router.follower, limits.radius + limits.margin
        places = follower.trajectory.positions[follower.trajectory.times >= follower.time]
        tight = np.flatnonzero(self._known.distances(places, 2 * roomy) < roomy)
        if len(tight) and arc_lengths(places)[tight[0]] > _notice(limits):
            return UserPath(places[tight[0] - 1 : tight[0]])
        return None

    def _room(self, state: BodyState, limits: RobotLimits) -> float:
        assert self._known is not None
        reach = limits.radius + 2 * limits.margin
        return float(self._known.distances(np.array([state.position]), reach)[0])


def _notice(limits: RobotLimits) -> float:
    return 6 * limits.radius + 2 * limits.speed * (1 + limits.speed / limits.acceleration)
