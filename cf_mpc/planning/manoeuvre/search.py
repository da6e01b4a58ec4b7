"""The search for a manoeuvre, which does a counted amount of work at each control step."""

from __future__ import annotations

import cmath
import math
from collections.abc import Generator
from functools import cache
from typing import NamedTuple

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.manoeuvre.gaps import Gaps
from cf_mpc.planning.manoeuvre.shots import Shots
from cf_mpc.planning.manoeuvre.sizes import least_gap, size_of, wished_gap
from cf_mpc.planning.manoeuvre.trees import Trees
from cf_mpc.planning.manoeuvre.wavefront import Wavefront, mark

Moves = list[tuple[float, float]]

WORK = 1_000_000  # looks at a point in one step, which take about 4 ms

_HASTE, _HASTIER, _HASTIEST = 1.4, 1.3, 5.0  # at first, from one step to the next, and at most
_TEDIUM = 1.0  # moves
_CELLS = 80_000  # of the wavefront in one step
_MANY = 3000  # obstacles, whose gathering is a step's work
_MOST_CELLS = 400_000
_STEPS = 8, 200  # that are given to the roomy search and to the tight one


class End(NamedTuple):
    """An end of a manoeuvre. NaN is any: a `yaw` that does not count, or a `way` from rest."""

    x: float
    y: float
    yaw: float
    way: float = math.nan
    steering: float = math.nan

    @property
    def position(self) -> complex:
        """Where it is."""
        return complex(self.x, self.y)


class MoveSet(NamedTuple):
    """What a search may do, and how finely.

    Attributes:
        moves: The travels and turns that it tries from each pose.
        radii: Of its shots.
        margin: The gap that it keeps; below `wished`, time is charged.
        cell: Poses nearer than this are one, or than this halved `levels` times in tight places.
        tedium: The seconds charged for each pose tried nearby, so that a search moves on.
        centre: How far ahead of the turning point the body is widest.
    """

    moves: Moves
    radii: tuple[float, ...]
    margin: float
    wished: float
    cell: float
    levels: int
    radius: float
    centre: float
    speed: float
    tedium: float


def search(
    start: End, goal: End, obstacles: Points, gaps: Gaps, limits: RobotLimits
) -> Generator[None, None, Moves | complex]:
    """Yield after each step's work; return the moves, or else the place where the way is shut."""
    waves = yield from _wavefronts(start, goal, obstacles, limits)
    if not waves[0].arrived:
        return complex(waves[0].nearest)
    stop = min(limits.speed / limits.acceleration, math.sqrt(size_of(limits) / limits.acceleration))
    for steps, tight in zip(_STEPS, (False, True), strict=True):
        trees = Trees(gaps, Shots(limits, stop), _move_set(limits, tight=tight), start, goal, waves)
        haste = _HASTE
        while trees.grow(gaps.work + WORK, haste) and (steps := steps - 1):
            haste = min(haste * _HASTIER, _HASTIEST)
            if trees.moves is not None:
                steps = min(steps, 1)  # in which to better it
            yield
        if trees.moves is not None:
            return trees.moves
        yield
    return start.position if trees.stuck_at_the_start else goal.position


def _move_set(limits: RobotLimits, *, tight: bool) -> MoveSet:
    radius, car = size_of(limits), limits.steering
    if car:
        # Some of the lock is kept for corrections.
        least = car.radius * (1.02 if tight else 1.08)
        length = min(0.45 * least, radius)
        moves = [(length, length / least * share) for share in (-1, 0, 1)]
        radii = least, 2 * least
    else:
        least, length = min(limits.speed / limits.turn_rate, 2 * radius), 0.6 * radius
        moves = [(length, length / least * share) for share in (-1, 0, 1)]
        radii = least, 0.0
    if limits.reverse_speed:
        moves += [(-travel, turn) for travel, turn in moves]
    if not car:
        moves += [(0.0, 0.5), (0.0, -0.5)]
    floor, wished = least_gap(limits), wished_gap(limits)
    margin = floor if tight else min(2 * floor, (floor + wished) / 2)
    centre = _core(limits.footprint)[0]
    tedium = _TEDIUM * length / limits.speed
    levels = 4 if tight else 1
    return MoveSet(
        moves, radii, margin, wished, length / 2, levels, radius, centre, limits.speed, tedium
    )


@cache
def _core(footprint: Footprint) -> tuple[float, float]:
    """Return where along the body's axis it holds the largest disc, and that one's radius."""
    places = np.linspace(-1, 1, 41) * footprint.radius
    depths = -footprint.distances(places.astype(complex))
    best = np.argmax(depths - 0.01 * np.abs(places))
    return float(places[best]), float(depths[best])


def _wavefronts(
    start: End, goal: End, obstacles: Points, limits: RobotLimits
) -> Generator[None, None, list[Wavefront]]:
    """Return the waves from the start and from the goal, for the largest disc within the body."""
    centre, radius = _core(limits.footprint)
    ends = [
        e.position + (0 if math.isnan(e.yaw) else cmath.rect(centre, e.yaw)) for e in (start, goal)
    ]
    places = np.append(obstacles, ends)
    pad = (1 + 1j) * (2 * limits.radius + 1)
    origin = complex(places.real.min(), places.imag.min()) - pad
    size = complex(places.real.max(), places.imag.max()) + pad - origin
    cell = max(radius / 3, 0.05, math.sqrt(size.real * size.imag / _MOST_CELLS))
    shut = np.ones((int(size.imag / cell) + 3, int(size.real / cell) + 3), np.uint8)
    shut[1:-1, 1:-1] = 0
    # A cell is shut only if the disc fits nowhere in it.
    reach = max((radius + least_gap(limits)) / cell - 0.71, 0.71)
    mark(shut, ((obstacles - origin) / cell).view(float).reshape(-1, 2), reach)
    for end in ends:
        place = (end - origin) / cell
        row, column = round(place.imag), round(place.real)
        shut[max(row - 1, 1) : row + 2, max(column - 1, 1) : column + 2] = 0
    waves = [Wavefront(shut, origin, cell, *pair) for pair in (ends, ends[::-1])]
    if len(obstacles) > _MANY:
        yield
    while not all([wave.spread(_CELLS // 2) for wave in waves]):  # noqa: C419 (both spread)
        yield
    return waves
