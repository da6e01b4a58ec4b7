"""Lone returns: tells a thin leg or a dark surface from sunlight and dust.

A return that is part of no surface needs a neighbour, in its own scan or in a recent one. The
more false returns a scanner gives, the more neighbours it takes.
"""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.cleaning import loops
from cf_mpc.perception.cleaning.beams import Fan

SURFACE = 3  # returns side by side, which are believed at once

_RECALLED = 10  # scans
_NEAR = 0.08  # m, besides the beams' spacing, within which a return is a neighbour
_CHANCE = 3e-4  # that a false return is believed
_FAINT_WITHIN = 4.0  # m; further off, any small thing takes only a beam or two
_FAINT_NEAR, _FAINT_SCANS = 0.15, 15  # m and scans, in which a dark surface is hit again and again
_MOST_RECALLED = 200  # lone returns of one scan, the nearest; it bounds the work


class LoneReturns:
    """Those of one scanner's recent scans."""

    def __init__(self) -> None:
        self._recent: deque[Array] = deque(maxlen=_RECALLED)
        self._sparse: deque[Points] = deque(maxlen=_FAINT_SCANS)

    def confirmed(self, points: Points, ranges: Array, fan: Fan) -> Any:
        """Take the lone returns of a scan, in a fixed frame, and mark those to believe."""
        rows = np.ones((len(points), 4))
        rows[:, 0], rows[:, 1], rows[:, 2] = points.real, points.imag, ranges
        believed = np.zeros(len(points), bool)
        if len(points):
            step, lone = abs(fan.step), np.concatenate([rows, *self._recent])
            believed = loops.chances(lone, len(rows), _NEAR, step, step * fan.size) < _CHANCE
            rows[believed, 3] = 0
        if len(rows) > _MOST_RECALLED:
            rows = rows[np.argpartition(ranges, _MOST_RECALLED)[:_MOST_RECALLED]]
        self._recent.append(rows)
        return believed

    def faint(self, points: Points, ranges: Array) -> Points:
        """Take the believed ones whose neighbours hit nothing; return where those keep coming."""
        self._sparse.append(points[ranges < _FAINT_WITHIN][: _MOST_RECALLED // _FAINT_SCANS])
        sparse = np.concatenate(self._sparse)
        if len(sparse) <= SURFACE:
            return sparse[:0]
        return sparse[(np.abs(sparse - sparse[:, None]) < _FAINT_NEAR).sum(axis=0) > SURFACE]
