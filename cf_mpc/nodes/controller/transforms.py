"""tf2 as the supervisor's source of transforms. Importing this needs tf2."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.nodes import messages
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.controller.inbox import Inbox
from cf_mpc.nodes.controller.links import Links, planar_pose
from cf_mpc.robot.inputs.frames import NoTransformError
from cf_mpc.robot.inputs.odometry import frame_name

_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Tf2Transforms:
    """Gives the latest transform, at once.

    Robots in a namespace broadcast on `/tf` or, as Nav2's do, on their own `tf`. Both are read,
    and for each frame the namespace outranks the root, which may be another robot's.
    """

    def __init__(self, node: ConfiguredNode[Any], inbox: Inbox) -> None:
        self._now = node.now
        self._buffer, self._links = Buffer(), Links()
        self._own_frames: set[str] = set()
        for topic, qos in (("tf", _MOVING), ("tf_static", _STATIC)):
            own, root = node.resolve_topic_name(topic), node.resolve_topic_name(f"/{topic}")
            for name in {own, root}:
                callback = partial(self._receive, static=qos is _STATIC, own=name == own)
                inbox.subscribe(TFMessage, name, callback, qos)

    def lookup(self, target: str, source: str) -> Pose:
        """Return where `source` lies in `target` now, or raise `NoTransformError`."""
        target, source = frame_name(target), frame_name(source)
        if target == source:
            return Pose()
        between = f"transform between '{source}' and '{target}'"
        if staleness := self._links.staleness(self._now(), target, source):
            raise NoTransformError(f"stale {between}: {staleness}")
        try:
            found = self._buffer.lookup_transform_core(target, source, Time()).transform
        except TransformException:
            raise NoTransformError(f"no {between}") from None
        pose = planar_pose(
            messages.planar(found.translation), messages.quaternion_of(found.rotation)
        )
        if pose is None:
            raise NoTransformError(f"the {between} is tilted by over 45 degrees")
        return pose

    def rigid(self, first: str, second: str) -> bool:
        """Whether static transforms alone join the two frames."""
        return self._links.rigid(frame_name(first), frame_name(second))

    def _receive(self, message: TFMessage, now: float, *, static: bool, own: bool) -> None:
        for each in message.transforms:
            parent, child = frame_name(each.header.frame_id), frame_name(each.child_frame_id)
            if not _is_sound(each, parent, child) or (not own and child in self._own_frames):
                continue
            if own:
                self._own_frames.add(child)
            each.header.frame_id, each.child_frame_id = parent, child
            if static:
                self._links.fix(parent, child)
                self._buffer.set_transform_static(each, "cf_mpc")
                continue
            stamp = messages.stamp_of(each) / messages.NANOSECONDS
            if self._links.move(now, parent, child, stamp):
                self._buffer.clear()  # or tf2 would go on giving the last from before the reset
            self._buffer.set_transform(each, "cf_mpc")


def _is_sound(message: Any, parent: str, child: str) -> bool:
    """Whether tf2 would take it. One that it drops must not count as fresh."""
    shift, rotation = message.transform.translation, message.transform.rotation
    return (
        bool(parent and child and parent != child)
        and math.isfinite(shift.x + shift.y + shift.z)
        and abs(sum(part * part for part in messages.quaternion_of(rotation)) - 1) < 0.01
    )
