"""Walls: tells a piece of a wall from a post, a crate or a person, by being long and straight."""

from __future__ import annotations

import numpy as np

from cf_mpc.kinematics.geometry import direction
from cf_mpc.perception.point_index import PointIndex

_SHORTEST, _LONGEST = 0.9, 1.1  # m of wall that are looked for
_STRAIGHT = 0.05  # m from any place on that stretch to a point
_SHARES = np.arange(1, 10) / 10


def wall_from(place: complex, standing: PointIndex) -> complex | None:
    """Return a direction in which a wall runs from a place, or None if none does."""
    offsets = standing.within(place, _LONGEST) - place
    lengths = np.abs(offsets)
    chords = offsets[(lengths > _SHORTEST) & (lengths < _LONGEST)]
    if not len(chords):
        return None
    misses = standing.distances((place + chords[:, None] * _SHARES).ravel(), _STRAIGHT)
    worst = misses.reshape(len(chords), -1).max(axis=1)
    return direction(complex(chords[worst.argmin()])) if worst.min() < _STRAIGHT else None
