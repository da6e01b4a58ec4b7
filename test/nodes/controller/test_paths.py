"""Paths, from their bytes to the robot that follows them."""

import cmath
import math
import struct

import numpy as np
import pytest

from cf_mpc import InputError
from cf_mpc.nodes.controller.paths import read_path


@pytest.fixture
def path(msg):
    from ros_probe import pose_at

    def made(points, frame="odom", frames=("odom",), yaw=0.0):
        poses = [pose_at(x, y, frames[i % len(frames)], yaw) for i, (x, y) in enumerate(points)]
        message = msg.Path(poses=poses)
        message.header.frame_id = frame
        return message

    return made


@pytest.fixture
def serialise(ros):
    from rclpy.serialization import serialize_message

    return serialize_message


def long_path(count, spacing):
    """Straight along x, as big-endian bytes: rclpy would take seconds to make the message."""
    header = struct.pack(">iII5s", 0, 0, 5, b"odom")
    poses = (struct.pack(">7d", i * spacing, 0, 0, 0, 0, 0, 1) for i in range(count))
    start = b"\0\0\0\0" + header + struct.pack(">3xI", count)
    return start + b"".join(header + bytes(7) + pose for pose in poses)


@pytest.mark.parametrize("frames", [[""], ["map"], ["odom"], ["map", "map", "a/long/name", ""]])
@pytest.mark.parametrize("frame", ["", "m", "odom", "robot_1/odom"])
@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_the_bytes_give_what_was_sent(path, serialise, frame, frames, count):
    points = np.random.default_rng(count).normal(size=(count, 2))
    message = path(points, frame, frames, yaw=2.0)
    for second, pose in enumerate(message.poses):
        pose.header.stamp.sec, pose.header.stamp.nanosec = second, 250_000_000
    found = read_path(serialise(message))
    assert found.stamps.tolist() == [second + 0.25 for second in range(count)]
    assert found.points.tolist() == [complex(x, y) for x, y in points]
    assert found.frame == (frame or frames[0])
    assert found.heading == pytest.approx(cmath.rect(1, 2.0))


def test_either_byte_order_is_read():
    assert read_path(long_path(3, 0.5)).points.tolist() == [0, 0.5, 1]


def test_bytes_that_are_cut_short_are_refused():
    whole = long_path(4, 1.0)
    for length in range(len(whole)):
        with pytest.raises(InputError):
            read_path(whole[:length])


def test_a_path_that_crosses_itself_is_followed_in_order_though_sent_again(
    probe, make_robot, drive, path
):
    corners = [(0, 0), (0, 0), (1.2, 0), (1.2, 0.6), (0.6, 0.6), (0.6, -0.6)]
    robot, message = make_robot(), path(corners)
    drive(max_speed=0.8)
    probe.until_said("no goal yet")
    paths = probe.node.create_publisher(type(message), "path", 1)
    probe.node.create_timer(0.5, lambda: paths.publish(message))
    probe.until_said("arrived")
    probe.until(lambda: robot.at_rest)
    distances = [[math.dist(at, corner) for at in robot.trail] for corner in corners[2:]]
    assert np.min(distances, axis=1).max() <= 0.15
    assert np.all(np.diff(np.argmin(distances, axis=1)) > 0)


def test_a_huge_path_is_followed_an_empty_one_stops_and_one_point_is_a_goal(
    probe, make_robot, drive, path, msg
):
    robot = make_robot()
    drive()
    probe.until_said("no goal yet")
    paths = probe.node.create_publisher(msg.Path, "path", 1)
    probe.until(paths.get_subscription_count)
    paths.publish(long_path(100_000, 0.001))
    probe.until_said("driving: to (100.00, 0.00)")
    probe.until(lambda: robot.asked > 0.3)
    paths.publish(path([]))
    probe.until(lambda: robot.at_rest and probe.status()["state"] == "stopped")
    goal = (robot.x + 0.4, 0)
    paths.publish(path([goal]))
    probe.until_said("arrived")
    probe.until(lambda: robot.at_rest)
    assert robot.distance_to(*goal) <= 0.1
