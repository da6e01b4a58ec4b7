"""From where the robot is to the end of its course: straight, or round what is in the way."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.navigation import search
from cf_mpc.navigation.band import relaxed
from cf_mpc.navigation.bodies import BodyState
from cf_mpc.navigation.course import GRAIN, ON_COURSE, Course
from cf_mpc.navigation.geometry import (
    NO_POINTS,
    Points,
    arc_lengths,
    direction,
    nearest_along,
    resampled,
)
from cf_mpc.navigation.limits import Limits
from cf_mpc.navigation.surroundings import MEMORY, Surroundings

BETTER = 0.85  # of the present route's cost, which another must undercut: no dithering
SEARCH_EVERY = 0.5  # s, unless the route is blocked

_BAND_POINTS = 80
_PATH_POINTS = 200
_STANDOFF = 2.0  # radii short of a blockage, which leaves a person room to step aside


class Route(NamedTuple):
    """A polyline from the robot. The robot must be able to stop at its end.

    Attributes:
        room: At each point, how far the robot may stray from it.
        beyond: The length of the course that is left after it.
        blockage: Why it ends short of the goal, if it does.
        aside: How far it ends from a goal that is too near an obstacle, but can be reached.
    """

    points: Points
    room: Array
    beyond: float = 0.0
    blockage: str | None = None
    aside: float = 0.0


class OpenGround:
    """Routes without a scanner: a straight line to the goal, or onto the path."""

    def route(self, now: float, course: Course, state: BodyState, limits: Limits) -> Route:
        """Return the route from the robot's state."""
        course.follow(state.position)
        entry = course.at(course.entry)
        if course.left and abs(entry - state.position) <= ON_COURSE:
            return _along(course, NO_POINTS, limits)
        return _along(course, np.array([state.position, entry]), limits)

    def obstacles(self) -> Points:
        """Return what is to be avoided."""
        return NO_POINTS


class AmongObstacles:
    """Keeps one way to the goal, or onto the path, until it is blocked or another is far better."""

    def __init__(self, around: Surroundings) -> None:
        self._around = around
        self._way = NO_POINTS
        self._searched = -math.inf
        self._blocked = False

    def obstacles(self) -> Points:
        """Return what is to be avoided."""
        return self._around.points

    def route(self, now: float, course: Course, state: BodyState, limits: Limits) -> Route:
        """Return the route from the robot's state."""
        course.follow(state.position)
        self._skip_what_is_blocked(course, state, limits)
        entry = course.at(course.entry)
        if course.left and abs(entry - state.position) <= ON_COURSE:
            self._way = NO_POINTS
            return self._measured(_along(course, NO_POINTS, limits), limits)
        target = self._free_spot(entry, limits)
        self._update(now, state, entry if target is None else target, target is None, limits)
        if not self._blocked:
            route = self._measured(_along(course, self._way, limits), limits)
            return route._replace(aside=0.0 if route.beyond else abs(route.points[-1] - course.end))
        if course.entry < course.length:  # it may lie inside something, and a later point outside
            course.skip_to(course.entry)
        return self._up_to_the_blockage(target is None, limits)

    def _update(
        self, now: float, state: BodyState, target: complex, occupied: bool, limits: Limits
    ) -> None:
        way, position = self._way, state.position
        if len(way) and abs(way[-1] - target) <= 2 * limits.radius:
            distances = nearest_along(way[: _BAND_POINTS // 4], position)[0]
            passed = int(np.argmin(distances)) + 1
            known = distances[passed - 1] <= limits.radius
            way = np.concatenate([[position], way[passed + 1 : -1], [target]])
        else:
            known = False
        if not known:
            way, self._blocked = np.array([position, target]), False
        was_blocked = self._blocked
        if known and not was_blocked:
            way = self._smoothed(way, state, limits, 1)
        cost = self._cost(way, state, limits)
        newly_blocked = cost == math.inf and not was_blocked
        if newly_blocked or not known or not 0 <= now - self._searched < SEARCH_EVERY:
            self._searched = now
            if cost * BETTER > abs(target - position):
                other = search.search(self._around, limits, position, target)
                if self._first_block(other, limits) is None:
                    smooth = self._smoothed(other, state, limits, 4)
                    other = smooth if self._first_block(smooth, limits) is None else other
                other_cost = self._cost(other, state, limits)
                if newly_blocked or other_cost < (BETTER if known else 1.0) * cost:
                    way, cost = other, other_cost
        self._way, self._blocked = way, occupied or cost == math.inf

    def _smoothed(self, way: Points, state: BodyState, limits: Limits, rounds: int) -> Points:
        spacing = _spacing(limits)
        for _ in range(rounds):
            band, rest = resampled(way, spacing, _BAND_POINTS * spacing)
            band = relaxed(band, state.velocity * state.heading, self._around, limits)
            way = np.concatenate([band, rest])
        return way

    def _survey(self, way: Points, limits: Limits) -> tuple[Points, Array, int | None]:
        """Return points along a way, their distances from obstacles, and the first that is shut."""
        points = resampled(way, _spacing(limits), 2 * MEMORY)[0]
        distances = self._around.nearest(points, search.comfort(limits))[0]
        # A little below what the search asks for, so that noise does not close an open gap. And a
        # robot that is too near something may go on, for as long as that takes it no nearer.
        least = (limits.radius + limits.passable) / 2
        shut = distances < least
        if shut[0]:
            leaving = np.cumsum(~shut | (distances < distances[0] - limits.passable + least)) == 0
            shut &= ~leaving | (np.arange(len(shut)) * _spacing(limits) > 2 * limits.radius)
        return points, distances, int(np.argmax(shut)) if shut.any() else None

    def _first_block(self, way: Points, limits: Limits) -> int | None:
        return self._survey(way, limits)[2]

    def _cost(self, way: Points, state: BodyState, limits: Limits) -> float:
        """Return the metres that could be driven in the time that a way takes."""
        points, distances, block = self._survey(way, limits)
        if block is not None:
            return math.inf
        dearer = search.price(np.maximum(distances, limits.passable), limits) - 1
        onset = points[min(5, len(points) - 1)] - points[0]
        turning = abs(cmath.phase(onset / state.heading)) * limits.speed / limits.turn_rate
        return arc_lengths(way)[-1] + dearer.sum() * abs(points[1] - points[0]) + turning

    def _free_spot(self, goal: complex, limits: Limits) -> complex | None:
        """Return a place for the robot well within the goal's tolerance, if there is one."""
        spot, slack = goal, 0.6 * limits.tolerance
        wished = limits.passable + min(limits.margin, slack) / 2
        for _ in range(3):
            (distance,), (nearest,) = self._around.nearest(np.array([spot]), wished)
            if distance >= 0.999 * wished:
                return spot
            spot += direction(spot - nearest) * (wished - distance)
            spot = goal + direction(spot - goal) * min(abs(spot - goal), slack)
        fits = self._around.nearest(np.array([spot]), wished)[0][0] >= limits.passable
        return spot if fits else None

    def _skip_what_is_blocked(self, course: Course, state: BodyState, limits: Limits) -> None:
        """Leave a path as late as is smooth, for the first place beyond that has room."""
        if not course.left:
            return
        spacing = _spacing(limits)
        notice = 3 * limits.radius + abs(state.velocity) ** 2 / limits.acceleration
        points = course.stretch(course.done, notice + MEMORY, spacing)
        distances = self._around.nearest(points, search.comfort(limits))[0]
        shut = np.flatnonzero(distances[: math.ceil(notice / spacing)] < limits.passable)
        if len(shut):
            roomy = np.append(distances[shut[0] :] >= limits.radius + limits.margin / 2, True)
            course.skip_to(course.done + (shut[0] + int(np.argmax(roomy))) * spacing)

    def _measured(self, route: Route, limits: Limits) -> Route:
        """Take from each point's room what obstacles do not leave."""
        gaps = self._around.nearest(route.points, limits.radius + 8 * limits.margin)[0]
        return route._replace(room=np.minimum(route.room, np.maximum(gaps - limits.radius, 0.0)))

    def _up_to_the_blockage(self, occupied: bool, limits: Limits) -> Route:
        """Return the way as far as it is open. From its end the robot sees the blockage clear."""
        points, _, block = self._survey(self._way, limits)
        block = len(points) - 1 if block is None else block
        place = points[min(block + 3, len(points) - 1)]
        blockage = (
            "the goal is inside an obstacle, or too near one"
            if occupied
            else f"no way to the goal: it is blocked near ({place.real:.0f}, {place.imag:.0f})"
        )
        count = block - round(_STANDOFF * limits.radius / _spacing(limits))
        if count < 2:  # a stub, which only says which way to look
            open_part = points[0] + np.array([0, 1e-3 * direction(place - points[0])])
        else:
            open_part = points[: count + 1]
            for _ in range(3):
                open_part = relaxed(open_part, 0j, self._around, limits)
        route = Route(
            open_part, np.full(len(open_part), math.inf), abs(self._way[-1] - open_part[-1])
        )
        return self._measured(route, limits)._replace(blockage=blockage)


def _spacing(limits: Limits) -> float:
    return limits.radius / 3


def _along(course: Course, approach: Points, limits: Limits) -> Route:
    """Return the approach, and then as much of the path as the speed depends on."""
    room = np.full(len(approach), math.inf)
    entry = course.entry
    if entry >= course.length and len(approach):
        return Route(approach, room)
    reach = 3 * limits.speed + limits.speed**2 / limits.acceleration
    path = course.stretch(entry, reach, max(GRAIN, reach / _PATH_POINTS))
    points = np.concatenate([approach[:-1], path])
    room = np.concatenate([room[:-1], np.full(len(path), ON_COURSE / 2)])
    return Route(points, room, max(course.length - entry - reach, 0.0))
