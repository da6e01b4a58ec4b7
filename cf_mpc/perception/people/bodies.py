"""Bodies: what stands above the legs that a scanner sees, and is wider than they are.

Legs that have walked to their place surely carry one. A pair that has never moved may be two posts,
so it gets a body only where it stands so far from all else that this shuts no gap. One free side is
not enough: among the BARN Challenge's posts, that shuts one world in twenty.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import NO_POINTS, Points
from cf_mpc.perception.obstacle_memory import NEAR, ObstacleMemory
from cf_mpc.perception.people.person import BODY
from cf_mpc.perception.people.tracker import Tracker
from cf_mpc.perception.scan import PlacedScan

_RIM = BODY * np.exp(2j * np.pi * np.arange(24) / 24)
_FEET = np.append(_RIM[::3] / 3, 0)  # from the centre; legs stop a beam before one of these
_STANCE = 0.2  # m from the centre, within which the legs are
_PASSAGE = 3.0  # grains of the memory, beside a body that is only guessed
_HALTING = 4.0  # s after somebody has stopped, by which the tracker knows it
_LIFETIME = 300.0  # s since it was last seen; so a body that a post has wrongly got goes again
_GUESS_EVERY = 0.4  # s


class Bodies:
    """A body outlasts the track of its legs: until their place is seen empty, or left far behind.

    Attributes:
        rims: Points round each one whose legs are remembered.
    """

    def __init__(self, memory: ObstacleMemory, footprint: Footprint) -> None:
        self._memory, self._footprint = memory, footprint
        self.forget()

    def forget(self) -> None:
        """Drop everything."""
        self.rims = self._sure = self._guessed = NO_POINTS
        self._time, self._seen_at = -math.inf, np.zeros(0)

    def take(self, scan: PlacedScan, tracker: Tracker) -> None:
        """Follow a scan that the tracker and the memory have taken."""
        if (halted := tracker.halted()) or len(self._sure):
            self._halt(np.array(halted, complex), np.array(tracker.pairs(), complex), scan)
        if not 0 <= scan.time - self._time < _GUESS_EVERY:
            self._time = scan.time
            if (pairs := tracker.pairs()) or len(self._guessed):
                self._guess(np.array(pairs, complex), scan)
        if len(self.rims) or len(self._sure) or len(self._guessed):
            centres = np.append(self._sure, self._guessed)
            centres = centres[self._memory.index.distances(centres, _STANCE) < _STANCE]
            self.rims = (centres[:, None] + _RIM).ravel()

    def _halt(self, places: Points, pairs: Points, scan: PlacedScan) -> None:
        """Renew the sure bodies. One leg that was there before is a post that caught a track."""
        believed = _covered(places, np.append(self._sure, pairs))
        for new in np.flatnonzero(~believed):
            believed[new] = not self._memory.was_taken(places[new], _STANCE, scan.time - _HALTING)
        seen = places[believed]
        seen = np.append(seen, pairs[_covered(pairs, self._sure) & ~_covered(pairs, seen)])
        kept = _may_remain(self._sure, seen, scan) & (scan.time - self._seen_at < _LIFETIME)
        self._sure = np.append(self._sure[kept], seen)
        self._seen_at = np.append(self._seen_at[kept], np.full(len(seen), scan.time))

    def _guess(self, pairs: Points, scan: PlacedScan) -> None:
        """Renew the guessed bodies. A new one that overlapped the robot would trap it."""
        clear = self._footprint.distances(scan.body.inverse().place(pairs)) > BODY
        pairs = pairs[(clear | _covered(pairs, self._guessed)) & ~_covered(pairs, self._sure)]
        kept = self._guessed[_may_remain(self._guessed, pairs, scan)]
        self._guessed = self._lone(np.append(kept, pairs))

    def _lone(self, centres: Points) -> Points:
        """Return those that have nothing near them but other people."""
        reach, people = BODY + _PASSAGE * self._memory.grain, np.append(centres, self._sure)
        lone = []
        for centre in centres.tolist():
            near = self._memory.index.within(centre, reach)
            if _covered(near[np.abs(near - centre) < reach], people).all():
                lone.append(centre)
        return np.array(lone, complex)


def _may_remain(centres: Points, seen: Points, scan: PlacedScan) -> Any:
    """Mark those that are not among the `seen`, but may still be there."""
    passed = scan.beyond((centres[:, None] + _FEET).ravel()).reshape(-1, len(_FEET))
    gone = (passed > 0).all(axis=1) | (np.abs(centres - scan.body.position) > NEAR)
    return ~gone & ~_covered(centres, seen)


def _covered(points: Points, centres: Points) -> Any:
    return (np.abs(points[:, None] - centres) < BODY).any(axis=1)
