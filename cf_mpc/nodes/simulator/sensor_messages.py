"""What the simulated robot's sensors publish."""

from __future__ import annotations

from array import array

import numpy as np
from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

from cf_mpc.nodes import messages
from cf_mpc.perception.scan import Scan
from cf_mpc.robot.inputs.odometry import Reading


def odometry_message(reading: Reading) -> Odometry:
    """Return odometry with the twist in the body frame."""
    header = messages.header(reading.frame, round(reading.stamp * messages.NANOSECONDS))
    message = Odometry(header=header, child_frame_id=reading.body_frame)
    message.pose.pose.position = messages.point(reading.position)
    x, y, z, w = reading.quaternion
    message.pose.pose.orientation = Quaternion(x=x, y=y, z=z, w=w)
    twist = message.twist.twist
    twist.linear.x, twist.linear.y = reading.twist.real, reading.twist.imag
    twist.angular.z = reading.turn_rate
    return message


def scan_message(scan: Scan, rate: float) -> LaserScan:
    """Return a scan whose beams were all taken at its stamp."""
    return LaserScan(
        header=messages.header(scan.frame, round(scan.stamp * messages.NANOSECONDS)),
        angle_min=scan.angle_min,
        angle_max=scan.angle_min + scan.angle_increment * (scan.ranges.size - 1),
        angle_increment=scan.angle_increment,
        scan_time=1 / rate,
        range_min=scan.range_min,
        range_max=scan.range_max,
        ranges=array("f", scan.ranges.astype(np.float32).tobytes()),
    )
