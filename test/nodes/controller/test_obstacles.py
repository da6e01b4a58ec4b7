"""Among obstacles, over real topics, on a base and a scanner that are not the simulator's."""

import math
from importlib.util import find_spec

from cf_mpc.nodes.launch_plan import nodes_to_start

RADIUS = 0.25


def test_a_course_is_finished(probe, make_robot):
    from other_robot import wall

    robot = make_robot(odom="wheel/odometry")
    posts = [*wall((1.2, -2), (1.2, 0.3)), *wall((1.2, 1.2), (1.2, 3)), (2.3, 0.3, 0.15)]
    robot.add_scanner(posts, frame="laser", yaw=math.pi, topic="rear/scan")
    arguments = {"odom_topic": "/wheel/odometry", "scan_topic": "/rear/scan", "rviz": "false"}
    arguments |= {"drive": "differential", "robot_radius": f"{RADIUS}", "goal": "3.2 0"}
    arguments |= {"scan_pose": f"0 0 {math.pi}", "max_speed": "0.7", "max_acceleration": "1"}
    probe.launch(nodes_to_start(arguments))
    probe.until_said("arrived")
    probe.until(lambda: robot.at_rest)
    assert robot.distance_to(3.2, 0) <= 0.1
    assert robot.least_gap() >= RADIUS - 0.01


def test_without_scans_it_stops_until_they_are_back(probe, make_robot, drive):
    robot = make_robot()
    robot.add_scanner([(2.0, 2.0, 0.2)])
    drive(robot_radius=RADIUS, goal=[50.0, 0.0])
    probe.until(lambda: robot.asked > 0.3)
    robot.scanning = False
    probe.until(lambda: robot.asked == 0 and "scan" in probe.status()["reason"])
    robot.scanning = True
    probe.until(lambda: robot.asked > 0.3)


def test_a_scanner_in_an_unknown_place_is_refused_with_the_remedy(probe, make_robot, drive):
    robot = make_robot()
    robot.add_scanner([(2.0, 2.0, 0.2)], frame="laser")
    drive(robot_radius=RADIUS, goal=[50.0, 0.0])
    message = probe.until_said("scan_pose")["message"]
    assert "laser" in message
    assert "base_link" in message
    assert robot.x == 0


def test_it_says_once_that_a_scan_goes_unread_and_what_is_not_installed(probe, make_robot, drive):
    make_robot().add_scanner([])
    process = drive(apart=True)
    probe.until(lambda: "nothing is avoided" in process.log)
    probe.reports(3)
    assert process.log.count("/scan is published but robot_radius is unset") == 1
    assert probe.node.count_subscribers("scan") == 0
    for package, words in (("tf2_ros", "tf2 is missing"), ("nav2_msgs", "is not served")):
        assert process.log.count(words) == (find_spec(package) is None)
