"""A world from its name or its map."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.perception.maps.grid import OCCUPIED, UNKNOWN
from cf_mpc.perception.maps.map_file import SUFFIXES
from cf_mpc.perception.maps.occupancy_file import read_grid
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS
from cf_mpc.sim.ground.shapes import Cells
from cf_mpc.sim.ground.worlds import World

MAX_BORDERS = 4_000_000
"""Of the sides between a solid cell and a free one, which a scanner may all have to trace."""


def load_world(name_or_path: str) -> World:
    """Return a built-in world, or read a map's YAML file."""
    if name_or_path in NAMED_WORLDS:
        return World(NAMED_WORLDS[name_or_path].shapes, name_or_path)
    path = Path(name_or_path).expanduser()
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(
            "world",
            f"must be one of {', '.join(NAMED_WORLDS)}, or a map's .yaml file; "
            f"got {checks.shown(path.name)}",
        )
    grid = read_grid(path)
    # A mapping scanner saw nothing of an unknown cell, so a wall stood in the way.
    solid = (grid.cells >= OCCUPIED) | (grid.cells == UNKNOWN)
    if sum(np.count_nonzero(np.diff(solid, axis=axis)) for axis in (0, 1)) > MAX_BORDERS:
        fault = f"its obstacles have more than the limit of {MAX_BORDERS:,} pixels of outline"
        raise InputError(str(path), f"image: {fault}")
    return World([Cells(solid, grid.resolution, grid.origin)], path.name)
