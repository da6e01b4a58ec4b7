"""Seen ground: whether the scanners have looked at the places that the robot is to sweep."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import Any

import numpy as np

from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.scan import PlacedScan, Visibility

_RECENT = 8  # scans of each scanner, which fill in each other's dropouts
_KEPT = 96  # earlier ones, each from another pose
_KEPT_TURN = math.radians(3)
_FRESH = 10.0  # s for which an earlier scan stands in for a blind sector
_FURTHER = 4.0  # radii ahead, at which even a narrow camera has the robot's whole width in view
_FREE = np.isin(np.arange(9), [Visibility.SEEN, Visibility.ASSUMED, Visibility.SLIVER])


class SeenGround:
    """The latest scan of each scanner, and the earlier ones that saw what those cannot."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self.forget()

    def forget(self) -> None:
        """Drop every scan."""
        self._recent: dict[str, deque[PlacedScan]] = {}
        self._kept: dict[str, deque[PlacedScan]] = {}
        self.latest: list[PlacedScan] = []

    def take(self, scan: PlacedScan) -> None:
        """Add a scan."""
        self._recent.setdefault(scan.frame, deque(maxlen=1 + _RECENT)).append(scan)
        self.latest = [scans[-1] for scans in self._recent.values()]
        kept = self._kept.setdefault(scan.frame, deque(maxlen=_KEPT))
        if (
            not kept
            or abs(scan.body.position - kept[-1].body.position) > self._radius / 3
            or abs(cmath.phase(scan.body.heading / kept[-1].body.heading)) > _KEPT_TURN
        ):
            kept.append(scan)

    def unseen(
        self, points: Points, ways: Points, middle: Any, *, backwards: bool = False
    ) -> complex | None:
        """Return a place that nobody has looked at, if there is one.

        Args:
            points: Of the robot's leading outline, along its way.
            ways: The direction in which each moves.
            middle: Marks those in the middle of the robot's lane. They must be in view now, unless
                it goes `backwards`. Those beside them may lie behind a corner, or outside a field.
            backwards: Whether the robot backs up.
        """
        views = np.array([scan.look(points, ways) for scan in self.latest])
        excused = ~middle & (views == Visibility.HIDDEN)
        (doubtful,) = np.nonzero(~(_FREE[views] | excused).any(axis=0))
        if not len(doubtful):
            return None
        points, ways, middle = points[doubtful], ways[doubtful], middle[doubtful]
        worst = views[:, doubtful].max(axis=0)
        outside = worst == Visibility.OUTSIDE
        refused = (worst >= Visibility.OCCUPIED) | (outside & middle & (not backwards))
        if refused.any():
            return complex(points[np.argmax(refused)])
        left = ~(outside & ~middle & self._is_a_flank(points, ways))
        return self._never_seen(points[left], ways[left], worst[left])

    def _is_a_flank(self, points: Points, ways: Points) -> Any:
        """Mark the places beside the body that no scanner could see without the robot turning."""
        flank = np.zeros(len(points), bool)
        for scan in self.latest:
            flank |= scan.look(points + _FURTHER * self._radius * ways, ways) != Visibility.OUTSIDE
            flank |= np.abs(points - scan.body.position) <= 1.05 * self._radius
        return flank

    def _never_seen(self, points: Points, ways: Points, now: Any) -> complex | None:
        latest = max(scan.time for scan in self.latest)
        # Ground behind a robot that has stood in its charger was seen long ago, if at all.
        oldest = np.where(now == Visibility.OUTSIDE, -np.inf, latest - _FRESH)
        for scans in (*self._recent.values(), *self._kept.values()):
            for scan in reversed(scans):
                if not len(points):
                    return None
                then = scan.look(points, ways)
                # Blanks that passed for open space may have been the dark thing that is there now.
                assumed = (then == Visibility.ASSUMED) & (now != Visibility.BLANKED)
                left = ~((then == Visibility.SEEN) | assumed) | (scan.time < oldest)
                points, ways, now, oldest = points[left], ways[left], now[left], oldest[left]
        return complex(points[0]) if len(points) else None
