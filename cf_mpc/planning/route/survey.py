"""Survey: how near a way runs to the obstacles round the robot, and where they shut it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, arc_lengths
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.perception.obstacle_memory import NEAR
from cf_mpc.planning.route import search
from cf_mpc.planning.route.band import evenly
from cf_mpc.planning.route.lattice import prices

_MOST_POINTS = 1000
_LEAVING = 6  # points for which a robot that is too near something may go on, if no nearer
_BEFORE = 24  # points before a block at which a bypass leaves, and after it at which it rejoins
_LONGEST = 100  # points of a block that a bypass is tried for
_DEARER, _EXTRA = 1.25, 3.0  # times a stretch's length, and radii more, that its bypass may cost
_BLURRED = 0.1  # radii by which a gap at the limit of the scanner's reach may seem too narrow
_BLURS = _BLURRED * np.minimum(np.arange(_MOST_POINTS + 1) / 100, 1.0)


def spacing(limits: RobotLimits) -> float:
    """Return the distance between a way's points."""
    return limits.radius / 3


class Survey(NamedTuple):
    """Evenly spaced points along a way, as far as it may be in sight.

    Attributes:
        rest: The way beyond them.
        distances: Of each from the nearest obstacle, up to `search.comfort`.
        block: The first at which the way is shut, if any.
    """

    points: Points
    rest: Points
    distances: Array
    block: int | None

    def cost(self, limits: RobotLimits) -> float:
        """Return the metres that could be driven in the time that the way takes, if it is open."""
        near = prices(self.distances[1:], limits.radius, limits.margin).sum()
        far = arc_lengths(np.append(self.points[-1], self.rest))[-1]
        return float(near * abs(self.points[1] - self.points[0]) + far)


def surveyed(way: Points, known: KnownObstacles, limits: RobotLimits) -> Survey:
    """Return the survey of a way from the robot."""
    points, rest = evenly(way, spacing(limits), min(4 * NEAR, _MOST_POINTS * spacing(limits)))
    distances = known.distances(points, search.comfort(limits))
    # A little below what the search asks for, so that noise does not close an open gap.
    slack = (limits.passable - limits.radius) / 2
    shut = distances < limits.radius + slack
    if shut.any():
        shut &= distances < limits.radius * (1 - _BLURS[: len(shut)]) + slack
        first = slice(_LEAVING)
        shut[first] &= np.cumsum(~shut[first] | (distances[first] < distances[0] - slack)) > 0
    return Survey(points, rest, distances, int(shut.argmax()) if shut.any() else None)


def straightened(way: Points, known: KnownObstacles, limits: RobotLimits, reach: float) -> Points:
    """Cut short as much of a way's first `reach` as takes it no nearer to anything."""
    points, rest = evenly(way, spacing(limits), min(reach, known.reach))
    distances, join = known.distances(points, search.comfort(limits)), len(points) - 1
    while join > _LEAVING:
        line = evenly(points[[0, join]], spacing(limits), math.inf)[0]
        if known.distances(line, search.comfort(limits)).min() >= distances[: join + 1].min():
            return np.concatenate([line, points[join + 1 :], rest])
        join //= 2
    return way


def mended(
    survey: Survey, known: KnownObstacles, limits: RobotLimits, onset: search.Onset
) -> Points | None:
    """Return the way with a short bypass of its first block, if there is one."""
    assert survey.block is not None
    points, last = survey.points, len(survey.points) - 1
    fits = survey.distances >= limits.passable
    leave = max(survey.block - _BEFORE, 0)
    while leave and not fits[leave]:
        leave -= 1
    join = survey.block
    while join < last and not fits[join : join + _BEFORE].all():
        join += 1
    if join - survey.block > _LONGEST:
        return None
    join = min(join + _BEFORE - 1, last)
    stretch, onset = points[leave : join + 1], search.Onset() if leave else onset
    most = _DEARER * arc_lengths(stretch)[-1] + _EXTRA * limits.radius + onset.cost(stretch)
    way = search.bypass(known, limits, stretch, onset, most)
    if way is None:
        return None
    return np.concatenate([points[:leave], way, points[join + 1 :], survey.rest])
