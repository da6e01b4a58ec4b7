"""Obstacle memory: the latest returns, and those that are now out of view."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import NO_POINTS, Points
from cf_mpc.perception.explored import Explored
from cf_mpc.perception.point_index import PointIndex, merged, outermost
from cf_mpc.perception.scan import PlacedScan
from cf_mpc.perception.sifting import passed_by, sifted

NEAR = 14.0  # m from the robot within which every point is kept; no scan reaches as far
FAR = 500.0  # m beyond which none is, or a long drive over new ground would fill the memory
MOST_NEAR, MOST_FAR = 20_000, 100_000  # points; past these the farthest go

_STRIDE = 1.0  # m that the robot moves before near and far are parted anew
_COARSE = 0.8  # grains, the side of a cell far away
_EVERY = 0.09  # s between the scans of one scanner that are read, unless a plan asks sooner
_LOOK_BACK, _SAMPLED = 5.0, 0.4  # s for which scans are kept, and between those that are
_CLEARLY = 0.3  # m by which beams must have passed a place, for it to have been empty

Marker = Callable[[Points], Any]


class _Sightings(NamedTuple):
    """Points, when each was last seen, and by how many scans it has been seen through since."""

    points: Points = NO_POINTS
    times: Array = np.zeros(0)
    misses: Array = np.zeros(0)

    def only(self, chosen: Any) -> _Sightings:
        return _Sightings(*(column[chosen] for column in self))

    def joined(self, other: _Sightings) -> _Sightings:
        columns: Any = map(np.concatenate, zip(self, other, strict=True))
        return _Sightings(*columns)

    def nearest(self, position: complex, most: int) -> _Sightings:
        if len(self.points) <= most:
            return self
        return self.only(np.argpartition(np.abs(self.points - position), most)[:most])


class ObstacleMemory:
    """Points in the odometry frame: near the robot one to a small cell, and far away fewer.

    A new view of a surface replaces the old one. Adding them up would thicken every wall by the
    noise and the odometry's drift, and close the narrow gaps. A scan meets only the near points,
    so it costs the same however far the robot has come.

    Attributes:
        grain: Half the narrowest gap that matters, such as a disc's radius.
    """

    _near_index: PointIndex | None
    _far_index: PointIndex | None

    def __init__(self, grain: float) -> None:
        self.grain, self._cell = grain, max(grain / 8, 0.025)
        self.forget()

    @property
    def seen(self) -> Points:
        """Where surfaces were last seen, within `NEAR` of the robot."""
        return self._near.points

    points = seen

    def __len__(self) -> int:
        return len(self._near.points) + len(self._far.points)

    def forget(self) -> None:
        """Drop everything."""
        self._keep(_Sightings(), _Sightings())
        self._position = self._parted_at = complex(math.inf)
        self._latest: dict[str, PlacedScan] = {}
        self._unread: dict[str, tuple[PlacedScan, Any]] = {}
        self._earlier: deque[PlacedScan] = deque()
        self._explored = Explored()

    def forget_before(self, time: float, spared: float) -> bool:
        """Drop what was last seen before a time, unless within `spared`; tell if there was any."""
        near, far, count = self._near, self._far, len(self)
        beside = np.abs(near.points - self._position) < spared
        self._keep(near.only(beside | (near.times >= time)), far.only(far.times >= time))
        if len(self) < count:
            self._explored = Explored()
        return len(self) < count

    def take(self, scan: PlacedScan, moving: Any = None, vacated: Marker | None = None) -> None:
        """Add a scan, and drop what it sees anew or sees through.

        Args:
            scan: Of any scanner.
            moving: Marks its returns that are not to be remembered. Their beams still clear.
            vacated: Marks the remembered points that were those of something that moves.
        """
        if vacated and (gone := vacated(self.seen)).any():
            self._keep(self._near.only(~gone))
        self._unread[scan.frame] = scan, moving
        last = self._latest.get(scan.frame)
        if not (last and 0 < scan.time - last.time < _EVERY):
            self._read(*self._unread.pop(scan.frame))

    def catch_up(self) -> None:
        """Read the latest scan of each scanner that is faster than the memory follows."""
        while self._unread:
            self._read(*self._unread.popitem()[1])

    def is_hidden(self, point: complex) -> bool:
        """Whether a place lies behind something, for every scanner that can tell."""
        passed = [scan.beyond(np.array([point]))[0] for scan in self._latest.values()]
        return any(each < 0 for each in passed) and not any(each >= 0 for each in passed)

    def has_just_come(self, point: complex) -> bool:
        """Whether a recent scan saw right through the place of an obstacle, and so it moves."""
        places = point + self._cell * np.array([0, 1, 1j, -1, -1j])
        return any((scan.beyond(places) > _CLEARLY).all() for scan in self._earlier)

    def was_taken(self, place: complex, reach: float, before: float) -> bool:
        """Whether a recent scan from before a time had a return within reach of a place."""
        scans = (scan for scan in self._earlier if scan.time < before)
        return any((np.abs(scan.returns - place) < reach).any() for scan in scans)

    @property
    def index(self) -> PointIndex:
        """That of `seen`."""
        self._near_index = self._near_index or PointIndex(self.seen, 8 * self._cell)
        return self._near_index

    def within(self, centre: complex, reach: float) -> Points:
        """Return the points, near or far, within `reach` of `centre` along each axis."""
        near = self.index.within(centre, reach)
        if not len(self._far.points):
            return near
        self._far_index = self._far_index or PointIndex(self._far.points, 4 * self.grain)
        return np.concatenate([near, self._far_index.within(centre, reach)])

    def explored(self) -> Explored:
        """Return the ground that has been seen, since anything was last forgotten."""
        for scan in self._latest.values():
            self._explored.take(scan.sight)
        return self._explored

    def everything(self) -> Points:
        """Return the points near and far."""
        return np.concatenate([self.seen, self._far.points])

    def _keep(self, near: _Sightings, far: _Sightings | None = None) -> None:
        self._near, self._near_index = near, None
        if far is not None:
            self._far, self._far_index = far, None

    def _read(self, scan: PlacedScan, moving: Any) -> None:
        self._recall(scan)
        self._position = scan.body.position
        if abs(self._position - self._parted_at) > _STRIDE:
            self._part()
        returns = merged(scan.returns if moving is None else scan.returns[~moving], self._cell)
        blur = self._cell + 2 * scan.noise
        beyond = passed_by(scan.sight, self.seen, self._near.misses, blur, self._cell)
        apart = PointIndex(returns, 4 * blur).distances(self.seen, blur)
        near = sifted(*self._near, beyond, apart, returns, scan.time, blur, self._cell)
        self._keep(_Sightings(*near).nearest(self._position, MOST_NEAR))

    def _recall(self, scan: PlacedScan) -> None:
        earlier = self._earlier
        self._latest = {
            frame: each
            for frame, each in (self._latest | {scan.frame: scan}).items()
            if abs(scan.time - each.time) < _LOOK_BACK
        }
        while earlier and abs(scan.time - earlier[0].time) > _LOOK_BACK:
            earlier.popleft()
        if all(scan.time - each.time >= _SAMPLED for each in earlier if each.frame == scan.frame):
            earlier.append(scan)
            self._explored.take(scan.sight)

    def _part(self) -> None:
        """Thin what the robot has left behind, and bring back what it has come near again."""
        near, far, self._parted_at = self._near, self._far, self._position
        left, back = (np.abs(each.points - self._position) for each in (near, far))
        leaving = near.only(left > NEAR)
        leaving = leaving.only(outermost(leaving.points, _COARSE * self.grain))
        kept = far.only((back > NEAR) & (back <= FAR))
        self._keep(
            near.only(left <= NEAR).joined(far.only(back <= NEAR)),
            kept.joined(leaving).nearest(self._position, MOST_FAR),
        )
