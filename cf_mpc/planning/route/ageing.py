"""Ageing: what is forgotten when a trip begins, and what is looked at again before it fails."""

from __future__ import annotations

import math

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.obstacle_memory import ObstacleMemory
from cf_mpc.planning.route.user_path import UserPath

LIFETIME = 300.0  # s after which an obstacle that was not seen again is not taken into a new trip
SECOND_LOOK = 30.0  # s without any way, after which all that is out of sight is doubted
BESIDE = 1.0  # m beyond the body within which nothing ages, since it may be too near to measure

_PAUSE = 1.0  # s without a plan, after which the same goal begins a new trip
_NEARER = 4.0  # radii by which the robot must come nearer, to earn another second look


class Ageing:
    """Nothing that this trip has seen is forgotten while there is a way, so no dead end is."""

    def __init__(self, memory: ObstacleMemory) -> None:
        self._memory, self._size = memory, 0.0
        self._user_path: UserPath | None = None
        self._goal, self._planned = complex(math.inf), -math.inf
        self._began, self._shut_since, self._looked_from = 0.0, math.inf, math.inf

    def follow(self, now: float, user_path: UserPath, limits: RobotLimits) -> bool:
        """Note a plan; return whether it is the first of a trip."""
        self._size = max(limits.radius, limits.footprint.radius)
        goal, paused = user_path.end, not 0 <= now - self._planned <= _PAUSE
        moved = abs(goal - self._goal) > _NEARER * self._size
        begins = user_path is not self._user_path and (paused or moved)
        self._user_path, self._goal, self._planned = user_path, goal, now
        if begins:
            self._forget_before(now - LIFETIME)
            self._began, self._shut_since, self._looked_from = now, math.inf, math.inf
        return begins

    def found_a_way(self) -> None:
        """Note that there is a way."""
        self._shut_since = math.inf

    def doubts(self, now: float, position: complex) -> bool:
        """There is no way: forget what may have changed since, and return whether there was any."""
        self._shut_since, distance = min(self._shut_since, now), abs(self._goal - position)
        if now - self._shut_since < SECOND_LOOK or distance > self._looked_from:
            return self._forget_before(self._began - _PAUSE)
        self._looked_from = distance - _NEARER * self._size
        return self._forget_before(now - SECOND_LOOK / 2)

    def _forget_before(self, time: float) -> bool:
        return self._memory.forget_before(time, self._size + BESIDE)
