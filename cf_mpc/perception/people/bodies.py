"""Bodies: what stands above the legs that a scanner sees, and is wider than they are.

Legs that have walked to their place surely carry one. A pair that has never moved may be two posts,
so it gets a body only where it stands so far from all else that this shuts no gap.
"""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.kinematics.geometry import NO_POINTS, Points
from cf_mpc.perception.obstacle_memory import ObstacleMemory
from cf_mpc.perception.people.tracker import Tracker
from cf_mpc.perception.scan import PlacedScan

BODY = 0.3  # m of radius

_RIM = BODY * np.exp(2j * np.pi * np.arange(24) / 24)
_FEET = np.append(_RIM[::3] / 3, 0)  # from the centre; legs stop a beam before one of these
_STANCE = 0.2  # m from the centre, within which the legs are
_PASSAGE = 3.0  # grains of the memory, beside a body that is only guessed
_GUESS_EVERY = 0.4  # s


class Bodies:
    """A body lasts as long as its legs are remembered, and so outlasts their track.

    Attributes:
        rims: Points round each of them.
    """

    def __init__(self, memory: ObstacleMemory) -> None:
        self._memory = memory
        self.forget()

    def forget(self) -> None:
        """Drop everything."""
        self.rims = self._sure = self._guessed = NO_POINTS
        self._time = -math.inf

    def take(self, scan: PlacedScan, tracker: Tracker) -> None:
        """Follow a scan that the tracker and the memory have taken."""
        self._sure = self._renewed(self._sure, tracker.halted(), scan)
        if not 0 <= scan.time - self._time < _GUESS_EVERY:
            self._time = scan.time
            self._guessed = self._lone(self._renewed(self._guessed, tracker.pairs(), scan))
        if len(self.rims) or len(self._sure) or len(self._guessed):
            self.rims = (np.append(self._sure, self._guessed)[:, None] + _RIM).ravel()

    def _renewed(self, centres: Points, seen: list[complex], scan: PlacedScan) -> Points:
        """Return those that are seen now, and those of the others whose legs have not gone."""
        if not (len(centres) or seen):
            return NO_POINTS
        centres = centres[~_covered(centres, np.array(seen, complex))]
        passed = scan.beyond((centres[:, None] + _FEET).ravel()).reshape(-1, len(_FEET))
        centres = np.append(centres[~(passed > 0).all(axis=1)], seen)
        return centres[self._memory.index.distances(centres, _STANCE) < _STANCE]

    def _lone(self, centres: Points) -> Points:
        """Return those that have nothing near them but other people."""
        reach, people = BODY + _PASSAGE * self._memory.grain, np.append(centres, self._sure)
        lone = []
        for centre in centres.tolist():
            near = self._memory.index.within(centre, reach)
            if _covered(near[np.abs(near - centre) < reach], people).all():
                lone.append(centre)
        return np.array(lone, complex)


def _covered(points: Points, centres: Points) -> np.ndarray:
    return (np.abs(points[:, None] - centres) < BODY).any(axis=1)
