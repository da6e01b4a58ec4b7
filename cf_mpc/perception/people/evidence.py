"""Evidence of motion: that one scan saw through a place at which another saw a thing.

A track's centre also shifts when a shadow moves along a wall, or when it leaps from one post to the
next. Only something that moves leaves or enters ground that is seen to be empty.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.cleaning.beams import CLEAR, OPEN
from cf_mpc.perception.point_index import PointIndex
from cf_mpc.perception.scan import PlacedScan

LONGEST_SKID = 0.45  # m

_SHIFT, _TURN = 0.1, 0.02  # m and rad by which two scans may be misaligned at any time
THINNEST = 0.04  # m of girth; a chair's leg has less, and a person's more
_SIDES = 5
_SAMPLES = 60
_FAR_BETTER = 0.8
_BY_CHANCE = 1e-7
_FEW = 20  # beams, which say little of how many are lost


def misalignment(distances: Any) -> Any:
    """Return how far apart two scans may place one thing, at some distances from the scanner."""
    return _SHIFT + _TURN * distances


def emptiness(scan: PlacedScan, outline: Points, girth: float) -> float:
    """Return by how far a scan shows that a thing was not at its outline, or zero if it does not.

    That is the distance to the nearest return, beyond what a misalignment explains.
    """
    sights = outline - scan.origin
    distances = np.abs(sights) + 1e-9
    if girth < max(THINNEST, 0.9 * abs(scan.beams.fan.step) * distances[1]):
        return 0.0  # it may have slipped between two beams
    slack = misalignment(distances) + 2 * scan.noise
    # Beams on both sides must have passed too, since a wall seen at a slant has few returns.
    lost = _longest_dropout(scan)
    angles = np.maximum(slack / distances, lost * abs(scan.beams.fan.step))
    sides = np.linspace(-0.5j, 0.5j, max(_SIDES, math.ceil(lost)))
    places = outline[:, None] + (sights * angles)[:, None] * sides
    passed = scan.beyond(places.ravel()).reshape(places.shape).min(axis=1) > slack
    if not passed.any():
        return 0.0
    gaps = np.abs(scan.hits - outline[passed, None]).min(axis=1, initial=np.inf)
    return max(float((gaps - (angles * distances)[passed]).max()), 0.0)


def _longest_dropout(scan: PlacedScan) -> float:
    """Return how many beams in a row may hit a surface, and yet read as open space.

    Some scanners report a lost beam as infinity. How often shows between returns of one surface.
    """
    ranges, kinds = scan.beams.ranges, scan.beams.kinds
    between = np.abs(ranges[2:] - ranges[:-2]) < _SHIFT
    share = np.isin(kinds[1:-1][between], (CLEAR, OPEN)).sum() / (between.sum() + _FEW)
    return math.log(_BY_CHANCE, share) if share else 0.0


def all_shifted(earlier: PlacedScan, others: Points, shifts: list[complex]) -> bool:
    """Whether the other returns fit an earlier scan better when shifted back, as after a skid."""
    others = others[:: len(others) // _SAMPLES + 1] - np.array([0, *shifts])[:, None]
    misses = PointIndex(earlier.hits, 2 * _SHIFT).nearest(others.ravel(), _SHIFT)[0]
    stood, *shifted = misses.reshape(others.shape).sum(axis=1).tolist()
    return min(shifted) < _FAR_BETTER * stood
