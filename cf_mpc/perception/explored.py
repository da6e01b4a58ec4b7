"""Explored ground: the coarse cells that a scanner has seen, which a route prefers."""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.scan import PlacedScan

CELL = 0.3  # m

_REACH = 10.0  # m; further off, a beam may pass between the returns from a wall
_BITS = 10  # of a row or a column; the table wraps round after 307 m
_STEPS = np.arange(-int(_REACH / CELL), int(_REACH / CELL) + 1) * CELL
_DISC = (_STEPS + 1j * _STEPS[:, None]).ravel()
_DISC = _DISC[np.abs(_DISC) <= _REACH]


class Explored:
    """A table of 1 MB, laid out from the first scan. An entry says on which lap it was seen."""

    def __init__(self) -> None:
        self._laps = np.zeros(1 << 2 * _BITS, np.uint8)
        self._origin: complex | None = None

    def take(self, scan: PlacedScan) -> None:
        """Mark what a scan sees."""
        self._origin = origin = scan.origin if self._origin is None else self._origin
        centres = origin + CELL * np.round((scan.origin - origin) / CELL) + _DISC
        slots, laps = self._entries(centres[scan.beyond(centres) > -CELL / 2])
        self._laps[slots] = laps

    def holds(self, places: Points) -> Any:
        """Mark the places that have been seen."""
        slots, laps = self._entries(places)
        return self._laps[slots] == laps

    def _entries(self, places: Points) -> tuple[Any, Any]:
        cells = np.rint((places - (self._origin or 0j)).view(float) / CELL).astype(np.int64)
        within, laps = cells & ((1 << _BITS) - 1), cells >> _BITS & 7
        return within[1::2] << _BITS | within[::2], 1 + 8 * laps[1::2] + laps[::2]
