"""Evidence of motion: that one scan saw through a place at which another saw a thing.

A track's centre also shifts when a shadow moves along a wall, or when it leaps from one post to the
next. Only something that moves leaves or enters ground that is seen to be empty.
"""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.scan import PlacedScan

_SHIFT, _TURN = 0.1, 0.02  # m and rad by which two scans may be misaligned
_SIDES = np.linspace(-1j, 1j, 5)
_SAMPLES = 60


def misalignment(distances: Array) -> Array:
    """Return how far apart two scans may place one thing, at some distances from the scanner."""
    return _SHIFT + _TURN * distances


def shows_empty(scan: PlacedScan, points: Points) -> bool:
    """Whether a scan saw through any of the points, and saw nothing close by it either."""
    sights = points - scan.origin
    distances = np.abs(sights) + 1e-9
    slack = misalignment(distances) + 2 * scan.noise
    # Beams on both sides must have passed too, since a wall seen at a slant has few returns.
    places = points[:, None] + (sights * slack / distances / 2)[:, None] * _SIDES
    passed = (scan.beyond(places.ravel()).reshape(places.shape) > slack[:, None]).all(axis=1)
    if not passed.any():
        return False
    gaps = np.abs(scan.returns - points[passed, None]).min(axis=1, initial=np.inf)
    return bool((gaps > slack[passed]).any())


def all_shifted(earlier: PlacedScan, others: Points, shift: complex) -> bool:
    """Whether the other returns fit an earlier scan better when shifted back, as after a skid."""
    others = others[:: len(others) // _SAMPLES + 1]
    misses = np.abs(earlier.beyond(np.concatenate([others, others - shift])))
    stood, shifted = (misses < _SHIFT).reshape(2, -1).sum(axis=1)
    return bool(shifted > stood)
