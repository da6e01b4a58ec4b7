"""Frames, with the real tf2 where that is installed."""

import math

import pytest

pytest.importorskip("tf2_ros", reason="tf2 is not installed, and has no wheels")


@pytest.fixture
def broadcast(probe):
    """Returns the transform, which may be changed; a moving one is sent while its `z` is 0."""
    from geometry_msgs.msg import TransformStamped
    from rclpy.qos import DurabilityPolicy, QoSProfile
    from tf2_msgs.msg import TFMessage

    def start(robot, parent, child, x=0.0, quaternion=(0.0, 0.0, 0.0, 1.0), topic="/tf"):
        each = TransformStamped(child_frame_id=child)
        shift, turn = each.transform.translation, each.transform.rotation
        shift.x, (turn.x, turn.y, turn.z, turn.w) = x, quaternion
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        publisher = probe.node.create_publisher(TFMessage, topic, latched)

        def send():
            robot.stamp(each.header, parent)
            if shift.z == 0:
                publisher.publish(TFMessage(transforms=[each]))

        send()
        if not topic.endswith("static"):
            probe.node.create_timer(0.1, send)
        return shift

    return start


def settle(probe, robot, node="/cf_mpc_controller"):
    probe.until_said("arrived", node)
    probe.until(lambda: robot.at_rest)


def ready(probe, node="/cf_mpc_controller"):
    probe.until_said("no goal yet", node)
    probe.reports(2)


def test_a_goal_in_the_map_stays_there_as_the_localisation_moves(
    probe, make_robot, drive, broadcast
):
    robot = make_robot()
    robot.skew = -300
    odom_in_map = broadcast(robot, "map", "odom", x=10.0)
    drive()
    ready(probe)
    probe.send_goal(12, 0, "/map")
    probe.until(lambda: robot.x > 0.5)
    odom_in_map.y = 0.5
    settle(probe, robot)
    assert robot.distance_to(2, -0.5) <= 0.1


def test_a_missing_or_stale_transform_is_named_and_stops_the_robot_until_it_is_back(
    probe, make_robot, drive, broadcast
):
    robot = make_robot()
    odom_in_map = broadcast(robot, "map", "odom")
    drive()
    ready(probe)
    probe.send_goal(50, 0, "earth")
    assert "'odom'" in probe.until_said("'earth'")["message"]
    probe.send_goal(50, 0, "map")
    probe.until(lambda: robot.asked > 0.3)
    odom_in_map.z = 1.0
    probe.until_said("stale transform between 'map' and 'odom'")
    probe.until(lambda: robot.asked == 0)
    odom_in_map.z = 0.0
    probe.until(lambda: robot.asked > 0.3)


def test_a_localiser_whose_clock_is_reset_is_still_followed(probe, make_robot, drive, broadcast):
    robot = make_robot()
    odom_in_map = broadcast(robot, "map", "odom")
    drive()
    ready(probe)
    robot.skew, odom_in_map.x = -1000, 5.0
    probe.reports(2)
    probe.send_goal(5.4, 0, "map")
    settle(probe, robot)
    assert robot.distance_to(0.4, 0) <= 0.1


@pytest.mark.parametrize("own", [False, True])
def test_in_a_namespace_its_own_tf_outranks_the_roots(probe, make_robot, drive, broadcast, own):
    robot, node = make_robot(prefix="a/"), "/a/cf_mpc_controller"
    broadcast(robot, "map", "odom", x=-30.0 if own else 1.0)
    if own:
        broadcast(robot, "map", "odom", x=1.0, topic="/a/tf")
    drive("-r", "__ns:=/a")
    ready(probe, node)
    probe.send_goal(1.4, 0, "map", topic="a/goal_pose")
    settle(probe, robot, node)
    assert robot.distance_to(0.4, 0) <= 0.1


@pytest.mark.parametrize(
    ("quaternion", "mounting"),
    [((0.0, 0.0, 1.0, 0.0), {"yaw": math.pi}), ((1.0, 0.0, 0.0, 0.0), {"upside_down": True})],
)
def test_a_scanner_backwards_or_upside_down_avoids_a_wall(
    probe, make_robot, drive, broadcast, quaternion, mounting
):
    from other_robot import wall

    robot = make_robot()
    robot.add_scanner(wall((1.2, -0.3), (1.2, 2)), frame="laser", **mounting)
    broadcast(robot, "base_link", "laser", quaternion=quaternion, topic="/tf_static")
    drive(robot_radius=0.25, goal=[2.4, 0.0])
    settle(probe, robot)
    assert robot.distance_to(2.4, 0) <= 0.1
    assert robot.least_gap() >= 0.24


def test_base_frame_serves_odometry_of_a_sensor_ahead_of_the_axle(
    probe, make_robot, drive, broadcast
):
    robot = make_robot()
    robot.sensor_ahead, robot.body_frame = 0.4, "camera"
    broadcast(robot, "base_link", "camera", x=0.4, topic="/tf_static")
    drive(base_frame="base_link", goal=[0.2, 0.6])
    settle(probe, robot)
    assert robot.distance_to(0.2, 0.6) <= 0.1
