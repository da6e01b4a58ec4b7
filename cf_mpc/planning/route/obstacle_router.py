"""Obstacle router: routes round obstacles to the goal or the path, or else up to them."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.kinematics.geometry import NO_POINTS, Points, direction
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.perception.maps.given import Maps
from cf_mpc.perception.obstacle_memory import MEMORY, ObstacleMemory
from cf_mpc.planning.route.detour import Detour, Survey, spacing
from cf_mpc.planning.route.router import Route, along
from cf_mpc.planning.route.smoothing import relaxed
from cf_mpc.planning.route.user_path import UserPath

_STANDOFF = 2.0  # radii short of a blockage, which leaves a person room to step aside
_ASIDE = 0.6  # of the tolerance, by which a goal may be moved out of an obstacle's reach
_DEPTH = 7.0  # radii
_AMPLE = 8.0  # margins of room, beyond which more makes no difference


class ObstacleRouter:
    """Routes with a scanner."""

    def __init__(self, memory: ObstacleMemory, maps: Maps | None = None) -> None:
        self.known = KnownObstacles(memory, maps)
        self._memory, self._detour = memory, Detour(memory)
        self._named = complex(math.nan)
        self._detouring = False

    def obstacles(self) -> Points:
        """Return what is to be avoided."""
        return self.known.points

    def route(
        self, now: float, user_path: UserPath, state: BodyState, limits: RobotLimits
    ) -> Route:
        """Return the route from the robot's state."""
        self.known.refresh(state.position, 30 * limits.radius)
        user_path.follow(state.position)
        self._skip_what_is_blocked(user_path, state, limits)
        if user_path.is_under(state.position):
            self._detour.forget()
            self._detouring = False
            return self._measured(along(user_path, NO_POINTS, limits), limits)
        entry = user_path.at(user_path.entry)
        target = self._free_spot(entry, limits)
        survey = self._detour.update(now, state, entry if target is None else target, limits)
        if target is not None and survey.block is None:
            route = self._measured(along(user_path, self._detour.points, limits), limits)
            return route._replace(
                aside=0.0 if route.beyond else abs(route.points[-1] - user_path.end)
            )
        route = self._up_to_the_blockage(survey, limits)
        if target is None and user_path.entry == user_path.length:
            return route._replace(blockage="the goal is inside an obstacle, or too near one")
        if user_path.left and self._lies_within(survey, limits):
            user_path.skip_to(user_path.entry)
        return route

    def _free_spot(self, goal: complex, limits: RobotLimits) -> complex | None:
        """Return a place for the robot well within the goal's tolerance, if there is one."""
        spot, slack = goal, _ASIDE * limits.tolerance
        wished = limits.radius + limits.margin
        for _ in range(3):
            (distance,), (nearest,) = self._memory.nearest(np.array([spot]), wished)
            if distance >= limits.radius + limits.margin / 2:
                return spot
            spot += direction(spot - nearest) * (wished - distance) / 2
            spot = goal + direction(spot - goal) * min(abs(spot - goal), slack)
        fits = self._memory.nearest(np.array([spot]), wished)[0][0] >= limits.passable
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
        distances = self._memory.nearest(
            user_path.stretch(user_path.done, notice + MEMORY, step), roomy
        )[0]
        shut = np.flatnonzero(distances[: math.ceil(notice / step)] < limits.passable)
        if len(shut):
            beyond = np.argmax(np.append(distances[shut[0] :] >= roomy, True))
            user_path.skip_to(user_path.done + float(shut[0] + beyond) * step)
            self._detouring = True
        # How deep the obstacle is cannot be seen yet. Aiming just behind its face, the robot would
        # try each side in turn, so a hidden place is kept well ahead of it.
        entry = user_path.at(user_path.entry)
        ahead = (
            (entry - state.position) / direction(user_path.at(user_path.entry + step) - entry)
        ).real
        if self._detouring and 0 < ahead < _DEPTH * limits.radius and self._memory.is_hidden(entry):
            user_path.skip_to(user_path.done + step)

    def _lies_within(self, survey: Survey, limits: RobotLimits) -> bool:
        """Whether the target may be inside the very thing that shuts the way to it."""
        return (len(survey.points) - (survey.block or 0)) * spacing(limits) < 8 * limits.radius

    def _measured(self, route: Route, limits: RobotLimits) -> Route:
        """Take from each point's room what obstacles do not leave."""
        gaps = self._memory.nearest(route.points, limits.radius + _AMPLE * limits.margin)[0]
        return route._replace(room=np.minimum(route.room, np.maximum(gaps - limits.radius, 0.0)))

    def _up_to_the_blockage(self, survey: Survey, limits: RobotLimits) -> Route:
        """Return the way as far as it is open. From its end the robot will see it clear."""
        points = survey.points
        block = len(points) - 1 if survey.block is None else survey.block
        place = points[min(block + 3, len(points) - 1)]
        count = block - round(_STANDOFF * limits.radius / spacing(limits))
        if count < 2:  # a stub, which only says which way to look
            line = points[0] + np.array([0, 1e-3 * direction(place - points[0])])
        else:
            line = points[: count + 1]
            for _ in range(3):
                line = relaxed(line, 0j, self._memory, limits)
        if not abs(place - self._named) <= limits.radius:  # or the reason would flicker
            self._named = place
        blockage = (
            f"no way to the goal: it is blocked at ({self._named.real:.1f}, {self._named.imag:.1f})"
        )
        if abs(points[-1] - place) < 4 * limits.radius:
            blockage += ", or the goal is inside an obstacle"
        route = Route(line, np.full(len(line), math.inf), abs(points[-1] - line[-1]), blockage)
        return self._measured(route, limits)
