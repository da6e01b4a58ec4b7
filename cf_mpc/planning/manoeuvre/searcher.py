"""Searcher: runs one search after another for a router, and says why there is no way."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import NO_POINTS, Points, wrapped
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.planning.manoeuvre.search import End, search
from cf_mpc.planning.manoeuvre.sizes import NOISE, gaps_among
from cf_mpc.planning.manoeuvre.target import SearchTarget
from cf_mpc.planning.manoeuvre.trajectory import Trajectory, joined

RETRY = 2.0  # s from a search that failed to the next

_INSIDE = "the goal is inside an obstacle, or too near one"
_NOT_YET = "no way to the goal has been found yet"
_QUIET = 4.0  # s for which a search may keep the robot waiting, before it says so
_FACING = 0.05  # rad
_AROUND = 20.0  # m that a search knows of, besides the distance to go


class Searcher:
    """Without a scanner, `known` is None.

    Attributes:
        blockage: Why there is no way, if there is none.
    """

    def __init__(self, known: KnownObstacles | None) -> None:
        self._known, self._fences = known, NO_POINTS
        self.blockage: str | None = None
        self.abandon()

    def abandon(self) -> None:
        """Drop the search that is under way. The next begins at once."""
        self._job: Generator[None, None, Array | str] | None = None
        self._began = self._retry = -math.inf

    def fence_off(self, points: Points) -> None:
        """Keep clear of these too, while the robot is near them and there is another way."""
        self._fences = np.append(self._fences, points)

    def step(
        self, now: float, first_part: Trajectory, target: SearchTarget, limits: RobotLimits
    ) -> Array | None:
        """Do one step's work; return the states that lead on from `first_part`, once found."""
        if self._job is None and now >= self._retry:
            self._job, self._began = self._search(first_part, target, limits), now
        if self._job is None:
            return None
        try:
            next(self._job)
        except StopIteration as end:
            self._job = None
            if not isinstance(end.value, str):
                self.blockage = None
                return end.value
            if len(self._fences):  # what refuses the robot will be named when it gets nowhere
                self._fences = NO_POINTS
                return None
            self._retry = now + RETRY
            if self.blockage in (None, _NOT_YET):  # or the place that it names would flicker
                self.blockage = end.value
        if now - self._began > _QUIET:
            self.blockage = self.blockage or _NOT_YET
        return None

    def _search(
        self, first_part: Trajectory, target: SearchTarget, limits: RobotLimits
    ) -> Generator[None, None, Array | str]:
        x, y, yaw, steering = first_part.states[-1].tolist()
        way = np.sign(first_part.travels[-1]) if first_part.lengths[-1] > NOISE else math.nan
        start = End(x, y, yaw, way, steering)
        self._fences = self._fences[np.abs(self._fences - start.position) < 2 * limits.radius]
        obstacles = self._fences
        if self._known:
            if fault := _forbidden(self._known, start.position, target.goal):
                return fault
            reach = _AROUND + target.reach_from(start.position)
            obstacles = np.append(obstacles, self._known.within(start.position, reach))
        gaps = gaps_among(obstacles, limits)
        if not target.aim(start, gaps, limits):
            return _INSIDE
        if target.under:
            return target.rest
        if (
            target.final
            and not (target.on_path or math.isnan(way))
            and _is_at(start, target.end, limits)
        ):
            return first_part.states[-1:]  # a car would drive a loop for the last centimetre
        found = yield from search(start, target.end, obstacles, gaps, limits)
        if found == target.end.position and target.look_closer(start, gaps, limits):
            found = yield from search(start, target.end, obstacles, gaps, limits)
        if isinstance(found, complex):
            return (
                f"no way to the goal: the body has no room at ({found.real:.1f}, {found.imag:.1f})"
            )
        states = Trajectory.of_moves(first_part.states[-1], found, limits).states
        return joined(states[1:], target.rest)


def _is_at(start: End, end: End, limits: RobotLimits) -> bool:
    askew = abs(wrapped(start.yaw - end.yaw)) > _FACING
    return abs(start.position - end.position) <= limits.tolerance / 2 and not askew


def _forbidden(known: KnownObstacles, position: complex, goal: complex) -> str | None:
    """Say which end is inside an area of which the search knows only the outline."""
    for name, place in ("robot", position), ("goal", goal):
        if known.is_kept_out(place):
            return f"the {name} is inside a keepout zone"
    return _INSIDE if known.is_solid(goal) else None
