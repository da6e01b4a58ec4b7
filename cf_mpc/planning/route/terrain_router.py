"""Terrain router: routes without a scanner, round heavy ground if a terrain's map shows any."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.kinematics.geometry import direction
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.perception.maps.given import TERRAIN, Maps
from cf_mpc.perception.obstacle_memory import ObstacleMemory
from cf_mpc.planning.route.detour import Detour
from cf_mpc.planning.route.router import OpenGroundRouter, Route
from cf_mpc.planning.route.user_path import UserPath

_FINEST, _COARSEST = 50, 10  # parts of the distance left, below which the ground is blurred


class TerrainRouter(OpenGroundRouter):
    """Takes the quickest way to a goal. A path is followed as it is."""

    def __init__(self, maps: Maps) -> None:
        self._maps, self._detour = maps, Detour(KnownObstacles(ObstacleMemory(1.0), maps))

    def route(
        self, now: float, user_path: UserPath, state: BodyState, limits: RobotLimits
    ) -> Route:
        """Return the route from the robot's state."""
        terrain, offset = self._maps.layers.get(TERRAIN), user_path.end - state.position
        if not terrain or user_path.length:
            return super().route(now, user_path, state, limits)
        # The search and the band take their scale from a radius, and their bends from a turn rate.
        bend = 2 * limits.speed**2 / limits.acceleration  # that the cart takes at full speed
        radius = min(max(bend / 4, abs(offset) / _FINEST), abs(offset) / _COARSEST)
        radius = max(radius, 2 * terrain.grid.resolution)
        disc = limits._replace(radius=radius, turn_rate=limits.speed / bend)
        heading = direction(state.velocity * state.heading, direction(offset))
        going = state._replace(heading=heading, velocity=complex(abs(state.velocity)))
        self._detour.update(now, going, user_path.end, disc._replace(clearance=0.0))
        return Route(self._detour.points, np.full(len(self._detour.points), math.inf))
