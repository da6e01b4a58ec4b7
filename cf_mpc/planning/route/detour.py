"""Detour: the searched route round obstacles, kept until it is blocked or far outdone."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cf_mpc.kinematics.geometry import NO_POINTS, Points, arc_lengths, nearest_along, resampled
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.obstacle_memory import MEMORY, ObstacleMemory
from cf_mpc.planning.route import search
from cf_mpc.planning.route.smoothing import relaxed

BETTER = 0.85  # of the present way's cost, which another must undercut: no dithering
SEARCH_EVERY = 0.5  # s, unless the way has just been blocked
COURTESY = 10.0  # s that somebody who steps into the way is waited for, before a long detour

_BAND_POINTS = 80
_WARIER = 0.02  # radii that a new way must be wider by, when noise has shut a gap close by
_SHORT_DETOUR = 15.0  # radii that are added without waiting


def spacing(limits: RobotLimits) -> float:
    """Return the distance between a way's points."""
    return limits.radius / 3


class Survey(NamedTuple):
    """Evenly spaced points along a way, and the first at which it is shut, if any.

    Attributes:
        cost: The metres that could be driven in the time that it takes; infinite if it is shut.
    """

    points: Points
    block: int | None
    cost: float


class Detour:
    """A polyline from the robot to a target. While there is no open one, it is the likeliest."""

    def __init__(self, memory: ObstacleMemory) -> None:
        self._memory = memory
        self.forget()

    def forget(self) -> None:
        """Search anew next time."""
        self.points = NO_POINTS
        self._searched = self._waits_until = -math.inf
        self._shut, self._wariness = False, 0.0
        self._door: complex | None = None

    def update(self, now: float, state: BodyState, target: complex, limits: RobotLimits) -> Survey:
        """Move the way's ends to the robot and the target, and look for a better one if due."""
        known = self._move_ends(state.position, target, limits)
        if known and not self._shut:
            self.points = self._smoothed(self.points, state, limits, 1)
        survey = self._survey(self.points, state, limits)
        just_shut = survey.block is not None and not self._shut
        if known and just_shut:
            self._note_why(now, survey, state, limits)
        if just_shut or not 0 <= now - self._searched < SEARCH_EVERY:
            self._searched, share = now, BETTER if known else 1.0
            if share * survey.cost > abs(target - state.position):
                survey = self._reconsider(now, survey, share, state, limits, just_shut=just_shut)
        self._shut = survey.block is not None
        return survey

    def _move_ends(self, position: complex, target: complex, limits: RobotLimits) -> bool:
        """Return whether the old way still serves; if not, start from the straight line."""
        way = self.points
        if len(way) and abs(way[-1] - target) <= 2 * limits.radius:
            distances = nearest_along(way[: _BAND_POINTS // 4], position)[0]
            if distances.min() <= 2 * limits.radius:
                ahead = way[int(np.argmin(distances)) + 2 : -1]
                self.points = np.concatenate([[position], ahead, [target]])
                return True
        self.forget()
        self.points = np.array([position, target])
        return False

    def _note_why(self, now: float, survey: Survey, state: BodyState, limits: RobotLimits) -> None:
        """Note a visitor to wait for, or a gap that is too near the limit to be relied on."""
        obstacle = self._memory.nearest(survey.points[survey.block :][:1], 2 * limits.radius)[1][0]
        if self._memory.has_just_come(obstacle):
            self._door, self._waits_until = obstacle, now + COURTESY
        elif abs(obstacle - state.position) < 2 * limits.radius:
            self._wariness = min(self._wariness + _WARIER, 2 * _WARIER)

    def _reconsider(
        self,
        now: float,
        present: Survey,
        share: float,
        state: BodyState,
        limits: RobotLimits,
        *,
        just_shut: bool,
    ) -> Survey:
        """Search, and return the survey of whichever way is then in force."""
        wary = limits._replace(tightest=limits.tightest + self._wariness)
        way = search.search(self._memory, wary, state.position, self.points[-1], self._door)
        survey = self._survey(way, state, limits)
        if survey.block is None:
            smooth = self._smoothed(way, state, limits, 4)
            if (smooth_survey := self._survey(smooth, state, limits)).block is None:
                way, survey = smooth, smooth_survey
        if present.block is not None and 0 < self._waits_until - now <= COURTESY:
            better = survey.cost < arc_lengths(self.points)[-1] + _SHORT_DETOUR * limits.radius
        else:
            better = just_shut or survey.cost < share * present.cost
        if not better:
            return present
        self.points = way
        return survey

    def _smoothed(self, way: Points, state: BodyState, limits: RobotLimits, rounds: int) -> Points:
        for _ in range(rounds):
            band, rest = resampled(way, spacing(limits), _BAND_POINTS * spacing(limits))
            band = relaxed(band, state.velocity * state.heading, self._memory, limits)
            way = np.concatenate([band, rest])
        return way

    def _survey(self, way: Points, state: BodyState, limits: RobotLimits) -> Survey:
        points = resampled(way, spacing(limits), 2 * MEMORY)[0]
        distances = self._memory.nearest(points, search.comfort(limits))[0]
        # A little below what the search asks for, so that noise does not close an open gap.
        slack = (limits.passable - limits.radius) / 2
        shut = distances < limits.radius + slack
        # A robot that is too near something may go on for a while, if that takes it no nearer.
        leaving = np.cumsum(~shut[:6] | (distances[:6] < distances[0] - slack)) == 0
        shut[:6] &= ~leaving
        if shut.any():
            return Survey(points, int(np.argmax(shut)), math.inf)
        dearer = (search.price(distances, limits) - 1).sum() * abs(points[1] - points[0])
        onset = points[min(5, len(points) - 1)] - points[0]
        turning = abs(cmath.phase(onset / state.heading)) * limits.speed / limits.turn_rate
        return Survey(points, None, arc_lengths(way)[-1] + dearer + turning)
