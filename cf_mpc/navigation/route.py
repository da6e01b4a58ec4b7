"""From where the robot is to the end of its course, on ground that is taken to be open."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.navigation.bodies import BodyState
from cf_mpc.navigation.course import GRAIN, ON_COURSE, Course
from cf_mpc.navigation.geometry import NO_POINTS, Points
from cf_mpc.navigation.limits import Limits

_PATH_POINTS = 200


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


class Router(Protocol):
    """Finds routes."""

    def route(self, now: float, course: Course, state: BodyState, limits: Limits) -> Route:
        """Return the route from the robot's state."""

    def obstacles(self) -> Points:
        """Return what is to be avoided."""


class OpenGround:
    """Routes without a scanner: a straight line to the goal, or onto the path."""

    def route(self, now: float, course: Course, state: BodyState, limits: Limits) -> Route:
        """Return the route from the robot's state."""
        course.follow(state.position)
        if course.is_under(state.position):
            return along(course, NO_POINTS, limits)
        return along(course, np.array([state.position, course.at(course.entry)]), limits)

    def obstacles(self) -> Points:
        """Return nothing."""
        return NO_POINTS


def along(course: Course, approach: Points, limits: Limits) -> Route:
    """Return the approach to a course, and then as much of its path as the speed depends on."""
    room, entry = np.full(len(approach), math.inf), course.entry
    if entry >= course.length and len(approach):
        return Route(approach, room)
    reach = 3 * limits.speed + limits.speed**2 / limits.acceleration
    path = course.stretch(entry, reach, max(GRAIN, reach / _PATH_POINTS))
    points = np.concatenate([approach[:-1], path])
    room = np.concatenate([room[:-1], np.full(len(path), ON_COURSE / 2)])
    return Route(points, room, max(course.length - entry - reach, 0.0))
