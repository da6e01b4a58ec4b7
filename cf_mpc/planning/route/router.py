"""Routes, and the router for open ground: straight to the goal, or onto the user's path."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import NO_POINTS, Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.planning.route.user_path import GRAIN, ON_COURSE, UserPath

_PATH_POINTS = 200


class Route(NamedTuple):
    """A polyline from the robot. The robot must be able to stop at its end.

    Attributes:
        room: At each point, how far the robot may stray from it.
        beyond: The length of the user's path that is left after it.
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

    def route(
        self, now: float, user_path: UserPath, state: BodyState, limits: RobotLimits
    ) -> Route:
        """Return the route from the robot's state."""

    def obstacles(self) -> Points:
        """Return what is to be avoided."""

    def note_straying(self) -> None:
        """Note that the robot does not follow the latest route."""


class OpenGroundRouter:
    """Routes without a scanner: a straight line to the goal, or onto the path."""

    def route(
        self, now: float, user_path: UserPath, state: BodyState, limits: RobotLimits
    ) -> Route:
        """Return the route from the robot's state."""
        user_path.follow(state.position)
        if user_path.is_under(state.position):
            return along(user_path, NO_POINTS, limits)
        return along(user_path, np.array([state.position, user_path.at(user_path.entry)]), limits)

    def obstacles(self) -> Points:
        """Return nothing."""
        return NO_POINTS

    def note_straying(self) -> None:
        """Do nothing: each route is laid afresh."""


def along(user_path: UserPath, approach: Points, limits: RobotLimits) -> Route:
    """Return the approach to the user's path, and then as much of that as the speed depends on."""
    room, entry = np.full(len(approach), math.inf), user_path.entry
    if entry >= user_path.length and len(approach):
        return Route(approach, room)
    reach = 3 * limits.speed + limits.speed**2 / limits.acceleration
    path = user_path.stretch(entry, reach, max(GRAIN, reach / _PATH_POINTS))
    points = np.concatenate([approach[:-1], path])
    room = np.concatenate([room[:-1], np.full(len(path), ON_COURSE / 2)])
    return Route(points, room, max(user_path.length - entry - reach, 0.0))
