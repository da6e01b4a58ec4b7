"""Detour: the searched route round obstacles, kept until it is blocked or far outdone."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from cf_mpc.kinematics.geometry import NO_POINTS, Points, arc_lengths
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.planning.route.ageing import Ageing
from cf_mpc.planning.route.band import evenly, from_place
from cf_mpc.planning.route.search import CHINK, WORK_A_STEP, Found, Neck, Onset, search
from cf_mpc.planning.route.smoothing import relaxed
from cf_mpc.planning.route.survey import Survey, mended, spacing, straightened, surveyed

BETTER = 0.15  # of the present way's cost, which another must save: no dithering
PLAINLY_BETTER = 8.0  # radii that are worth saving on a way of any length
SEARCH_EVERY = 0.5, 4.0  # s: when the way has just been mended, and when it has long held
COURTESY = 10.0  # s that somebody who steps into the way is waited for, before a long detour
BAND = 27.0  # radii of the way that are smoothed

_REST = 4.0  # times as long as a search took, before the next
_OVERDUE = 1.0  # s without a way, after which a search gets all of a step's work, and not half
_MENDS = 2  # in one step
_WARIER = 0.02  # radii that a new way must be wider by, when noise has shut a gap close by
_SHORT_DETOUR = 15.0  # radii that are added without waiting
_UNLIKE = 0.3  # radii by which the widest way's width must change, for the robot to go there
_MOST_CHANGES = 4  # of the place to wait at


class Detour:
    """A polyline from the robot to a target. While there is no open one, it is the widest.

    Attributes:
        neck: Why there is no open way, if the latest search found none.
        searching_since: When the way became shut or unknown, until a search has answered.
        laid: Whether `points` is more than a guess.
    """

    def __init__(self, known: KnownObstacles, ageing: Ageing | None = None) -> None:
        self._known, self._ageing = known, ageing
        self._version = known.maps.version
        self.forget()

    def forget(self) -> None:
        """Search anew next time."""
        self.points, self.laid = NO_POINTS, False
        self.neck: Neck | None = None
        self.searching_since: float | None = None
        self._search: Generator[int, None, Found] | None = None
        self._began = self._changed = self._due = self._waits_until = -math.inf
        self._shut = self._visited = False
        self._wariness, self._changes, self._open_for = 0.0, 0, 0.0

    def update(self, now: float, state: BodyState, target: complex, limits: RobotLimits) -> Survey:
        """Move the way's ends to the robot and the target, and look for a better one if due."""
        self._state, self._limits, self._onset = state, limits, Onset.of(state, limits)
        self._move_ends(target)
        if self.laid and self._open_for > 2 * limits.radius:
            self.points = self._smoothed(self.points, 1, self._open_for - limits.radius)
        survey = self._surveyed(self.points)
        if self.laid and survey.block is not None and not self._shut:
            survey = self._meet_a_block(now, survey)
        if not self._search and self._is_due(now, survey):
            self._begin(now)
        if found := self._search_on(now):
            survey = self._weigh(now, found, survey)
        self._shut = survey.block is not None
        self._open_for = math.inf if survey.block is None else survey.block * spacing(limits)
        if self.laid and not self._shut:
            self.searching_since, self._visited = None, False
        return survey

    def straighten(self) -> None:
        """Take out the hook that a robot drags along while it does not follow the way."""
        if self.laid and not self._shut:
            limits = self._limits
            self.points = straightened(self.points, self._known, limits, BAND * limits.radius)

    def _move_ends(self, target: complex) -> None:
        """Keep the old way if it still serves; if not, start from the straight line."""
        way, near = self.points, 2 * self._limits.radius
        if len(way) and abs(way[-1] - target) <= max(near, abs(way[-1] - way[0]) / 8):
            if abs(way[-1] - target) > near:
                self._due = -math.inf
            way = self._from_the_robot(way, target)
            if abs(way[1] - way[0]) <= 2 * near:
                self.points = way
                return
        self.forget()
        self.points = np.array([self._state.position, target])

    def _from_the_robot(self, way: Points, target: complex) -> Points:
        """Return a way from where the robot has got to since it was laid."""
        position, limits = self._state.position, self._limits
        within = 2 * abs(position - way[0]) + limits.radius
        return from_place(way, position, target, within, 1.5 * spacing(limits))

    def _meet_a_block(self, now: float, survey: Survey) -> Survey:
        """Go round it if that is short. If not, note what it is, and search at once."""
        self._changed, self._due = now, min(self._due, now + SEARCH_EVERY[0])
        if (open_way := self._mended(survey)) is not None:
            self.points = open_way
            return self._surveyed(open_way)
        limits = self._limits
        obstacle = self._known.nearest(survey.points[survey.block :][:1], 2 * limits.radius)[1][0]
        if self._known.memory.has_just_come(obstacle):
            self._visited, self._waits_until = True, now + COURTESY
        elif abs(obstacle - self._state.position) < 2 * limits.radius:
            self._wariness = min(self._wariness + _WARIER, 2 * _WARIER)
        if not self.neck:
            self.searching_since = now
            self._begin(now)
        return survey

    def _mended(self, survey: Survey) -> Points | None:
        for _ in range(_MENDS):
            if (way := mended(survey, self._known, self._wary(), self._onset)) is None:
                return None
            way, survey = self._smoothed_if_open(way)
            if survey.block is None:
                return way
        return None

    def _is_due(self, now: float, survey: Survey) -> bool:
        """Whether to search: there is no way, or a new map, or a better way is conceivable."""
        known, distance = self._known, abs(self.points[-1] - self.points[0])
        if known.maps.version != self._version:
            return True
        if self.laid and self._began <= now < self._due:
            return False
        if survey.block is not None or self.neck:
            return True
        if not self.laid and (known.maps.layers or distance > known.reach):
            return True
        self.laid, self._began, self._due = True, now, now + SEARCH_EVERY[0]
        return self._to_beat(survey.cost(self._limits) + self._onset.cost(self.points)) > distance

    def _begin(self, now: float) -> None:
        ends = complex(self.points[0]), complex(self.points[-1])
        self._search = search(self._known, self._wary(), *ends, self._onset)
        self._began, self._version = now, self._known.maps.version
        if not self.laid and self.searching_since is None:
            self.searching_since = self._changed = now

    def _search_on(self, now: float) -> Found | None:
        """Do one step's share of the search; return what it found, if it ends."""
        overdue = self.searching_since is not None and now - self.searching_since > _OVERDUE
        work, most = 0, WORK_A_STEP if overdue or not self.laid else WORK_A_STEP // 2
        try:
            while self._search and work < most:
                work += next(self._search)
        except StopIteration as end:
            self._search = None
            return end.value
        return None

    def _weigh(self, now: float, found: Found, survey: Survey) -> Survey:
        """Return the survey of the found way if it is to replace the present one, or else that."""
        held = 0.0 if self._shut or survey.block is not None else now - self._changed
        pause = min(max(held, SEARCH_EVERY[0]), SEARCH_EVERY[1])
        self._due = now + max(pause, _REST * (now - self._began))
        way = self._from_the_robot(found.way, self.points[-1])
        present = self._cost(self.points, found, survey) if survey.block is None else math.inf
        if not found.neck:
            if self._ageing:
                self._ageing.found_a_way()
            self.neck = None
            return self._weigh_an_open_way(now, way, found, survey, present)
        if present < math.inf:
            self.neck, self.laid = None, True
            return survey
        if self._ageing and self._ageing.doubts(now, self._state.position):
            self._begin(now)
            return survey
        self.laid, self.searching_since = True, None
        return self._weigh_a_shut_way(way, found.neck, survey)

    def _weigh_a_shut_way(self, way: Points, neck: Neck, survey: Survey) -> Survey:
        """Go to the widest gap, or stay with a visitor. Gaps that are alike are not toured."""
        old, radius = self.neck, self._limits.radius
        if old and abs(neck.place - old.place) < 3 * radius:
            self.neck = neck if neck.width else old._replace(width=0.0)
            return survey
        if old and self._changes >= _MOST_CHANGES:
            self.neck = neck
            return survey
        # What seemed a gap may have been a piece of wall that had not been seen yet.
        if old and survey.distances.min() >= old.width / 4:
            differs = abs(max(neck.width, CHINK * radius) - max(old.width, CHINK * radius))
            if differs < _UNLIKE * radius:
                return survey
        self.neck, self._changes = neck, self._changes + 1 if old else 0
        if self._visited:
            return survey
        self.points = way
        return self._surveyed(way)

    def _weigh_an_open_way(
        self, now: float, way: Points, found: Found, survey: Survey, present: float
    ) -> Survey:
        cost = found.lattice.cost(way, 0.0) + self._onset.cost(way)
        if survey.block is not None and 0 < self._waits_until - now <= COURTESY:
            most = arc_lengths(self.points)[-1] + _SHORT_DETOUR * self._limits.radius
        else:
            # A guess at the unseen is no reason to leave a straight line that is open.
            most = self._to_beat(present) if self.laid or not self._known.maps.layers else present
        self.laid, self.searching_since = True, None
        if cost >= most:
            return survey
        way, its_survey = self._smoothed_if_open(way)
        # What was seen while the search went on may have shut its way already.
        if its_survey.block is not None and (open_way := self._mended(its_survey)) is not None:
            way, its_survey = open_way, self._surveyed(open_way)
        if its_survey.block is not None:
            if present < math.inf or self._is_shut_only_at_the_end(survey):
                return survey
            if not self._is_shut_only_at_the_end(its_survey):
                self.searching_since, self._due = self._began, now
        self.points, self._changed = way, now
        return its_survey

    def _is_shut_only_at_the_end(self, survey: Survey) -> bool:
        """Whether the trouble is that the target is too near something, which no search mends."""
        if survey.block is None or len(survey.rest):
            return False
        last = survey.distances[survey.block :]
        return bool((last < self._limits.passable).all())

    def _cost(self, way: Points, found: Found, survey: Survey) -> float:
        """Return a way's cost by all that is known, or infinity if it is shut out of sight."""
        least = 0.9 * min(self._limits.radius, survey.distances[0], survey.distances[-1])
        return found.lattice.cost(way, least) + self._onset.cost(way)

    def _to_beat(self, cost: float) -> float:
        return max((1 - BETTER) * cost, cost - PLAINLY_BETTER * self._limits.radius)

    def _wary(self) -> RobotLimits:
        return self._limits._replace(tightest=self._limits.tightest + self._wariness)

    def _surveyed(self, way: Points) -> Survey:
        return surveyed(way, self._known, self._limits)

    def _smoothed_if_open(self, way: Points) -> tuple[Points, Survey]:
        smooth = self._smoothed(way, 4)
        survey = self._surveyed(smooth)
        return (smooth, survey) if survey.block is None else (way, self._surveyed(way))

    def _smoothed(self, way: Points, rounds: int, reach: float = math.inf) -> Points:
        limits, velocity = self._limits, self._state.velocity * self._state.heading
        reach = min(reach, BAND * limits.radius, self._known.reach)
        for _ in range(rounds):
            band, rest = evenly(way, spacing(limits), reach)
            way = np.concatenate([relaxed(band, velocity, self._known, limits), rest])
        return way
