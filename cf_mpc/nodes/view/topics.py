"""What a controller shows in RViz: `markers`, `plan`, `trail`, `route` and `obstacles`."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from cf_mpc.kinematics.geometry import Points
from cf_mpc.nodes import messages
from cf_mpc.nodes.broadcasting import StaticFrame
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.view.grids import obstacle_grid
from cf_mpc.nodes.view.markers import draw_stage
from cf_mpc.nodes.view.panel import Panel
from cf_mpc.nodes.view.pen import Pen
from cf_mpc.nodes.view.screen import CAMERA_FRAME, Camera, is_wide
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.supervisor import Supervisor

TRAIL_LENGTH = 500
_TRAIL_SPACING = 5  # pixels
_MOST_POSES = 100  # of a plan or a route
_PERIOD = 0.1  # s


class View:
    """Draws only the topics that someone watches.

    It draws just after a tick, when the next is farthest off. Its own timer steps in while there
    are no ticks, as in lockstep or under a simulated clock that stands.

    Args:
        node: Publishes it.
        supervisor: What it shows.
        inputs: Topics that others publish on. One of ours with such a name moves under the
            node's name, so that the robot never follows its own plan.
    """

    def __init__(
        self, node: ConfiguredNode[Any], supervisor: Supervisor, inputs: Iterable[str] = ()
    ) -> None:
        self._supervisor, settings = supervisor, supervisor.settings
        self._camera = Camera(wide=is_wide(settings.values(("drive", "robot_radius"))))
        self._pen = Pen(self._camera.pixel)
        # A race has one window, which belongs to the counterfactual lane.
        self._leads = settings.adapts or not node.get_namespace().endswith("/lqr")
        self._panel, self._frame = Panel(self._pen, self._camera), StaticFrame(node, CAMERA_FRAME)
        self._most_friction: float | None = None
        node.create_subscription(Float64, "terrain_scale", self._on_scale, messages.LATCHED)
        taken = set(map(node.resolve_topic_name, inputs))
        self._topics = []
        for topic, kind, make in (
            ("markers", MarkerArray, self._markers),
            ("plan", Path, self._plan),
            ("trail", Path, self._trail),
            ("route", Path, self._route),
            ("obstacles", OccupancyGrid, self._obstacles),
        ):
            free = [n for n in (topic, f"~/{topic}") if node.resolve_topic_name(n) not in taken]
            if free:
                self._topics.append((node.create_publisher(kind, free[0], messages.RELIABLE), make))
        self._obstacle_side = 0
        self.visited: deque[PoseStamped] = deque(maxlen=TRAIL_LENGTH)
        self._ticked = self._drawn = -math.inf
        if settings.lockstep or node.uses_sim_time:
            node.every(_PERIOD, self._between_ticks, wall=True)

    def after_tick(self) -> None:
        """Draw, if that is due."""
        self._ticked = time.monotonic()
        if self._ticked - self._drawn > 0.8 * _PERIOD:
            self._drawn = self._ticked
            self.draw()

    def draw(self) -> None:
        """Extend the trail, and publish."""
        motion = self._supervisor.odometry.motion
        if motion is None:
            return
        last = messages.planar(self.visited[-1].pose.position) if self.visited else math.inf
        if abs(motion.position - last) >= _TRAIL_SPACING * self._camera.pixel:
            self.visited.append(messages.pose_at(motion.frame, motion.position))
        for publisher, make in self._topics:
            if publisher.get_subscription_count():
                publisher.publish(make(motion))

    def _between_ticks(self) -> None:
        if time.monotonic() - self._ticked > 2 * _PERIOD:
            self.draw()

    def _on_scale(self, message: Float64) -> None:
        self._most_friction = message.data

    def _markers(self, motion: Motion) -> MarkerArray:
        trip, self._pen.frame = self._supervisor.trip, motion.frame
        self._camera.follow(motion.position, trip.goal if trip else None)
        draw_stage(self._pen, self._camera, self._supervisor, motion)
        if self._leads:
            self._frame.put(motion.frame, self._camera.focus)
            self._panel.draw(self._supervisor, self._most_friction)
        return MarkerArray(markers=self._pen.finish())

    def _plan(self, motion: Motion) -> Path:
        return _path(motion.frame, self._supervisor.planned_path())

    def _trail(self, motion: Motion) -> Path:
        return Path(header=messages.header(motion.frame), poses=list(self.visited))

    def _route(self, motion: Motion) -> Path:
        return _path(motion.frame, thinned(self._supervisor.route()).tolist())

    def _obstacles(self, motion: Motion) -> OccupancyGrid:
        points = self._supervisor.obstacles()
        grid = obstacle_grid(motion.frame, points, motion.position, self._obstacle_side)
        self._obstacle_side = grid.info.width
        return grid


def thinned(points: Points) -> Points:
    """Return at most `_MOST_POSES` of a line, without its straightest, so that corners stay."""
    while len(points) > _MOST_POSES:
        before, after = points[1:-1] - points[:-2], points[2:] - points[1:-1]
        bends = np.abs((before * after.conjugate()).imag)[::2]  # no two neighbours go at once
        count = min(len(points) - _MOST_POSES, (len(bends) + 1) // 2)
        points = np.delete(points, 1 + 2 * np.argsort(bends)[:count])
    return points


def _path(frame: str, points: Iterable[complex]) -> Path:
    return Path(header=messages.header(frame), poses=[messages.pose_at(frame, p) for p in points])
