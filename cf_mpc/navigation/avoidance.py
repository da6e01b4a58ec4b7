"""Routes among obstacles: round them to the goal, round them back to a path, or up to them."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.navigation.band import relaxed
from cf_mpc.navigation.bodies import BodyState
from cf_mpc.navigation.course import Course
from cf_mpc.navigation.geometry import NO_POINTS, Points, direction
from cf_mpc.navigation.limits import Limits
from cf_mpc.navigation.movers import giving_way
from cf_mpc.navigation.route import Route, along
from cf_mpc.navigation.surroundings import MEMORY, Surroundings
from cf_mpc.navigation.way import Survey, Way, spacing

_STANDOFF = 2.0  # radii short of a blockage, which leaves a person room to step aside
_ASIDE = 0.6  # of the tolerance, by which a goal may be moved out of an obstacle's reach
_DEPTH = 7.0  # radii
_AMPLE = 8.0  # margins of room, beyond which more makes no difference


class AmongObstacles:
    """Routes with a scanner."""

    def __init__(self, around: Surroundings) -> None:
        self._around, self._way = around, Way(around)
        self._named = complex(math.nan)
        self._detouring = False

    def obstacles(self) -> Points:
        """Return what is to be avoided."""
        return self._around.points

    def route(self, now: float, course: Course, state: BodyState, limits: Limits) -> Route:
        """Return the route from the robot's state."""
        route = self._round_what_stands(now, course, state, limits)
        for mover in [] if route.blockage else self._around.movers:
            route = giving_way(route, mover, limits)
        return route

    def _round_what_stands(
        self, now: float, course: Course, state: BodyState, limits: Limits
    ) -> Route:
        course.follow(state.position)
        self._skip_what_is_blocked(course, state, limits)
        if course.is_under(state.position):
            self._way.forget()
            self._detouring = False
            return self._measured(along(course, NO_POINTS, limits), limits)
        entry = course.at(course.entry)
        target = self._free_spot(entry, limits)
        survey = self._way.update(now, state, entry if target is None else target, limits)
        if target is not None and survey.block is None:
            route = self._measured(along(course, self._way.points, limits), limits)
            return route._replace(aside=0.0 if route.beyond else abs(route.points[-1] - course.end))
        route = self._up_to_the_blockage(survey, limits)
        if target is None and course.entry == course.length:
            return route._replace(blockage="the goal is inside an obstacle, or too near one")
        if course.left and self._lies_within(survey, limits):
            course.skip_to(course.entry)
        return route

    def _free_spot(self, goal: complex, limits: Limits) -> complex | None:
        """Return a place for the robot well within the goal's tolerance, if there is one."""
        spot, slack = goal, _ASIDE * limits.tolerance
        wished = limits.radius + limits.margin
        for _ in range(3):
            (distance,), (nearest,) = self._around.nearest(np.array([spot]), wished)
            if distance >= limits.radius + limits.margin / 2:
                return spot
            spot += direction(spot - nearest) * (wished - distance) / 2
            spot = goal + direction(spot - goal) * min(abs(spot - goal), slack)
        fits = self._around.nearest(np.array([spot]), wished)[0][0] >= limits.passable
        return spot if fits else None

    def _skip_what_is_blocked(self, course: Course, state: BodyState, limits: Limits) -> None:
        """Leave a path as late as is smooth, for the first place beyond that has room."""
        if not course.left:
            self._detouring = False
            return
        step, roomy = spacing(limits), limits.radius + limits.margin / 2
        notice = 3 * limits.radius + abs(state.velocity) ** 2 / limits.acceleration
        if not course.is_under(state.position):
            notice = course.entry - course.done + limits.radius
        distances = self._around.nearest(course.stretch(course.done, notice + MEMORY, step), roomy)[
            0
        ]
        shut = np.flatnonzero(distances[: math.ceil(notice / step)] < limits.passable)
        if len(shut):
            beyond = np.argmax(np.append(distances[shut[0] :] >= roomy, True))
            course.skip_to(course.done + float(shut[0] + beyond) * step)
            self._detouring = True
        # How deep the obstacle is cannot be seen yet. Aiming just behind its face, the robot would
        # try each side in turn, so a hidden place is kept well ahead of it.
        entry = course.at(course.entry)
        ahead = ((entry - state.position) / direction(course.at(course.entry + step) - entry)).real
        if self._detouring and 0 < ahead < _DEPTH * limits.radius and self._around.is_hidden(entry):
            course.skip_to(course.done + step)

    def _lies_within(self, survey: Survey, limits: Limits) -> bool:
        """Whether the target may be inside the very thing that shuts the way to it."""
        return (len(survey.points) - (survey.block or 0)) * spacing(limits) < 8 * limits.radius

    def _measured(self, route: Route, limits: Limits) -> Route:
        """Take from each point's room what obstacles do not leave."""
        gaps = self._around.nearest(route.points, limits.radius + _AMPLE * limits.margin)[0]
        return route._replace(room=np.minimum(route.room, np.maximum(gaps - limits.radius, 0.0)))

    def _up_to_the_blockage(self, survey: Survey, limits: Limits) -> Route:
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
                line = relaxed(line, 0j, self._around, limits)
        if not abs(place - self._named) <= limits.radius:  # or the reason would flicker
            self._named = place
        blockage = (
            f"no way to the goal: it is blocked at ({self._named.real:.1f}, {self._named.imag:.1f})"
        )
        if abs(points[-1] - place) < 4 * limits.radius:
            blockage += ", or the goal is inside an obstacle"
        route = Route(line, np.full(len(line), math.inf), abs(points[-1] - line[-1]), blockage)
        return self._measured(route, limits)
