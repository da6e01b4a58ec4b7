"""A world from its name or its map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.robot.inputs.odometry import within
from cf_mpc.robot.parameters import FARTHEST
from cf_mpc.sim.ground.images import greys
from cf_mpc.sim.ground.map_file import MODES, SUFFIXES, MapFile, opened_map
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS
from cf_mpc.sim.ground.shapes import Cells
from cf_mpc.sim.ground.worlds import World

MAX_BORDERS = 4_000_000
"""Of the sides between a solid cell and a free one, which a scanner may all have to trace."""
FINEST, COARSEST = 0.001, 100.0  # m a pixel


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
    with opened_map(path) as file:
        return World([_solid_cells(file)], path.name)


def _solid_cells(file: MapFile) -> Cells:
    if not FINEST <= file.resolution <= COARSEST:
        raise InputError("resolution", f"must be from {FINEST:g} to {COARSEST:g} m a pixel")
    if not within(file.origin.position, FARTHEST):
        raise InputError("origin", f"must be within {FARTHEST:g} m")
    is_occupied = _occupied_greys(file)
    grey, opaque = greys(file.image())
    solid = (is_occupied[grey] & opaque)[::-1]
    if sum(np.count_nonzero(np.diff(solid, axis=axis)) for axis in (0, 1)) > MAX_BORDERS:
        fault = f"its obstacles have more than the limit of {MAX_BORDERS:,} pixels of outline"
        raise InputError("image", fault)
    return Cells(solid, file.resolution, file.origin)


def _occupied_greys(file: MapFile) -> Any:
    """Return whether each of the 256 greys is occupied, by the rules of Jazzy's `map_server`."""
    occupied, free = _share(file, "occupied_thresh", 0.65), _share(file, "free_thresh", 0.0)
    grey = np.arange(256, dtype=np.float32)
    if checks.choice("mode", file.get("mode", "trinary", likeness=0.6), MODES) == "raw":
        return (grey >= 100 * occupied) & (grey > 0) & (grey <= 100)  # the rest is unknown
    occupancy = grey / 255 if file.negated else 1 - grey / 255
    return (occupancy >= np.float32(occupied)) & (occupancy > np.float32(free))


def _share(file: MapFile, key: str, default: float) -> float:
    value = checks.number(key, file.get(key, default))
    if not 0 <= value <= 1:
        raise InputError(key, f"must be from 0 to 1, got {value:g}")
    return value
