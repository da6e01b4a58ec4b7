"""Scan matcher: finds how a scan must be moved to lie on an earlier one, and how sure that is.

It is iterative closest points, from point to line. A direction counts as known only if a large
surface faces it, or several small ones that agree. So a bare corridor says nothing of the way
along it, open ground nothing at all, and a few people who walk by cannot drag the robot along.
"""

from __future__ import annotations

import cmath
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, pairs
from cf_mpc.perception.matching import icp
from cf_mpc.perception.scan import PlacedScan

_MOST_POINTS = 160
_LEAST_POINTS = 20
_REACHES = 0.15, 0.1, 0.06, 0.05, 0.05  # m within which points are paired, in each iteration
_SETTLED = 5e-4  # m
_BLUR = 0.005  # m, besides the noise, by which a surface differs between two views
_AGREEING = 0.6  # of the points that the earlier scan could see
_LARGE = 1.0  # m across; a smaller surface may be somebody
_WALL = 2.0  # m; among people, a smaller one may be a group of them
_ENOUGH = 3.5  # small surfaces that must face a direction; a large one counts for four
_FACING = 0.1  # the least squared cosine, which the noise of a wall's normals stays under
_APART = 0.1  # of the points' spread, that must act as lever arms
_LEVERAGE = 10.0  # m^2 of lever arms that fix the heading


class Match(NamedTuple):
    """How the body's pose must change.

    Attributes:
        known: The directions, of length 1, in which the scene fixes the position. `shift` has no
            part in any other.
        support: The surfaces that face the worst of them.
    """

    shift: complex = 0j
    turn: float = 0.0
    known: tuple[complex, ...] = ()
    support: float = 0.0

    def part_of(self, vector: complex) -> complex:
        """Return a vector's part in the known directions."""
        return sum(((vector / way).real * way for way in self.known), 0j)


class Surfaces:
    """A scan's returns, but for those that are `moving`, with their normals."""

    def __init__(self, scan: PlacedScan, moving: Any) -> None:
        self.scan = scan
        self.points: Points = scan.returns[~moving] - scan.origin
        self.normals, self.numbers = icp.normals(pairs(self.points), 0.04 + 5 * scan.noise)
        self._keyframe: icp.Keyframe | None = None

    def match(self, later: Surfaces, guess: complex, *, crowded: bool, sliding: bool) -> Match:
        """Match a later scan to this one, starting from a guess at its shift.

        In a scene that may be `crowded`, only long walls count. A robot that is `sliding` already
        has no better guide than a single post.
        """
        (usable,) = np.nonzero(later.normals)
        if len(usable) < _LEAST_POINTS:
            return Match()
        if self._keyframe is None:
            self._keyframe = icp.Keyframe(pairs(self.points), pairs(self.normals))
        usable = usable[:: -(-len(usable) // _MOST_POINTS)]
        body, blur = later.scan.body.position, _BLUR + later.scan.noise / 2
        arms = later.points[usable] + (later.scan.origin - body)
        shift, turn = guess, 0.0
        for index, reach in enumerate(_REACHES):
            turned = arms * cmath.rect(1, turn)
            points = turned + (body - self.scan.origin + shift)
            normals, misses = self._keyframe.pair(pairs(points), reach)
            rows = np.array([normals.real, normals.imag, (turned.conjugate() * normals).imag])
            weighted = rows / (1 + (misses / (blur + reach / 4 / (1 + index) ** 2)) ** 2)
            information = weighted @ rows.T + 0.5 * np.eye(3)
            dx, dy, turning = np.linalg.solve(information, -weighted @ misses).tolist()
            shift, turn = shift + complex(dx, dy), turn + turning
            if abs(complex(dx, dy)) + abs(turning) < _SETTLED * (1 + 4 * (not index)):
                break
        agreeing = (normals != 0) & (np.abs(misses) < 3 * blur)
        in_view = self.scan.beyond(points + self.scan.origin) > -_REACHES[0]
        if agreeing.sum() < max(_LEAST_POINTS, _AGREEING * in_view.sum()):
            return Match()
        numbers = later.numbers[usable][agreeing]
        known, support = _known(
            arms[agreeing], normals[agreeing], numbers, crowded, 1 if sliding else _ENOUGH
        )
        # Each scan's normals have noise of their own, which in this product passes for nothing.
        own = later.normals[usable]
        theirs = np.array([own.real, own.imag, (arms.conjugate() * own).imag])[:, agreeing]
        shared = rows[:, agreeing] @ theirs.T
        shared = (shared + shared.T) / 2 + np.diag([0.01, 0.01, 0.0])
        leverage = shared[2, 2] - shared[2, :2] @ np.linalg.solve(shared[:2, :2], shared[:2, 2])
        spread = float(arms[agreeing].var() * agreeing.sum())
        if not known or leverage < max(_LEVERAGE, _APART * spread):
            return Match()  # a round pillar looks the same from all sides
        match = Match(0j, turn, known, support)
        return match._replace(shift=match.part_of(shift))


def _known(
    points: Points, normals: Points, surfaces: Any, crowded: bool, least: float
) -> tuple[tuple[complex, ...], float]:
    """Return the directions that enough surfaces face, and the number that face the worst."""
    best = cmath.rect(1, cmath.phase((normals**2).sum()) / 2)
    starts = np.flatnonzero(np.diff(surfaces, prepend=-1))
    sizes = np.abs(points[np.append(starts[1:], len(points)) - 1] - points[starts])
    facing: Array = (normals / np.array([[best], [1j * best]])).real ** 2
    each = np.add.reduceat(facing * (facing > _FACING), starts, axis=1)
    large = sizes > (_WALL if crowded else _LARGE)
    supports = np.minimum(each, np.where(large, np.maximum(each / 4, 4), not crowded)).sum(axis=1)
    enough = [(way, n) for way, n in zip((best, 1j * best), supports, strict=True) if n >= least]
    return tuple(way for way, _ in enough), float(min((n for _, n in enough), default=0))
