"""The beams of a scan, and what each one tells."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points

RETURN, CLEAR, OPEN, OWN, BLANK, TOO_NEAR = range(6)
"""A beam hit something, hit nothing, or is a blank that stands for open space. Or it is blind:
it ends on the robot itself, has no reading, or ends on something too near to measure."""


class Fan(NamedTuple):
    """The directions of a scan: beam i of `size` points at `first` + i `step`."""

    first: float
    step: float
    size: int

    @property
    def all_round(self) -> bool:
        """Whether the last beam lies next to the first."""
        return (self.size + 1.5) * abs(self.step) >= math.tau

    @property
    def angles(self) -> Array:
        """In radians."""
        return self.first + self.step * np.arange(self.size)

    @property
    def directions(self) -> Points:
        """As vectors of length 1."""
        return _directions(self)

    def runs(self, marked: Any) -> tuple[Any, Any]:
        """Return where each run of marked beams starts and stops. One may stop past the seam."""
        padded = np.zeros(self.size + 2, bool)
        padded[1:-1] = marked
        (edges,) = np.nonzero(padded[1:] != padded[:-1])
        starts, stops = edges[::2], edges[1::2]
        if self.all_round and len(starts) > 1 and marked[0] and marked[-1]:
            stops[-1] += stops[0]
            return starts[1:], stops[1:]
        return starts, stops

    def between(self, start: int, stop: int) -> Any:
        """Return the numbers of the beams from `start` up to `stop`, as far as there are any."""
        if self.all_round:
            return np.arange(start, stop) % self.size
        return np.arange(max(start, 0), min(stop, self.size))

    def members(self, starts: Any, stops: Any) -> Any:
        """Return the beams of some runs, one run after the other."""
        sizes = stops - starts
        return (np.arange(sizes.sum()) + np.repeat(stops - sizes.cumsum(), sizes)) % self.size


class Beams(NamedTuple):
    """A cleaned scan.

    Attributes:
        kinds: What each beam tells.
        ranges: Of the returns, and NaN for the other beams.
        points: The returns in the body's frame, in the order of their beams.
        nearest: The least range that can be measured, and `farthest` the most that is used.
        noise: The standard deviation of a range before smoothing, as the scan itself shows it.
        faint: Where a surface has lately returned only some beams, in the body's frame.
        hits: As `points`, with the lone returns that are not yet believed. `believed` marks those
            that are `points`.
        closest: The distance of the nearest of `points` from the body's origin.
    """

    fan: Fan
    kinds: Any
    ranges: Array
    points: Points
    nearest: float
    farthest: float
    noise: float
    faint: Points
    hits: Points
    believed: Any
    closest: float


@lru_cache(maxsize=32)
def _directions(fan: Fan) -> Points:
    return np.exp(1j * fan.angles)
