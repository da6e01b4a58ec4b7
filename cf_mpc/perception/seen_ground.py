"""Seen ground: whether the scanners have looked at the places that the robot is to sweep."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.scan import PlacedScan, Visibility
from cf_mpc.perception.sight import BLIND_SECTOR

_RECENT = 8  # scans of each scanner, which fill in each other's dropouts
_KEPT = 96  # earlier ones, each from another pose
_KEPT_TURN = math.radians(3)
_FRESH = 10.0  # s for which an earlier scan stands in for a blind sector
_FURTHER = 4.0  # radii ahead, at which even a narrow camera has the robot's whole width in view
_STRAIGHT = 0.15  # rad; a robot must turn to look before it swerves further into an unseen flank
_FREE = np.isin(np.arange(8), [Visibility.SEEN, Visibility.ASSUMED, Visibility.SLIVER])


class SeenGround:
    """The latest scan of each scanner, and the earlier ones that saw what those cannot."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self.forget()

    @property
    def has_several_scans(self) -> bool:
        """Whether some scanner has given enough for a dropout to be told from a shadow."""
        return any(len(scans) >= _RECENT / 2 for scans in self._recent.values())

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

    def blind_ahead(self, way: complex) -> list[tuple[float, bool]]:
        """Return each scanner's `blind_sector` in a direction of the body's; none if one sees."""
        sectors = [scan.blind_sector(scan.origin + scan.body.turn(way)) for scan in self.latest]
        return sectors if all(width >= BLIND_SECTOR for width, _ in sectors) else []

    def unseen(
        self, points: Points, ways: Points, middle: Any, *, backwards: bool = False
    ) -> complex | None:
        """Return a place that nobody has looked at, if there is one.

        Args:
            points: Of the robot's leading outline, along its way.
            ways: The direction in which each moves.
            middle: Marks those in the middle of its lane. The others may lie behind a corner.
            backwards: The robot backs up, so that what is out of view is its lane, and no flank.
        """
        if any(scan.sight.clears(points, middle.view(np.uint8)) for scan in self.latest):
            return None
        views = np.array([scan.look(points) for scan in self.latest])
        excused = ~middle & (views == Visibility.HIDDEN)
        (doubtful,) = np.nonzero(~(_FREE[views] | excused).any(axis=0))
        if not len(doubtful):
            return None
        points, ways, worst = points[doubtful], ways[doubtful], views[:, doubtful].max(axis=0)
        if (occupied := worst == Visibility.OCCUPIED).any():
            return complex(points[np.argmax(occupied)])
        flank = self._is_a_flank(points, ways, worst) & (not backwards)
        left = ~flank | self._were_blank(points, flank)
        return self._never_seen(points[left], worst[left])

    def _is_a_flank(self, points: Points, ways: Points, views: Any) -> Any:
        """Mark the places beside the body that a scanner which looks ahead can never have seen."""
        flank, outside = np.zeros(len(points), bool), views == Visibility.OUTSIDE
        for scan in self.latest:
            behind = ((points - scan.origin) * ways.conjugate()).real <= 0
            straight = (ways * scan.body.heading.conjugate()).real > math.cos(_STRAIGHT)
            further = scan.look(points + _FURTHER * self._radius * ways)
            flank |= (further != Visibility.OUTSIDE) & (outside & straight | behind)
            flank |= outside & (np.abs(points - scan.body.position) <= 1.05 * self._radius)
        return flank

    def _were_blank(self, points: Points, asked: Any) -> Any:
        """Mark those of the points asked about where a scan has found blanks: a thing too near?"""
        blank, points = np.zeros(len(points), bool), points[asked]
        for scan in self._earlier() if len(points) else ():
            if scan.has_blind_beams:
                near = np.abs(points - scan.origin) <= 1.1 * scan.beams.nearest
                blank[asked] |= near & (scan.look(points) >= Visibility.BLANKED)
        return blank

    def _earlier(self) -> Iterator[PlacedScan]:
        for scans in (*self._recent.values(), *self._kept.values()):
            yield from reversed(scans)

    def _never_seen(self, points: Points, now: Any) -> complex | None:
        latest = max(scan.time for scan in self.latest)
        # Ground behind a robot that has stood in its charger was seen long ago, if at all.
        oldest = np.where(now == Visibility.OUTSIDE, -np.inf, latest - _FRESH)
        for scan in self._earlier():
            if not len(points):
                break
            then = scan.look(points)
            # Blanks that passed for open space may have been the dark thing that is there now.
            assumed = (then == Visibility.ASSUMED) & (now != Visibility.BLANKED)
            left = ~((then == Visibility.SEEN) | assumed) | (scan.time < oldest)
            points, now, oldest = points[left], now[left], oldest[left]
        return complex(points[0]) if len(points) else None
