"""What a controller shows in RViz: `plan`, `trail` and `markers`."""

from __future__ import annotations

from collections import deque
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray

from cf_mpc.nodes import messages
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.view.markers import markers
from cf_mpc.robot.supervisor import Supervisor

TRAIL_LENGTH = 500
_TRAIL_SPACING = 0.02  # m
_PERIOD = 0.1  # s


class View:
    """Draws on a timer of its own, and only for topics that someone watches."""

    def __init__(self, node: ConfiguredNode[Any], supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self._plan = node.create_publisher(Path, "plan", messages.RELIABLE)
        self._trail = node.create_publisher(Path, "trail", messages.RELIABLE)
        self._markers = node.create_publisher(MarkerArray, "markers", messages.RELIABLE)
        self.visited: deque[PoseStamped] = deque(maxlen=TRAIL_LENGTH)
        node.every(_PERIOD, self.draw, wall=True)

    def draw(self) -> None:
        """Extend the trail, and publish."""
        supervisor, motion = self._supervisor, self._supervisor.odometry.motion
        if motion is None:
            return
        header = messages.header(motion.frame)
        last = messages.planar(self.visited[-1].pose.position) if self.visited else None
        if last is None or abs(motion.position - last) >= _TRAIL_SPACING:
            self.visited.append(messages.pose_at(motion.frame, motion.position))
        if self._trail.get_subscription_count():
            self._trail.publish(Path(header=header, poses=list(self.visited)))
        if self._plan.get_subscription_count():
            poses = [messages.pose_at(motion.frame, each) for each in supervisor.planned_path()]
            self._plan.publish(Path(header=header, poses=poses))
        if self._markers.get_subscription_count():
            self._markers.publish(MarkerArray(markers=markers(supervisor, motion)))
