"""Local costmap: what Nav2's recoveries, docking and collision monitor read. It needs nav2_msgs."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from geometry_msgs.msg import Point32, PolygonStamped
from nav2_msgs.msg import Costmap

from cf_mpc.nodes import messages
from cf_mpc.nodes.view.grids import obstacle_grid

if TYPE_CHECKING:
    from cf_mpc.nodes.controller.node import ControllerNode

_PERIOD = 0.2  # s
_SIDE, _REACH = 256, 6.2  # cells, and the metres from the robot that fit in them
_LETHAL = 254
_SIDES = 16  # of the polygon that stands for a disc


class LocalCostmap:
    """Publishes the obstacles near the robot and its footprint, while active and watched."""

    def __init__(self, node: ControllerNode, is_active: Callable[[], bool]) -> None:
        self._node, self._is_active = node, is_active
        self._topics = [
            (node.create_publisher(kind, f"local_costmap/{topic}", messages.LATCHED), make)
            for topic, kind, make in (
                ("costmap_raw", Costmap, self._costmap),
                ("published_footprint", PolygonStamped, self._footprint),
            )
        ]
        node.every(_PERIOD, self._publish, wall=True)

    def _publish(self) -> None:
        if self._is_active() and self._node.supervisor.odometry.motion:
            for publisher, make in self._topics:
                if publisher.get_subscription_count():
                    publisher.publish(make())

    def _costmap(self) -> Any:
        supervisor = self._node.supervisor
        motion = supervisor.odometry.motion
        assert motion is not None
        rim = np.exp(1j * np.linspace(0, math.tau, 64))
        people = [each.position + each.radius * rim for each in supervisor.people()]
        points = np.concatenate([supervisor.obstacles(), *people])
        grid = obstacle_grid(motion.frame, _within(points, motion.position), motion.position, _SIDE)
        message = Costmap()
        message.header = messages.header(motion.frame, self._node.get_clock().now().nanoseconds)
        info, metadata = grid.info, message.metadata
        metadata.resolution, metadata.origin.position = info.resolution, info.origin.position
        metadata.size_x, metadata.size_y, metadata.layer = info.width, info.height, "master"
        cells = np.frombuffer(grid.data, np.int8) > 0
        message.data = array("B", (cells * np.uint8(_LETHAL)).tobytes())
        return message

    def _footprint(self) -> Any:
        footprint = self._node.supervisor.settings.limits.footprint
        around = footprint.radius / math.cos(math.pi / _SIDES)
        corners = footprint.corners or around * np.exp(1j * math.tau / _SIDES * np.arange(_SIDES))
        # In the body's frame and without a stamp, it needs no transform of any one moment.
        message = PolygonStamped(header=messages.header(self._node.body_frame))
        message.polygon.points = [Point32(x=float(c.real), y=float(c.imag)) for c in corners]
        return message


def _within(points: Any, robot: complex) -> Any:
    offsets = points - robot
    return points[np.maximum(abs(offsets.real), abs(offsets.imag)) <= _REACH]
