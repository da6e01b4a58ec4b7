"""Obstacle router: routes round obstacles to the goal or the path, or else up to them."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.kinematics.geometry import NO_POINTS, Points, arc_lengths, direction
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.perception.maps.given import Maps
from cf_mpc.perception.obstacle_memory import NEAR, ObstacleMemory
from cf_mpc.perception.people.bodies import Bodies
from cf_mpc.planning.route.ageing import Ageing
from cf_mpc.planning.route.blockage import Blockage
from cf_mpc.planning.route.detour import BAND, Detour
from cf_mpc.planning.route.router import Route, along
from cf_mpc.planning.route.search import Neck
from cf_mpc.planning.route.smoothing import relaxed
from cf_mpc.planning.route.survey import Survey, spacing
from cf_mpc.planning.route.user_path import UserPath

_STANDOFF = 2.0  # radii short of a blockage, which leaves a person room to step aside
_ASIDE = 0.6  # of the tolerance, by which a goal may be moved out of an obstacle's reach
_DEPTH = 7.0  # radii
_AMPLE = 8.0  # margins of room, beyond which more makes no difference
_QUIET = 3.0  # s for which a search may keep the robot waiting, before it says so


class ObstacleRouter:
    """Routes with a scanner."""

    def __init__(
        self, memory: ObstacleMemory, maps: Maps | None = None, bodies: Bodies | None = None
    ) -> None:
        self.known = KnownObstacles(memory, maps, bodies)
        self._ageing, self._blockage = Ageing(memory), Blockage()
        self._detour = Detour(self.known, self._ageing)
        self._detouring = False

    def obstacles(self) -> Points:
        """Return what is to be avoided."""
        return self.known.points

    def note_straying(self) -> None:
        """Note that the robot does not follow the latest route."""
        self._detour.straighten()

    def route(
        self, now: float, user_path: UserPath, state: BodyState, limits: RobotLimits
    ) -> Route:
        """Return the route from the robot's state."""
        ahead = 2 * limits.speed + limits.speed**2 / limits.acceleration
        if self._ageing.follow(now, user_path, limits):
            self._detour.forget()
        self.known.refresh(state.position, max(BAND * limits.radius, ahead) + 3 * limits.radius)
        if self.known.is_kept_out(state.position):
            return _standing(state.position, user_path, "the robot is inside a keepout zone")
        user_path.follow(state.position)
        self._skip_what_is_blocked(user_path, state, limits)
        if user_path.is_under(state.position):
            self._detour.forget()
            self._detouring = False
            return self._measured(along(user_path, NO_POINTS, limits), limits)
        entry, last = user_path.at(user_path.entry), user_path.entry == user_path.length
        if last and self.known.is_kept_out(entry):
            return _standing(state.position, user_path, "the goal is inside a keepout zone")
        target = self._free_spot(entry, limits)
        survey = self._detour.update(now, state, entry if target is None else target, limits)
        detour, since = self._detour, self._detour.searching_since
        if since is not None:
            words = None if now - since < _QUIET else "no way to the goal has been found yet"
            if not detour.laid:
                return _standing(state.position, user_path, words)
            return self._up_to(survey, survey.block or 0, limits, words)
        block = self._block(survey)
        if block is None and target is not None:
            route = self._measured(along(user_path, detour.points, limits), limits)
            return route._replace(
                aside=0.0 if route.beyond else abs(route.points[-1] - user_path.end)
            )
        block = len(survey.points) - 1 if block is None else block
        if last and (target is None or (detour.neck and self.known.is_solid(entry))):
            words = "the goal is inside an obstacle, or too near one"
        else:
            neck = detour.neck or Neck(survey.points[min(block + 3, len(survey.points) - 1)], 0, 0)
            words = self._blockage.words(neck, entry, limits)
        # The target may be inside the very thing that shuts the way to it.
        if user_path.left and (len(survey.points) - block) * spacing(limits) < 8 * limits.radius:
            user_path.skip_to(user_path.entry)
        return self._up_to(survey, block, limits, words)

    def _block(self, survey: Survey) -> int | None:
        """Return the survey's block, or else the point nearest a neck that is out of its sight."""
        neck = self._detour.neck
        if survey.block is None and neck and abs(neck.place - survey.points[0]) > self.known.reach:
            return len(survey.points) - 1 if len(survey.rest) else _nearest(survey.points, neck)
        return survey.block

    def _free_spot(self, goal: complex, limits: RobotLimits) -> complex | None:
        """Return a place for the robot well within the goal's tolerance, if there is one."""
        spot, slack = goal, _ASIDE * limits.tolerance
        wished = limits.radius + limits.margin
        for _ in range(3):
            (distance,), (nearest,) = self.known.nearest(np.array([spot]), wished)
            if distance >= limits.radius + limits.margin / 2:
                return spot
            spot += direction(spot - nearest) * (wished - distance) / 2
            spot = goal + direction(spot - goal) * min(abs(spot - goal), slack)
        fits = self.known.distances(np.array([spot]), wished)[0] >= limits.passable
        return spot if fits else None

    def _skip_what_is_blocked(
        self, user_path: UserPath, state: BodyState, limits: RobotLimits
    ) -> None:
        """Leave a path as late as is smooth, for the first place beyond that has room."""
        if not user_path.left:
            self._detouring = False
            return
        step, roomy = spacing(limits), limits.radius + limits.margin / 2
        notice = 3 * limits.radius + abs(state.velocity) ** 2 / limits.acceleration
        if not user_path.is_under(state.position):
            notice = user_path.entry - user_path.done + limits.radius
        ahead = user_path.stretch(user_path.done, notice, step)
        shut = np.flatnonzero(self.known.distances(ahead, roomy) < limits.passable)
        if len(shut):
            ahead = user_path.stretch(user_path.done, notice + 2 * NEAR, step)[shut[0] :]
            free = np.flatnonzero(self.known.distances(ahead, roomy) >= roomy)
            beyond = next((i for i in free if not self.known.is_solid(ahead[i])), len(ahead))
            user_path.skip_to(user_path.done + float(shut[0] + beyond) * step)
            self._detouring = True
        # How deep the obstacle is cannot be seen yet. Aiming just behind its face, the robot would
        # try each side in turn, so a hidden place is kept well ahead of it.
        entry = user_path.at(user_path.entry)
        if not self._detouring:
            return
        onward = direction(user_path.at(user_path.entry + step) - entry)
        lead = ((entry - state.position) / onward).real
        if 0 < lead < _DEPTH * limits.radius and self.known.memory.is_hidden(entry):
            user_path.skip_to(user_path.done + step)

    def _measured(self, route: Route, limits: RobotLimits) -> Route:
        """Take from each point's room what obstacles do not leave."""
        gaps = self.known.distances(route.points, limits.radius + _AMPLE * limits.margin)
        return route._replace(room=np.minimum(route.room, np.maximum(gaps - limits.radius, 0.0)))

    def _up_to(self, survey: Survey, block: int, limits: RobotLimits, words: str | None) -> Route:
        """Return the way as far as it is open. From its end the robot will see it clear."""
        points = survey.points
        count = block - round(_STANDOFF * limits.radius / spacing(limits))
        if count < 2:  # a stub, which only says which way to look
            place = points[min(block + 3, len(points) - 1)]
            line = points[0] + np.array([0, 1e-3 * direction(place - points[0])])
        else:
            smooth = min(count, round(BAND * limits.radius / spacing(limits))) + 1
            line = points[:smooth]
            for _ in range(3):
                line = relaxed(line, 0j, self.known, limits)
            line = np.append(line, points[smooth : count + 1])
        beyond = arc_lengths(np.append(points[max(count, 0) :], survey.rest))[-1]
        return self._measured(Route(line, np.full(len(line), math.inf), beyond, words), limits)


def _standing(position: complex, user_path: UserPath, words: str | None) -> Route:
    """Return a route on which the robot stands."""
    return Route(np.full(2, position), np.zeros(2), abs(user_path.end - position), words)


def _nearest(points: Points, neck: Neck) -> int:
    return int(np.abs(points - neck.place).argmin())
