"""A world from its name or its map."""

from __future__ import annotations

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS
from cf_mpc.sim.ground.worlds import World


def load_world(name_or_path: str) -> World:
    """Return a built-in world, or read a map's YAML file."""
    if name_or_path in NAMED_WORLDS:
        return World(NAMED_WORLDS[name_or_path].shapes, name_or_path)
    raise InputError(
        "world", f"must be one of {', '.join(NAMED_WORLDS)}; got {checks.shown(name_or_path)}"
    )
