"""Occupancy files: a `map_server` map as a `Grid`, by the rules of Jazzy's `map_server`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.perception.maps.grid import FULL, OCCUPIED, UNKNOWN, Grid, checked_placement
from cf_mpc.perception.maps.images import greys
from cf_mpc.perception.maps.map_file import MODES, SUFFIXES, MapFile, opened_map


def read_grid(path: str | Path, frame: str = "map") -> Grid:
    """Read a map's YAML file and its image, or raise `InputError` with the file's name."""
    path = Path(path).expanduser()
    if path.suffix.lower() not in SUFFIXES:
        raise InputError("map", f"must be a map's .yaml file; got {checks.shown(path.name)}")
    with opened_map(path) as file:
        resolution = checked_placement(file.resolution, file.origin)
        values = _values_of_greys(file)
        grey, opaque = greys(file.image())
    cells = values[grey]
    if opaque is not True:
        cells[~opaque] = UNKNOWN
    return Grid(frame, resolution, file.origin, cells[::-1])


def _values_of_greys(file: MapFile) -> Any:
    """Return the cell for each of the 256 greys. It is `OCCUPIED` just if the file says so."""
    occupied = _share(file, "occupied_thresh", 0.65)
    free = _share(file, "free_thresh", np.nextafter(np.float32(occupied), np.float32(0)))
    mode = checks.choice("mode", file.get("mode", "trinary", likeness=0.6), MODES)
    grey = np.arange(256, dtype=np.float32)
    if mode == "raw":
        full = (grey >= 100 * occupied) & (grey > 0)
        values = np.where(grey > FULL, UNKNOWN, np.where(full, FULL, grey.clip(0, OCCUPIED - 1)))
        return values.astype(np.int8)
    occupancy = grey / 255 if file.negated else 1 - grey / 255
    between = UNKNOWN if mode == "trinary" else np.rint(occupancy * FULL).clip(0, OCCUPIED - 1)
    values = np.where(occupancy >= np.float32(occupied), FULL, between)
    return np.where(occupancy <= np.float32(free), 0, values).astype(np.int8)


def _share(file: MapFile, key: str, default: Any) -> float:
    value = checks.number(key, file.get(key, float(default)))
    if not 0 <= value <= 1:
        raise InputError(key, f"must be from 0 to 1, got {value:g}")
    return value
