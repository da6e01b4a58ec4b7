"""Obstacle memory: the latest scan's returns, and those that are now out of view."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import NO_POINTS, Points
from cf_mpc.perception.scan import PlacedScan

MEMORY = 25.0  # m from the robot
MOST_POINTS = 8000

_MISSES = 3  # scans that must see through a point, since a dark surface returns only some beams
_RECALLED = 25  # scans
_CLEARLY = 0.3  # m by which beams must have passed a place, for it to have been empty


class ObstacleMemory:
    """Points in the odometry frame, at most one to a small cell.

    A new view of a surface replaces the old one. Adding them up would thicken every wall by the
    noise and the odometry's drift, and close the narrow gaps.

    Attributes:
        seen: Where surfaces were last seen.
        points: What a route must keep clear of.
    """

    def __init__(self, radius: float) -> None:
        self._cell = max(radius / 8, 0.025)
        self._tree: Any = None
        self.forget()

    def forget(self) -> None:
        """Drop everything, as when the odometry frame has jumped."""
        self.seen, self._misses = NO_POINTS, np.zeros(0, int)
        self._sweeps: deque[PlacedScan] = deque(maxlen=_RECALLED)
        self.expect(NO_POINTS)

    def take(self, sweep: PlacedScan, vacated: Callable[[Points], Any]) -> None:
        """Add a scan, and drop what it sees anew, sees through, or has left far behind.

        `vacated` marks the remembered points that were those of something that moves.
        """
        self._sweeps.append(sweep)
        position = sweep.body.position
        beyond = sweep.beyond(self.seen)
        blur = self._cell + 2 * sweep.noise
        misses = self._misses + (beyond > blur)
        keep = ~(np.abs(beyond) <= blur) & (misses < _MISSES)
        keep &= ~vacated(self.seen)
        keys, members, counts = np.unique(
            self._keys(sweep.returns, position), return_inverse=True, return_counts=True
        )
        offsets = sweep.returns - position
        sums = np.bincount(members, offsets.real) + 1j * np.bincount(members, offsets.imag)
        keep &= ~np.isin(self._keys(self.seen, position), keys)
        points: Any = np.concatenate([position + sums / counts, self.seen[keep]])
        misses = np.concatenate([np.zeros(len(keys), int), misses[keep]])
        distances, reach = np.abs(points - position), MEMORY
        if len(points) > MOST_POINTS:
            reach = min(reach, np.partition(distances, MOST_POINTS)[MOST_POINTS])
        self.seen, self._misses = points[distances < reach], misses[distances < reach]
        self.expect(self.seen)

    def expect(self, points: Points) -> None:
        """Route round these points until the next scan."""
        self.points, self._tree = points, None
        self._with_none = np.append(points, complex(np.nan, np.nan))

    def is_hidden(self, point: complex) -> bool:
        """Whether a place lies behind something that the latest scan saw."""
        return bool(self._sweeps) and bool(self._sweeps[-1].beyond(np.array([point]))[0] < 0)

    def has_just_come(self, point: complex) -> bool:
        """Whether a recent scan saw right through the place of an obstacle, and so it moves."""
        places = point + self._cell * np.array([0, 1, 1j, -1, -1j])
        return any((sweep.beyond(places) > _CLEARLY).all() for sweep in list(self._sweeps)[::4])

    def nearest(self, places: Points, reach: float) -> tuple[Array, Points]:
        """Return each place's distance from the nearest point, at most `reach`, and that point.

        Where there is none within reach, the point is NaN.
        """
        if self._tree is None:
            pairs = self.points.view(float).reshape(-1, 2)
            self._tree = KDTree(pairs, leafsize=16, balanced_tree=False, compact_nodes=False)
        pairs = np.ascontiguousarray(places).view(float).reshape(-1, 2)
        distances, indices = self._tree.query(pairs, distance_upper_bound=reach)
        return np.minimum(distances, reach), self._with_none[indices]

    def _keys(self, points: Points, position: complex) -> Any:
        """Number the cells from the robot's own, so that UTM coordinates do not overflow."""
        cell = self._cell
        columns = np.floor(points.real / cell) - position.real // cell
        rows = np.floor(points.imag / cell) - position.imag // cell
        return (columns * 2**20 + rows).astype(np.int64)
