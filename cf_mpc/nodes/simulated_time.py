"""Simulated time between the messages of a coarse `/clock`."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise

_FINE = 0.06  # s; a clock with smaller steps keeps the commands at their rate by itself
_STEPS = 5


class SimulatedTime:
    """Runs on at the clock's recent pace, but never past its next step, so a pause still pauses."""

    def __init__(self) -> None:
        self._changes: deque[tuple[float, float]] = deque(maxlen=_STEPS + 1)
        self._step = self._pace = 0.0
        self._latest = -math.inf

    def at(self, clock: float, wall: float) -> float:
        """Return the time, given what `/clock` says at this moment of the wall clock."""
        if not self._changes or clock != self._changes[-1][0]:
            self._note(clock, wall)
        ahead = min(self._pace * (wall - self._changes[-1][1]), self._step)
        self._latest = max(self._latest, clock + ahead)
        return self._latest

    def _note(self, clock: float, wall: float) -> None:
        if self._changes and clock < self._changes[-1][0]:
            self._changes.clear()
            self._latest = -math.inf
        self._changes.append((clock, wall))
        steps = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(self._changes)]
        self._step = self._pace = 0.0
        # The least step and the median pace, so that neither a jump nor a pause counts.
        if len(steps) == _STEPS and (least := min(steps)[0]) > _FINE:
            paces = sorted(step / max(waited, 1e-6) for step, waited in steps)
            self._step, self._pace = least, paces[_STEPS // 2]
