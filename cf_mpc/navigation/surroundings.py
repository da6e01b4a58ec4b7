"""The obstacles that the robot believes in: the latest scan, and what is now out of view."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from cf_mpc.checks import Array
from cf_mpc.navigation.geometry import NO_POINTS, Points
from cf_mpc.navigation.limits import Limits
from cf_mpc.navigation.movers import LOOK_BACK, Mover, movers
from cf_mpc.navigation.scan import Sweep

MEMORY = 25.0  # m from the robot
MOST_POINTS = 8000

_MISSES = 3  # scans that must see through a point, since a dark surface returns only some beams
_RECALLED = 25  # scans
_CLEARLY = 0.3  # m by which beams must have passed a place, for it to have been empty


class Surroundings:
    """Points in the odometry frame, at most one to a small cell.

    A new view of a surface replaces the old one. Adding them up would thicken every wall by the
    noise and the odometry's drift, and close the narrow gaps.

    Attributes:
        seen: Where surfaces were last seen.
        points: What a route must keep clear of.
        movers: What moves.
    """

    def __init__(self, radius: float) -> None:
        self._cell = max(radius / 8, 0.025)
        self._tree: Any = None
        self.forget()

    def forget(self) -> None:
        """Drop everything, as when the odometry frame has jumped."""
        self._keep(NO_POINTS, np.zeros(0, int), NO_POINTS)
        self._sweeps: deque[tuple[float, Sweep]] = deque(maxlen=_RECALLED)
        self.movers: list[Mover] = []
        self._suspects: list[Mover] = []

    def take(self, time: float, sweep: Sweep, position: complex, limits: Limits) -> None:
        """Add a scan, and drop what it sees anew, sees through, or has left far behind."""
        beyond = sweep.beyond(self.seen)
        blur = self._cell + 2 * sweep.noise
        misses = self._misses + (beyond > blur)
        keep = ~(np.abs(beyond) <= blur) & (misses < _MISSES)
        self.movers = self._what_moves(time, sweep, position)
        for mover in self.movers:  # one that comes nearer hides its own trail
            keep &= ~mover.has_covered(self.seen)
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
        seen = foreseen = points[distances < reach]
        for mover in self.movers:
            foreseen = mover.foreseen(foreseen, position, limits)
        self._keep(seen, misses[distances < reach], foreseen)

    def is_hidden(self, point: complex) -> bool:
        """Whether a place lies behind something that the latest scan saw."""
        return bool(self._sweeps) and bool(self._sweeps[-1][1].beyond(np.array([point]))[0] < 0)

    def has_just_come(self, point: complex) -> bool:
        """Whether a recent scan saw right through the place of an obstacle, and so it moves."""
        places = point + self._cell * np.array([0, 1, 1j, -1, -1j])
        return any((sweep.beyond(places) > _CLEARLY).all() for _, sweep in list(self._sweeps)[::4])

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

    def _what_moves(self, time: float, sweep: Sweep, position: complex) -> list[Mover]:
        """Return what is found to move, for the second scan running."""
        self._sweeps.append((time, sweep))
        suspects, self._suspects = self._suspects, []
        for then, earlier in reversed(self._sweeps):
            if 0.9 * LOOK_BACK <= time - then <= 2 * LOOK_BACK:
                self._suspects = movers(sweep, earlier, time - then, position)
                break
        return [each for each in self._suspects if any(map(each.continues, suspects))]

    def _keep(self, seen: Points, misses: Any, foreseen: Points) -> None:
        self.seen, self._misses, self.points = seen, misses, foreseen
        self._with_none = np.append(self.points, complex(np.nan, np.nan))
        self._tree = None

    def _keys(self, points: Points, position: complex) -> Any:
        """Number the cells from the robot's own, so that UTM coordinates do not overflow."""
        cell = self._cell
        columns = np.floor(points.real / cell) - position.real // cell
        rows = np.floor(points.imag / cell) - position.imag // cell
        return (columns * 2**20 + rows).astype(np.int64)
