"""Terrain router: routes without a scanner, round heavy ground if a terrain's map shows any."""

from __future__ import annotations

from cf_mpc.perception.maps.given import Maps
from cf_mpc.planning.route.router import OpenGroundRouter


class TerrainRouter(OpenGroundRouter):
    """Routes on open ground."""

    def __init__(self, maps: Maps) -> None:
        self._maps = maps
