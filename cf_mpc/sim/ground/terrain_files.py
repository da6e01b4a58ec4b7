"""A terrain from its name or its file."""

from __future__ import annotations

from pathlib import Path

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.perception.maps.map_file import SUFFIXES
from cf_mpc.sim.ground.terrain_csv import read_csv
from cf_mpc.sim.ground.terrain_map import read_map
from cf_mpc.sim.ground.terrains import NAMED, Terrain

_READERS = dict.fromkeys((".csv", ".tsv", ".txt"), read_csv) | dict.fromkeys(SUFFIXES, read_map)


def load_terrain(name_or_path: str) -> Terrain:
    """Return a named terrain, or read a CSV grid or a map's YAML file."""
    if name_or_path in NAMED:
        return NAMED[name_or_path]
    path = Path(name_or_path).expanduser()
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(
            "terrain",
            f"must be one of {', '.join(NAMED)}, or a .csv file, or a map's .yaml file; "
            f"got {checks.shown(path.name)}",
        )
    grid = reader(path)
    return Terrain(path.name, grid, grid.extent())
