"""What users and bases do in the field: real messages, over DDS."""

import math

import pytest


def test_a_repeated_goal_lifts_no_stop_and_another_goal_does(probe, make_robot, drive):
    from ros_probe import pose_at

    robot, goal = make_robot(), pose_at(50, 0)
    goals = probe.node.create_publisher(type(goal), "goal_pose", 10)
    probe.node.create_timer(0.2, lambda: goals.publish(goal))
    drive()
    probe.until(lambda: robot.asked > 0.3)
    assert probe.stop().success
    probe.until(lambda: robot.asked == 0)
    stopped = len(robot.commands)
    probe.reports(5)
    assert not any(command.linear.x for command in robot.commands[stopped:])
    assert (probe.status()["state"], probe.status()["level"]) == ("stopped", "WARN")
    goal.pose.position.x = 20.0
    probe.until(lambda: robot.asked > 0.3)


def test_a_pose_that_no_longer_changes_stops_the_robot_within_a_metre(probe, make_robot, drive):
    robot = make_robot()
    drive(goal=[50.0, 0.0])
    probe.until(lambda: robot.speed > 0.4)
    robot.frozen, blind_from = True, robot.x
    probe.until(lambda: probe.status().get("state") == "stopped" and robot.at_rest)
    assert robot.x - blind_from < 1
    assert probe.status()["level"] == "ERROR"


def test_a_base_that_is_held_is_not_commanded_to_leap(probe, make_robot, drive):
    robot = make_robot()
    robot.held = True
    drive(goal=[50.0, 0.0], max_speed=2)
    probe.until(lambda: len(robot.commands) > 50 or probe.status().get("state") == "stopped")
    assert 0 < max(command.linear.x for command in robot.commands) < 1


def test_with_min_speed_a_base_with_a_dead_band_arrives(probe, make_robot, drive):
    robot = make_robot()
    robot.dead_band = 0.3
    drive(goal=[1.0, 0.0], min_speed=0.3)
    probe.until_said("arrived")
    probe.until(lambda: robot.at_rest)
    assert robot.distance_to(1, 0) <= 0.1


def test_a_goal_in_the_robots_frame_stays_put_and_is_faced_its_way(probe, make_robot, drive):
    from ros_probe import pose_at

    robot = make_robot()
    robot.x, robot.yaw = 3.0, math.pi / 2
    drive(heading_tolerance=0.1)
    probe.until_said("no goal yet")
    probe.send("goal_pose", pose_at(0.5, 0, "base_link", yaw=-1.0))
    probe.until_said("arrived")
    probe.until(lambda: robot.at_rest)
    assert robot.distance_to(3, 0.5) <= 0.1
    assert robot.yaw == pytest.approx(math.pi / 2 - 1, abs=0.1)


def test_other_publishers_are_named(probe, make_robot, drive, msg):
    process = drive("-r", "odom:=wheel/odometry", "-r", "__ns:=/a", apart=True)
    name = "/a/cf_mpc_controller"
    assert probe.until_said("no odometry yet", name)["level"] == "WARN"
    make_robot(prefix="a/", odom="wheel/odometry")
    probe.until(lambda: probe.status(name)["level"] == "OK")
    assert probe.status("a/cf_mpc_controller: navigation") == probe.status(name)
    probe.other_node("joystick").create_publisher(msg.Twist, "a/cmd_vel", 10)
    status = probe.until_said("/joystick also publishes on /a/cmd_vel", name)
    assert status["message"].startswith("waiting: no goal yet")
    assert status["level"] == "WARN"
    probe.other_node("filter").create_publisher(msg.Odometry, "a/wheel/odometry", 10)
    probe.until_said("/base publishes on /a/wheel/odometry, and so does /filter", name)
    assert "/joystick also publishes" in process.log


def test_a_second_controller_of_the_same_name_is_named(probe, drive):
    drive(), drive()
    probe.until_said("/cf_mpc_controller also publishes on /cmd_vel")
