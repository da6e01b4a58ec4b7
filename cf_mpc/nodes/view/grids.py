"""What RViz shows as maps: the friction, the world, and the obstacles that are believed in."""

from __future__ import annotations

import math
from array import array
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.nodes import messages
from cf_mpc.nodes.broadcasting import orientation
from cf_mpc.sim.ground.terrains import Extent
from cf_mpc.sim.ground.worlds import World

_WORLD_CELL = 0.025  # m, for the built-in worlds
_MOST_CELLS = 4096  # along a side of a world, which RViz loads as a texture
_OBSTACLE_CELL = 0.05  # m
_OBSTACLES_WITHIN = 12.0  # m of the robot, along each axis
_OBSTACLE_SIDES = (128, 256, 512)  # cells
_LETHAL = 100


def terrain_grid(frame: str, extent: Extent, friction: Array) -> OccupancyGrid:
    """Return a square of friction samples: 0 is none, and 100 the most among them."""
    resolution = (extent[1] - extent[0]) / friction.shape[1]
    shades = np.rint(100 * friction / (friction.max() or 1.0))
    return _grid(frame, shades, resolution, Pose(complex(extent[0], extent[2])))


def world_grid(frame: str, world: World) -> OccupancyGrid:
    """Return a world: 100 where it is solid. A huge map is made coarser, and loses no wall."""
    cells = world.cells(_WORLD_CELL)
    solid, merged = cells.solid, math.ceil(max(cells.solid.shape) / _MOST_CELLS)
    for axis in (0, 1) if merged > 1 else ():
        solid = np.logical_or.reduceat(solid, np.arange(0, solid.shape[axis], merged), axis)
    return _grid(frame, solid * np.int8(_LETHAL), merged * cells.resolution, cells.origin)


def obstacle_grid(frame: str, points: Any, robot: complex, least_side: int = 0) -> OccupancyGrid:
    """Return the points near the robot: 100 in each cell that holds one.

    A grid, unlike a cloud of single-precision points, is exact in UTM coordinates. It is a square
    about the robot in one of three sizes, since RViz 2 makes new textures for each change of size.
    """
    offsets = points - robot
    points = points[np.maximum(abs(offsets.real), abs(offsets.imag)) <= _OBSTACLES_WITHIN]
    places = np.append(points, robot) / _OBSTACLE_CELL
    columns, rows = np.floor(places.real).astype(np.int64), np.floor(places.imag).astype(np.int64)
    # With an empty border, since RViz lets each edge of a map bleed into the opposite one.
    reach = max(abs(columns - columns[-1]).max(), abs(rows - rows[-1]).max()) + 2
    side = next(side for side in _OBSTACLE_SIDES if side >= max(2 * reach, least_side))
    left, bottom = int(columns[-1]) - side // 2, int(rows[-1]) - side // 2
    values = np.zeros((side, side), np.int8)
    values[rows[:-1] - bottom, columns[:-1] - left] = _LETHAL
    message = _grid(frame, values, _OBSTACLE_CELL, Pose(complex(left, bottom) * _OBSTACLE_CELL))
    message.info.origin.position.z = 0.005
    return message


def _grid(frame: str, values: Any, resolution: float, origin: Pose) -> OccupancyGrid:
    message = OccupancyGrid(header=messages.header(frame))
    message.info.height, message.info.width = values.shape
    message.info.resolution = resolution
    message.info.origin.position = messages.point(origin.position)
    message.info.origin.orientation = orientation(origin.heading)
    message.data = array("b", values.astype(np.int8).tobytes())
    return message
