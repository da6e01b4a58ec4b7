"""Between ROS messages and the package's own types."""

from __future__ import annotations

from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import AccelStamped, Point, PoseStamped, Quaternion, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from cf_mpc.perception.scan import Scan
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.inputs.odometry import Reading, heading_of
from cf_mpc.robot.parameters import Settings

RELIABLE = QoSProfile(depth=10)
LATEST = QoSProfile(depth=1)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SENSOR = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
"""A best-effort subscription matches publishers of both kinds."""

NANOSECONDS = 1_000_000_000


def header(frame: str, stamp: int = 0) -> Header:
    """Return a header; `stamp` is in nanoseconds, and RViz reads zero as "the latest"."""
    sec, nanosec = divmod(stamp, NANOSECONDS)
    return Header(frame_id=frame, stamp=Time(sec=sec, nanosec=nanosec))


def stamp_of(message: Any) -> int:
    """Return a message's stamp in nanoseconds."""
    return int(message.header.stamp.sec * NANOSECONDS + message.header.stamp.nanosec)


def planar(vector: Any) -> complex:
    """Return the x and y of a point or a vector."""
    return complex(vector.x, vector.y)


def point(position: complex, height: float = 0.0) -> Point:
    """Return a point above the plane."""
    return Point(x=position.real, y=position.imag, z=height)


def quaternion_of(orientation: Quaternion) -> tuple[float, float, float, float]:
    """Return (x, y, z, w)."""
    return orientation.x, orientation.y, orientation.z, orientation.w


def pose_at(frame: str, position: complex) -> PoseStamped:
    """Return a pose for a path."""
    message = PoseStamped(header=header(frame))
    message.pose.position = point(position)
    return message


def reading_of(message: Odometry) -> Reading:
    """Take from odometry all that the controller uses."""
    pose = message.pose.pose
    return Reading(
        stamp=stamp_of(message) / NANOSECONDS,
        frame=message.header.frame_id,
        position=planar(pose.position),
        quaternion=quaternion_of(pose.orientation),
        twist=planar(message.twist.twist.linear),
        turn_rate=message.twist.twist.angular.z,
        body_frame=message.child_frame_id,
    )


def scan_of(message: Any) -> Scan:
    """Take from a `LaserScan` all that the controller uses."""
    with np.errstate(invalid="ignore"):  # widening a signalling NaN would warn
        ranges = np.array(message.ranges, dtype=float)
    return Scan(
        stamp=stamp_of(message) / NANOSECONDS,
        frame=message.header.frame_id,
        angle_min=message.angle_min,
        angle_increment=message.angle_increment,
        range_min=message.range_min,
        range_max=message.range_max,
        ranges=ranges,
    )


def goal_of(message: PoseStamped) -> tuple[complex, str, complex | None]:
    """Return a goal's position, frame and heading, if its quaternion has one."""
    pose = message.pose
    heading = heading_of(quaternion_of(pose.orientation))
    return planar(pose.position), message.header.frame_id, heading


def command_topic(settings: Settings) -> tuple[Any, str, QoSProfile]:
    """Return the type, the name and the QoS of the topic that the drive's commands take."""
    if settings.takes_velocity:
        return TwistStamped if settings.cmd_vel_stamped else Twist, "cmd_vel", RELIABLE
    return AccelStamped, "cmd_accel", LATCHED if settings.lockstep else RELIABLE


def command_message(kind: Any, command: Command, stamped: Header) -> Any:
    """Return a command as the type that `command_topic` gave."""
    if kind is AccelStamped:
        message = AccelStamped(header=stamped)
        message.accel.linear = _twist(command).linear
        return message
    return _twist(command) if kind is Twist else TwistStamped(header=stamped, twist=_twist(command))


def command_of(message: Any) -> Command:
    """Return the command in a message of any of the three types."""
    body = getattr(message, "accel", None) or getattr(message, "twist", message)
    return Command(planar(body.linear), body.angular.z)


def _twist(command: Command) -> Twist:
    message = Twist()
    message.linear.x, message.linear.y = command.linear.real, command.linear.imag
    message.angular.z = command.turn_rate
    return message
