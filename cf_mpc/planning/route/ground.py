"""The price of ground: how much longer a metre takes where it is heavy, unknown or unseen."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.explored import Explored
from cf_mpc.perception.maps.given import MAP, TERRAIN, Maps
from cf_mpc.perception.maps.grid import FULL

UNKNOWN_PRICE = 5.0  # what a mapping scanner never saw lies mostly behind a wall
UNSEEN_PRICE = 1.3  # about what a trip without a map takes, over the least time

Ground = Callable[[Points], Array]

_MAP_PRICES = np.append(UNKNOWN_PRICE, np.ones(FULL + 1))


def ground_of(maps: Maps, limits: RobotLimits) -> Ground | None:
    """Return the price of a metre by its place, which is at least 1; or None if all are 1."""
    walls, terrain = maps.layers.get(MAP), maps.layers.get(TERRAIN)
    if not terrain:
        return (lambda at: walls.read(_MAP_PRICES, at, UNKNOWN_PRICE)) if walls else None
    # Against a friction f, the most push holds a speed of acceleration / f.
    friction = np.append(FULL, np.arange(FULL + 1)) * maps.full_friction / FULL
    slowness = np.maximum(friction * limits.speed / limits.acceleration, 1.0)
    if not walls:
        return lambda at: terrain.read(slowness, at)
    return lambda at: terrain.read(slowness, at) * walls.read(_MAP_PRICES, at, UNKNOWN_PRICE)


def with_doubt(ground: Ground | None, explored: Explored) -> Ground:
    """Return the price for a robot without a map, for which unseen ground may hold walls."""

    def doubtful(places: Points) -> Array:
        prices = np.where(explored.holds(places), 1.0, UNSEEN_PRICE)
        return prices * ground(places) if ground else prices

    return doubtful
