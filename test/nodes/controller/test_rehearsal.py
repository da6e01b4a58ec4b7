"""A rehearsal keeps its topics' names, and moves no real base."""

import pytest

from cf_mpc.nodes.launch_plan import nodes_to_start


def rehearse(probe, hosted=False, **arguments):
    far = {"drive": "differential", "start": "-50 0", "rviz": "false"}
    return probe.launch(nodes_to_start(far | arguments), hosted=hosted)


def moves(robot):
    """One may pass, if discovery falls between the controller's look and its command."""
    return sum(bool(command.linear.x or command.angular.z) for command in robot.commands)


def simulated_speed(odometry):
    return odometry[-1].twist.twist.linear.x if odometry else 0.0


@pytest.mark.parametrize("odom", ["odom", None])
def test_a_base_that_listens_is_not_driven_and_is_named(probe, make_robot, odom):
    robot = make_robot(odom=odom)
    _, controller = rehearse(probe)
    status = probe.until_said("stopped: the rehearsal holds back: /base listens on /cmd_vel")
    assert "odom_topic" in status["message"]
    probe.until(lambda: "holds back" in controller.log)
    controller.popen.terminate()
    probe.until(controller.ended)
    assert moves(robot) <= 1


def test_a_base_that_appears_later_is_not_driven_and_then_it_goes_on(probe, make_robot, msg):
    odometry = probe.listen(msg.Odometry, "odom")
    rehearse(probe)
    probe.until(lambda: simulated_speed(odometry) > 0.3)
    robot = make_robot(odom=None)
    probe.until_said("holds back")
    probe.until(lambda: simulated_speed(odometry) < 0.01)
    assert moves(robot) <= 1
    assert robot.asked == 0
    robot.node.destroy_subscription(robot.subscription)
    probe.until(lambda: simulated_speed(odometry) > 0.3)


def test_those_who_only_watch_hear_the_commands_and_can_send_goals(probe, msg):
    heard = {name: [] for name in ("_ros2cli_123", "my_logger", "plotter")}
    for name, commands in heard.items():
        node = probe.other_node(name)
        node.create_subscription(msg.Twist, "cmd_vel", commands.append, 10)
    node.create_subscription(msg.Odometry, "odom", lambda message: None, 10)
    rehearse(probe, hosted=True, observers="/my_logger, another")
    probe.until(lambda: all(each and each[-1].linear.x > 0.3 for each in heard.values()))
    probe.send_goal(-40, 0)
    probe.until_said("driving: to (-40.00, 0.00)")


def test_a_node_that_reads_odometry_is_no_observer_beside_a_real_robot(probe, make_robot, msg):
    robot = make_robot(odom="wheel/odometry")
    robot.node.create_subscription(msg.Odometry, "odom", lambda message: None, 10)
    rehearse(probe, hosted=True)
    probe.until_said("holds back: /base")
    assert moves(robot) <= 1


def test_one_call_stops_both_lanes_of_a_race(probe):
    rehearse(probe, hosted=True, controller="both")
    lanes = ["/cf/cf_mpc_controller", "/lqr/lqr_baseline"]
    for lane in lanes:
        probe.until_said("driving", lane)
    probe.until(lambda: probe.stop().success)
    for lane in lanes:
        probe.until_said("stopped: the stop service", lane)
    assert probe.stop("cf/stop").success
