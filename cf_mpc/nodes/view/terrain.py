"""What the simulator shows of the friction: `terrain`, and `terrain_scale` for its legend."""

from __future__ import annotations

from typing import Any

from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Float64

from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.messages import LATCHED
from cf_mpc.nodes.view.grids import terrain_grid
from cf_mpc.sim.ground.terrains import square_around
from cf_mpc.sim.simulator import FRAME, Simulator

_CELLS = 256
_PERIOD = 0.5  # s


class TerrainMap:
    """Shows a file's own area. A formula has none, so its map grows as the robot leaves it."""

    def __init__(self, node: ConfiguredNode[Any], simulator: Simulator) -> None:
        self._simulator = simulator
        self._map = node.create_publisher(OccupancyGrid, "terrain", LATCHED)
        self._scale = node.create_publisher(Float64, "terrain_scale", LATCHED)
        self._publish()
        if simulator.scenario.terrain.extent is None:
            node.every(_PERIOD, self._keep_up, wall=True)

    def _keep_up(self) -> None:
        (left, right, bottom, top), here = self._extent, self._simulator.body.position
        on_the_map = left <= here.real <= right and bottom <= here.imag <= top
        if not on_the_map and self._map.get_subscription_count():
            self._publish()

    def _publish(self) -> None:
        terrain, here = self._simulator.scenario.terrain, self._simulator.body.position
        self._extent = terrain.extent or square_around([0j, here], margin=1.5)
        samples = terrain.sample(self._extent, _CELLS, _CELLS)
        self._map.publish(terrain_grid(FRAME, self._extent, samples))
        self._scale.publish(Float64(data=float(samples.max())))
