"""Sending transforms, where `tf2_msgs` is installed."""

from __future__ import annotations

import cmath
import math
import time
from collections import deque
from typing import Any

from geometry_msgs.msg import Quaternion, TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.nodes import messages
from cf_mpc.robot.inputs.odometry import frame_name

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

_LISTEN_FIRST = 4.0  # s; a node that Fast DDS misses at first is found at its announcement, 3 s on
_ALL_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_ANY_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


def orientation(heading: complex) -> Quaternion:
    """Return the turn about the vertical that takes the x axis to `heading`."""
    half = cmath.phase(heading) / 2
    return Quaternion(z=math.sin(half), w=math.cos(half))


def transform(parent: str, child: str, pose: Pose, stamp: int) -> TransformStamped:
    """Return where `child` lies in `parent`. `stamp` is in nanoseconds."""
    message = TransformStamped(header=messages.header(parent, stamp), child_frame_id=child)
    shift = message.transform.translation
    shift.x, shift.y = pose.position.real, pose.position.imag
    message.transform.rotation = orientation(pose.heading)
    return message


class StaticFrame:
    """A frame of our own that seldom moves. Without `tf2_msgs` it does nothing."""

    def __init__(self, node: Any, name: str) -> None:
        self._node, self._name = node, name
        self._publisher: Any = None
        self._sent: tuple[str, complex] | None = None

    def put(self, parent: str, position: complex) -> None:
        """Broadcast its place, if that is news."""
        if TFMessage is None or not parent or self._sent == (parent, position):
            return
        if self._publisher is None:
            self._publisher = self._node.create_publisher(TFMessage, "/tf_static", messages.LATCHED)
        self._sent, stamp = (parent, position), self._node.get_clock().now().nanoseconds
        place = transform(parent, self._name, Pose(position), stamp)
        self._publisher.publish(TFMessage(transforms=[place]))


class SimulatedFrames:
    """A simulated robot's transforms, which give way to a real robot's.

    It listens before it speaks, and falls silent for good once anyone else places `body`.
    """

    def __init__(self, node: Any, body: str) -> None:
        self._body, self._logger = frame_name(body), node.get_logger()
        self._from = math.inf
        self._own_stamps: deque[int] = deque(maxlen=500)
        if TFMessage is None:
            self._logger.info("tf2_msgs is not installed, so no transforms are broadcast")
            return
        self._from = time.monotonic() + _LISTEN_FIRST
        self._publisher = node.create_publisher(TFMessage, "/tf", QoSProfile(depth=100))
        node.create_subscription(TFMessage, "/tf", self._on_heard, _ANY_MOVING)
        node.create_subscription(TFMessage, "/tf_static", self._on_heard, _ALL_STATIC)

    def send(self, stamp: int, links: list[tuple[str, str, Pose]]) -> None:
        """Broadcast each parent, child and pose."""
        if time.monotonic() >= self._from:
            self._own_stamps.appendleft(stamp)
            self._publisher.publish(TFMessage(transforms=[transform(*e, stamp) for e in links]))

    def _on_heard(self, message: Any) -> None:
        for each in message.transforms:
            is_body = frame_name(each.child_frame_id) == self._body and self._from < math.inf
            if is_body and messages.stamp_of(each) not in self._own_stamps:
                self._from = math.inf
                self._logger.warning(
                    f"another node broadcasts the frame '{self._body}', so the simulator does "
                    "not; give it another body_frame, or rehearse in another ROS_DOMAIN_ID"
                )
