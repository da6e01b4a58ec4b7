"""What the simulator shows of its world: the map `world`, and the people's true bodies."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import Marker, MarkerArray

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.nodes import messages
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.messages import LATCHED, RELIABLE
from cf_mpc.nodes.view.grids import world_grid
from cf_mpc.nodes.view.pen import GREY, Pen, faded
from cf_mpc.robot.inputs.odometry import heading_of
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.simulator import FRAME, Simulator

_SLIPPERY = 30  # a light grey, where a wall is 100
_MAP_PERIOD, _PEOPLE_PERIOD = 0.5, 0.1  # s
_NOTICEABLE = 0.03  # m


class WorldView:
    """Shows the truth in the odometry frame. A skid shifts that, and so the world is moved."""

    def __init__(self, node: ConfiguredNode[Any], simulator: Simulator, world: World) -> None:
        self._simulator, self._crowd = simulator, world.crowd
        if world.shapes:
            self._grid, self._drift = _grid_with_patches(world), 0j
            self._corner = messages.planar(self._grid.info.origin.position)
            self._map = node.create_publisher(OccupancyGrid, "world", LATCHED)
            self._map.publish(self._grid)
            node.every(_MAP_PERIOD, self._follow_the_drift, wall=True)
        if world.crowd:
            self._people = node.create_publisher(MarkerArray, "world_people", RELIABLE)
            self._pen = Pen(pixel=0.001)
            self._pen.frame = FRAME
            node.every(_PEOPLE_PERIOD, self._show_people)

    def _follow_the_drift(self) -> None:
        if abs(self._simulator.tyres.drift - self._drift) > _NOTICEABLE:
            self._drift = self._simulator.tyres.drift
            self._grid.info.origin.position = messages.point(self._corner + self._drift)
            self._map.publish(self._grid)

    def _show_people(self) -> None:
        if not (self._crowd and self._people.get_subscription_count()):
            return
        places, colour = self._crowd.places + self._simulator.tyres.drift, faded(GREY, 0.35)
        for index, (place, radius) in enumerate(zip(places, self._crowd.radii, strict=True)):
            size = complex(2 * radius, 2 * radius)
            self._pen.shape("bodies", Marker.CYLINDER, complex(place), colour, size, index=index)
        self._people.publish(MarkerArray(markers=self._pen.finish()))


def _grid_with_patches(world: World) -> OccupancyGrid:
    grid = world_grid(FRAME, world)
    if world.patches:
        info, values = grid.info, np.array(grid.data, np.int8)
        heading = heading_of(messages.quaternion_of(info.origin.orientation)) or 1 + 0j
        rows, columns = np.indices((info.height, info.width)).reshape(2, -1) + 0.5
        corner = Pose(messages.planar(info.origin.position), heading)
        centres = corner.place(info.resolution * (columns + 1j * rows))
        for patch in world.patches:
            values[patch.shape.holds(centres) & (values == 0)] = _SLIPPERY
        grid.data = array("b", values.tobytes())
    return grid
