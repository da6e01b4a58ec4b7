"""Wiring that goes wrong, over real topics."""

import time

import numpy as np
import pytest

FILE = """
/**:
  ros__parameters:
    drive: differential
    robot_radius: 0.2
    odom_topic: /outranked
    cmd_vel_topic: /mux/cmd_vel
    scan_topic: [/mux/front, /mux/rear]
    max_vel_x: 0.1
cf_mpc_controller:
  ros__parameters:
    max_turn_rate: 0.5
"""


def test_a_file_given_straight_to_the_node_wires_it_and_all_its_scanners_are_awaited(
    probe, make_robot, tmp_path, msg
):
    (tmp_path / "a.yaml").write_text(FILE)
    robot, name = make_robot(prefix="mux/"), "/a/cf_mpc_controller"
    robot.add_scanner([], topic="front")
    words = ["--params-file", tmp_path / "a.yaml", "-r", "odom:=/mux/odom", "-r", "__ns:=/a"]
    process = probe.start("cf_mpc_controller", *words, goal=[50.0, 0.0])
    probe.until_said("no scan yet", name)
    message = probe.until_said("no scan arrives on /mux/rear", name)["message"]
    assert "max_vel_x (our name is max_speed)" in message
    assert "cf_mpc_controller.max_turn_rate (put" in message  # ROS skips it in a namespace
    probe.reports(2)
    assert not robot.commands
    assert process.log.count("max_vel_x") == 1
    robot.add_scanner([], frame="", topic="rear")
    probe.until(lambda: robot.asked > 0.1)
    assert probe.call(msg.Trigger, "a/clear_obstacles").success


def test_of_the_scans_that_wait_on_one_topic_each_frames_newest_is_taken(probe, drive, msg):
    from sensor_msgs.msg import LaserScan

    node, taken = drive(robot_radius=0.2, ignored_keys="radius"), []
    node.supervisor.receive_scan = lambda now, scan: taken.append((scan.frame, scan.stamp))
    publisher = probe.node.create_publisher(LaserScan, "scan", 10)
    probe.until_said("radius (our name is robot_radius)")
    probe.until(publisher.get_subscription_count)
    for second, frame in enumerate(["slow", "fast", "fast", "fast"]):
        scan = LaserScan()
        scan.header.frame_id, scan.header.stamp.sec = frame, second
        publisher.publish(scan)
    probe.until(lambda: ("fast", 3) in taken)
    assert taken[0] == ("slow", 0)
    assert len(taken) < 4


def test_clear_obstacles_forgets_what_was_seen(probe, drive, make_robot, msg):
    robot, node = make_robot(), drive(robot_radius=0.2)
    robot.add_scanner([(1.0, 0.0, 0.2)])
    probe.until(lambda: len(node.supervisor.obstacles()))
    robot.scanning = False
    probe.reports(1)
    assert len(node.supervisor.obstacles())
    probe.call(msg.Trigger, "clear_obstacles")
    assert not len(node.supervisor.obstacles())


def test_a_record_of_the_past_is_ignored_and_its_publisher_named(probe, drive, make_robot, msg):
    from ros_probe import pose_at

    from cf_mpc.nodes.messages import header

    slam, node = probe.other_node("laser_mapping"), drive()
    record = msg.Path(poses=[pose_at(x, 0) for x in np.linspace(-3, 0, 7)])
    for age, pose in enumerate(reversed(record.poses)):
        pose.header = header("odom", time.time_ns() - age * 10**9)
    publisher = slam.create_publisher(msg.Path, "path", 1)
    probe.until(publisher.get_subscription_count)
    publisher.publish(record)  # before the first odometry
    probe.reports(1)
    robot = make_robot()
    probe.until_said("/laser_mapping publishes the robot's past on /path")
    probe.send_goal(50, 0)
    probe.until(lambda: robot.x > 0.1)
    trip = node.supervisor.trip
    record.poses[-1].header.stamp.sec -= 1  # an old key frame, far behind: the same record still
    record.poses[-1].pose.position.x = -2.0
    publisher.publish(record)
    probe.reports(1)
    assert node.supervisor.trip is trip


@pytest.mark.parametrize("how", [("-p", "path_topic:=plan"), ("-r", "path:=plan")])
def test_it_follows_nav2s_plan_and_never_its_own(probe, drive, make_robot, msg, how):
    from ros_probe import pose_at

    make_robot()
    node, drawn = drive(*how), probe.listen(msg.Path, "cf_mpc_controller/plan")
    probe.send("plan", msg.Path(poses=[pose_at(0, 0), pose_at(50, 0)]))
    probe.until(lambda: sum(bool(plan.poses) for plan in drawn) > 2)
    assert node.supervisor.trip.goal == 50
    assert probe.node.count_publishers("plan") == 1


def test_the_obstacle_grid_seldom_changes_its_size(ros):
    from cf_mpc.nodes.view.grids import obstacle_grid

    chance, sizes = np.random.default_rng(0), [(0, 0)]
    for step in range(200):
        points = step / 10 + chance.uniform(0, 15) * np.exp(1j * chance.uniform(0, 7, 20))
        info = obstacle_grid("odom", points, step / 10, sizes[-1][0]).info
        sizes.append((info.width, info.height))
    assert len(set(sizes[1:])) <= 3
    assert sizes == sorted(sizes)


def test_a_topic_that_dies_is_missed_though_another_has_its_frame(probe, drive, make_robot):
    robot, twin = make_robot(), make_robot("twin", odom=None)
    robot.add_scanner([], topic="high")
    twin.add_scanner([], topic="low")
    drive(robot_radius=0.2, scan_topic="high,low", scan_timeout=0.3, goal=[50.0, 0.0])
    probe.until(lambda: robot.asked > 0.1)
    twin.scanning = False
    probe.until_said("no scan arrives on /low")
    probe.until(lambda: probe.status()["state"] == "stopped" and robot.asked == 0)
