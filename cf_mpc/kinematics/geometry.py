"""Plane geometry: poses, points and polylines."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.points import arc_lengths as arc_lengths

Points: TypeAlias = "np.ndarray[Any, np.dtype[np.complex128]]"
NO_POINTS: Points = np.zeros(0, complex)


class Pose(NamedTuple):
    """Where one frame lies in another. `mirrored` is a frame that is upside down."""

    position: complex = 0j
    heading: complex = 1 + 0j
    mirrored: bool = False

    def turn(self, vectors: Any) -> Any:
        """Return directions of this frame, one or an array, in the other frame."""
        return self.heading * (vectors.conjugate() if self.mirrored else vectors)

    def place(self, points: Any) -> Any:
        """Return points of this frame, one or an array, in the other frame."""
        position, heading, mirrored = self
        return position + heading * (points.conjugate() if mirrored else points)

    def carry(self, inner: Pose) -> Pose:
        """Return a pose that is given in this frame, in the other frame."""
        mirrored = self.mirrored != inner.mirrored
        return Pose(self.place(inner.position), self.turn(inner.heading), mirrored)

    def inverse(self) -> Pose:
        """Return where the other frame lies in this one."""
        position, heading, mirrored = self
        back = heading if mirrored else heading.conjugate()
        return Pose(-back * (position.conjugate() if mirrored else position), back, mirrored)


def shortened(vector: complex, length: float) -> complex:
    """Return the vector, cut down to at most `length`."""
    return vector * (length / abs(vector)) if abs(vector) > length else vector


def towards(value: complex, aim: complex, most: float) -> complex:
    """Return the value, moved by at most `most` towards an aim."""
    return aim if abs(aim - value) <= most else value + shortened(aim - value, most)


def direction(vector: complex, otherwise: complex = 1 + 0j) -> complex:
    """Return the vector at length 1."""
    return vector / abs(vector) if abs(vector) > 1e-9 else otherwise


def wrapped(angle: float) -> float:
    """Return the same angle within half a turn of zero."""
    return math.remainder(angle, math.tau)


def resampled(line: Points, spacing: float, reach: float) -> tuple[Points, Points]:
    """Return evenly spaced points along the first `reach` of a polyline, and the rest of it."""
    lengths = arc_lengths(line)
    end = min(lengths[-1], reach)
    places = np.linspace(0, end, max(round(end / spacing), 1) + 1)
    return np.interp(places, lengths, line), line[lengths > end]


def nearest_along(line: Points, point: complex) -> tuple[Array, Array]:
    """Return each segment's distance from a point, and the share of it where that is least."""
    starts, spans = line[:-1], line[1:] - line[:-1]
    shares = ((point - starts) * spans.conjugate()).real / (np.abs(spans) ** 2 + 1e-300)
    shares = np.clip(shares, 0.0, 1.0)
    return np.abs(starts + shares * spans - point), shares
