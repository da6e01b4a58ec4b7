"""Layer: one given grid, and where it lies in the odometry frame."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.perception.maps.cells import outline, sampled
from cf_mpc.perception.maps.grid import OCCUPIED, Grid, checked


class Layer:
    """Reads only the cells that it is asked about, so the size of a grid costs no time.

    Attributes:
        frame: The grid's frame in the odometry frame, which all methods speak in.
        pose: The grid's corner there, with any shift.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = checked(grid)
        self._shift = 0j
        self.place(Pose())
        self._traced: tuple[tuple[int, ...], Points] | None = None

    def place(self, frame: Pose) -> None:
        """Say where the grid's frame now lies."""
        self.frame = frame
        self.pose = frame._replace(position=frame.position + self._shift).carry(self.grid.origin)

    def shift_by(self, shift: complex) -> None:
        """Lay the grid this far from where its frame puts it."""
        self._shift = shift
        self.place(self.frame)

    def corners(self) -> Points:
        """Return the grid's four corners."""
        height, width = self.grid.cells.shape
        return self._placed(np.array([0, width, width + 1j * height, 1j * height]))

    def outline(self, centre: complex, reach: float, spacing: float) -> Points:
        """Return the occupied cells' outline, at least that within `reach` along each axis."""
        resolution, heading = self.grid.resolution, self.pose.heading
        middle = self._in_cells(centre)
        half = reach * (abs(heading.real) + abs(heading.imag)) / resolution + 1
        # In whole blocks, so that a robot that has hardly moved gets the last answer.
        block = max(round(half / 16), 1)
        left, bottom = (block * math.floor((c - half) / block) for c in (middle.real, middle.imag))
        right, top = (block * math.ceil((c + half) / block) for c in (middle.real, middle.imag))
        window, parts = (left, bottom, right, top), math.ceil(resolution / spacing - 1e-6)
        if not self._traced or self._traced[0] != (*window, parts):
            self._traced = (*window, parts), outline(self.grid.cells, OCCUPIED, window, parts)
        return self._placed(self._traced[1])

    def is_occupied(self, place: complex) -> bool:
        """Whether a place is in an occupied cell."""
        at, (height, width) = self._in_cells(place), self.grid.cells.shape
        inside = 0 <= at.real < width and 0 <= at.imag < height
        return bool(inside and self.grid.cells[int(at.imag), int(at.real)] >= OCCUPIED)

    def read(self, table: Array, places: Points, beyond: float = math.nan) -> Array:
        """Return `table[cell + 1]` at each place. Off the grid it is `beyond`, or the edge's."""
        return sampled(self.grid.cells, table, self._in_cells(places), beyond)

    def _in_cells(self, places: Any) -> Any:
        offsets = (places - self.pose.position) * (1 / (self.pose.heading * self.grid.resolution))
        return offsets.conjugate() if self.pose.mirrored else offsets

    def _placed(self, cells: Points) -> Points:
        return self.pose._replace(heading=self.pose.heading * self.grid.resolution).place(cells)
