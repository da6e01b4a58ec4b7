"""Grid: the content of an `OccupancyGrid`, and what makes one unusable."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.kinematics.geometry import Pose

UNKNOWN, FULL = -1, 100
OCCUPIED = 65  # and above, which is `map_server`'s usual threshold
MOST_CELLS = 64_000_000
FINEST, COARSEST = 0.001, 100.0  # m a cell

_FARTHEST = 1e9  # m


class Grid(NamedTuple):
    """A map, as in an `OccupancyGrid`.

    Attributes:
        frame: The frame that it lies in. An empty one is the odometry's.
        resolution: The side of a cell, in metres.
        origin: The outer corner of `cells[0, 0]`, and the direction in which a row runs.
        cells: By row and column: 0 to 100, or -1 for unknown.
    """

    frame: str
    resolution: float
    origin: Pose
    cells: Any


def in_rows(data: Any, width: int, height: int) -> Any:
    """Return a message's flat cells by row and column, or raise `InputError`."""
    cells = np.asarray(data)
    if cells.size != width * height:
        raise InputError(
            "cells", f"there are {cells.size:,}, but {width:,} by {height:,} are {width * height:,}"
        )
    return cells.reshape(height, width)


def checked(grid: Grid) -> Grid:
    """Return a grid with a copy of the cells as bytes, or raise `InputError`."""
    resolution = checked_placement(grid.resolution, grid.origin)
    position, heading, mirrored = grid.origin
    origin = Pose(complex(position), complex(heading) / abs(heading), mirrored)
    return Grid(grid.frame.lstrip("/"), resolution, origin, _checked_cells(grid.cells))


def checked_placement(resolution: object, origin: Pose) -> float:
    """Return the resolution, or raise `InputError` if it or the origin is absurd."""
    side = checks.number("resolution", resolution)
    # A message's resolution is in single precision.
    if not FINEST * (1 - 1e-6) <= side <= COARSEST:
        raise InputError("resolution", f"must be from {FINEST:g} to {COARSEST:g} m a cell")
    if not isinstance(origin, Pose):
        raise InputError("origin", f"must be a Pose, got {checks.shown(origin)}")
    if not (abs(origin.position) <= _FARTHEST and 1e-6 < abs(origin.heading) < _FARTHEST):
        raise InputError("origin", f"must be within {_FARTHEST:g} m, and have a heading")
    return side


def _checked_cells(given: Any) -> Any:
    try:
        cells = np.asarray(given)
    except ValueError:
        cells = np.array(None)
    if not cells.size:
        raise InputError("cells", "there are none: the map is empty")
    if cells.ndim != 2 or cells.dtype.kind not in "iuf":
        raise InputError("cells", "must be numbers from -1 to 100, in rows of equal length")
    if cells.size > MOST_CELLS:
        raise InputError("cells", f"there are {cells.size:,}, past the limit of {MOST_CELLS:,}")
    if cells.dtype == np.uint8:  # the same bytes, in which 255 is -1
        cells = cells.view(np.int8)
    for extreme in (cells.min(), cells.max()):
        if not UNKNOWN <= extreme <= FULL:
            raise InputError("cells", f"must be from -1 to 100, but one is {extreme:g}")
    return np.array(cells, np.int8, order="C")
