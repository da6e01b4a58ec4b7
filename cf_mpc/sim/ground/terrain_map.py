"""A terrain from a `map_server` map whose shades are friction."""

from __future__ import annotations

import cmath
from pathlib import Path

import numpy as np

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.perception.maps.images import lightness
from cf_mpc.perception.maps.map_file import MapFile, opened_map
from cf_mpc.robot.settings import MAX_FRICTION
from cf_mpc.sim.ground.terrains import FrictionGrid


def read_map(path: Path) -> FrictionGrid:
    """Read a map. A pixel's value belongs to its centre."""
    with opened_map(path) as file:
        white, black = _friction_range(file)
        shades = lightness(file.image())
    friction = (white * shades + black * (1 - shades))[::-1]
    ys, xs = ((np.arange(count) + 0.5) * file.resolution for count in friction.shape)
    return FrictionGrid(xs, ys, friction, file.origin.position, cmath.phase(file.origin.heading))


def _friction_range(file: MapFile) -> tuple[float, float]:
    given = file.get("friction_range", likeness=0.7)
    if given is None:
        raise InputError(
            "friction_range",
            "is missing. Add the line `friction_range: [0.0, 5.0]`, the friction in 1/s at white "
            "and at black; or, if the map shows walls, give it as the world",
        )
    white, black = checks.vector("friction_range", given, 2).tolist()
    if not (0 <= white <= MAX_FRICTION and 0 <= black <= MAX_FRICTION):
        raise InputError("friction_range", f"must not be negative or above {MAX_FRICTION:g}")
    return (black, white) if file.negated else (white, black)
