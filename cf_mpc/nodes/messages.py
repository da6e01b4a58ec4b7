"""Between ROS messages and the package's own types."""

from __future__ import annotations

from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import AccelStamped, Point, PoseStamped, Quaternion, Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Header

from cf_mpc.checks import Array
from cf_mpc.robot.drives import Command
from cf_mpc.robot.odometry import Reading
from cf_mpc.robot.parameters import Settings
from cf_mpc.sim.ground.terrains import Extent
from cf_mpc.sim.simulator import Measurement

RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
SENSOR = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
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
    )


def odometry_message(measurement: Measurement) -> Odometry:
    """Return odometry with the twist in the body frame."""
    reading = measurement.reading
    stamp = round(reading.stamp * NANOSECONDS)
    message = Odometry(header=header(reading.frame, stamp), child_frame_id="base_link")
    message.pose.pose.position = point(reading.position)
    x, y, z, w = reading.quaternion
    message.pose.pose.orientation = Quaternion(x=x, y=y, z=z, w=w)
    message.twist.twist = _twist(Command(reading.twist, measurement.turn_rate))
    return message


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


def terrain_message(frame: str, extent: Extent, friction: Array) -> OccupancyGrid:
    """Return a square of friction samples as a map: 0 is none, and 100 the most among them."""
    message = OccupancyGrid(header=header(frame))
    message.info.height, message.info.width = friction.shape
    message.info.resolution = (extent[1] - extent[0]) / friction.shape[1]
    message.info.origin.position = point(complex(extent[0], extent[2]))
    shades = np.rint(100 * friction / (friction.max() or 1.0))
    message.data = shades.astype(int).ravel().tolist()
    return message


def _twist(command: Command) -> Twist:
    message = Twist()
    message.linear.x, message.linear.y = command.linear.real, command.linear.imag
    message.angular.z = command.turn_rate
    return message
