"""Fifteen things that real robots do, and the stop service: real messages, over DDS."""

import math
import signal
from importlib.util import find_spec

import pytest

from cf_mpc.nodes.launch_plan import nodes_to_start


def controller(probe, apart=False, **parameters):
    usual = {"drive": "holonomic", "goal": [0.4, 0.0], "max_acceleration": 1.0}
    return (probe.start if apart else probe.host)("cf_mpc_controller", **usual | parameters)


def assert_arrives(probe, base, goal=(0.4, 0), node="/cf_mpc_controller"):
    probe.until_said("arrived", node)
    probe.until(lambda: base.speed == 0)
    assert base.distance_to(*goal) <= 0.1


def under_way(probe, base, **parameters):
    process = controller(probe, goal=[50.0, 0.0], **parameters)
    probe.until(lambda: base.speed > 0.3)
    return process


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def test_1_best_effort_odometry_is_received(probe, make_base):
    from rclpy.qos import qos_profile_sensor_data

    base = make_base(qos=qos_profile_sensor_data, yaw=2.0)
    controller(probe, drive="differential")
    assert_arrives(probe, base)
    assert all(command.linear.y == 0 for command in base.commands)


@pytest.mark.parametrize(("frame", "expected"), [("body", (0, 1)), ("world", (1, 0))])
def test_2_the_twist_is_rotated_unless_it_is_in_the_world_frame(probe, make_base, frame, expected):
    make_base(yaw=math.pi / 2).quirk = lambda m: setattr(m.twist.twist.linear, "x", 1.0)
    probe.host("cf_mpc_controller", twist_frame=frame)
    status = probe.until_said("no goal yet")
    assert (float(status["vx"]), float(status["vy"])) == expected


def test_3_either_twist_can_be_chosen_and_the_wrong_one_is_reported(probe, make_base, msg):
    base = make_base(kind=msg.TwistStamped)
    wrong = controller(probe, apart=True)
    probe.until_said("expects TwistStamped; set cmd_vel_stamped to true")
    wrong.popen.terminate()
    probe.until(wrong.ended)
    controller(probe, cmd_vel_stamped=True)
    assert_arrives(probe, base)
    assert base.commands[-1].header.frame_id == "base_link"


def test_4_sim_time_without_a_clock_is_reported_and_with_one_it_drives(probe, make_base, msg):
    base = make_base()
    process = controller(probe, apart=True, use_sim_time=True)
    probe.until_said("nothing arrives on /clock")
    assert "/clock" in process.log
    assert not base.commands
    clock = probe.node.create_publisher(msg.Clock, "/clock", 10)
    base.quirk = lambda message: clock.publish(msg.Clock(clock=message.header.stamp))
    assert_arrives(probe, base)


@pytest.mark.parametrize("offset", [-300, 300])
def test_5_a_clock_that_is_minutes_off_drives_normally(probe, make_base, msg, offset):
    base = make_base(kind=msg.TwistStamped)
    base.quirk = lambda m: setattr(m.header.stamp, "sec", m.header.stamp.sec + offset)
    controller(probe, cmd_vel_stamped=True)
    assert_arrives(probe, base)
    assert abs(seconds(base.commands[-1].header.stamp) - seconds(base.last_stamp)) < 30


def test_6_silence_stops_the_robot_and_odometry_resumes_it(probe, make_base):
    base = make_base()
    under_way(probe, base)
    base.quirk = lambda message: False
    before = len(base.commands)
    probe.until(lambda: base.speed == 0)
    # Counted in commands at 20 Hz, which unlike seconds do not grow on a loaded machine.
    assert len(base.commands) - before <= (0.5 + 0.1) * 20 + 1
    probe.until_said("stopped: stale odometry")
    base.quirk = lambda message: None
    probe.until(lambda: base.speed > 0.3)


def test_7_stamps_that_repeat_or_go_back_do_no_harm(probe, make_base):
    import itertools

    base, stamps = make_base(), itertools.cycle([50, 50, 49, 0])
    base.quirk = lambda m: setattr(m.header, "stamp", type(m.header.stamp)(sec=next(stamps)))
    controller(probe)
    assert_arrives(probe, base)
    assert probe.status()["friction"] == "0"


def test_8_a_zero_quaternion_is_refused_by_name_and_a_long_one_normalised(probe, make_base):
    def scaled(factor):
        def quirk(message):
            message.pose.pose.orientation.z *= factor
            message.pose.pose.orientation.w *= factor

        return quirk

    base = make_base(yaw=2.0)
    base.quirk = scaled(0.0)
    controller(probe)
    probe.until_said("quaternion is all zero")
    assert base.distance_to(0, 0) == 0
    base.quirk = scaled(7.0)
    assert_arrives(probe, base)


def test_9_nan_and_infinity_are_dropped_and_counted(probe, make_base):
    faults = [
        lambda m: setattr(m.pose.pose.position, "x", math.nan),
        lambda m: setattr(m.twist.twist.linear, "y", math.inf),
        lambda m: setattr(m.pose.pose.orientation, "w", math.nan),
    ]
    base = make_base()
    process = under_way(probe, base, apart=True)
    for count, fault in enumerate(faults, start=1):
        pending = [fault]
        base.quirk = lambda message, pending=pending: pending.pop()(message) if pending else None
        probe.until(lambda count=count: probe.status()["dropped_odometry"] == str(count))
    assert probe.status()["state"] == "driving"
    base.quirk = faults[0]
    probe.until_said("stopped: invalid odometry: the position is NaN")
    probe.until(lambda: base.speed == 0)
    assert math.isfinite(base.x + base.y + base.yaw)
    assert process.log.count("dropping odometry") <= 2


def test_10_a_leading_slash_names_the_same_frame(probe, make_base):
    base = make_base()
    base.quirk = lambda message: setattr(message.header, "frame_id", "/odom")
    probe.host("lqr_baseline", drive="holonomic")
    probe.until_said("no goal yet", "/lqr_baseline")
    probe.send_goal(1, 1, "map")
    if find_spec("tf2_ros"):
        probe.until_said("no transform between 'map' and 'odom'", "/lqr_baseline")
    else:
        probe.until_said("in the frame 'map' but odometry is in 'odom'", "/lqr_baseline")
    assert "Fixed Frame to 'odom'" in probe.status("/lqr_baseline")["message"]
    assert not base.commands
    probe.send_goal(0.4, 0, "odom")
    assert_arrives(probe, base, node="/lqr_baseline")


def test_11_two_robots_in_namespaces_get_their_files_and_their_own_goals(
    probe, make_base, root, tmp_path
):
    (tmp_path / "a.yaml").write_text(
        "cf_mpc_controller: {ros__parameters: {drive: holonomic, max_speed: 0.1}}"
    )
    slow, other = make_base(prefix="a/wheel_"), make_base(prefix="b/")
    arguments = {"namespace": "a", "odom_topic": "wheel_odom", "cmd_vel_topic": "wheel_cmd_vel"}
    probe.launch(
        nodes_to_start({**arguments, "rviz": "false", "params_file": str(tmp_path / "a.yaml")}),
        hosted=True,
    )
    probe.start("cf_mpc_controller", "-r", "__ns:=/b", "--params-file", root / "config/robot.yaml")
    for name in "ab":
        probe.until_said("no goal yet", f"/{name}/cf_mpc_controller")
    probe.send_goal(0, 0.3, topic="a/goal_pose")
    probe.until(lambda: slow.speed > 0.05)
    assert not other.commands
    probe.send_goal(0.4, 0, topic="b/goal_pose")
    assert_arrives(probe, slow, (0, 0.3), "/a/cf_mpc_controller")
    assert_arrives(probe, other, (0.4, 0), "/b/cf_mpc_controller")
    assert max(command.linear.y for command in slow.commands) <= 0.1


def test_12_whole_numbers_are_accepted_for_reals(probe, make_base):
    base = make_base(at=(0.4, 0))
    controller(probe, goal=[0, 0], max_speed=1, max_acceleration=1, horizon=3.0)
    assert_arrives(probe, base, (0, 0))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_13_the_last_command_before_the_end_is_a_stop(probe, make_base, number):
    base = make_base()
    process = under_way(probe, base, apart=True)
    process.popen.send_signal(number)
    probe.until(lambda: process.ended() and base.speed == 0)
    assert process.popen.returncode == 0


def test_13_a_cart_is_braked_before_the_end(probe, msg):
    odometry, commands = (
        probe.listen(msg.Odometry, "odom"),
        probe.listen(msg.AccelStamped, "cmd_accel"),
    )
    probe.host("terrain_sim", terrain="ice", start=[0.0, 0.0])
    process = probe.start("cf_mpc_controller", goal=[50.0, 0.0], max_speed=1)
    probe.until(lambda: commands and odometry and odometry[-1].twist.twist.linear.x > 0.9)
    process.popen.send_signal(signal.SIGINT)
    probe.until(lambda: process.ended() and commands[-1].accel.linear.x == 0)
    assert abs(odometry[-1].twist.twist.linear.x) < 0.05


def test_14_utm_coordinates_are_as_accurate_as_the_origin(probe, make_base, msg):
    east, north = 505759.707, 3564595.323
    base, heard = make_base(at=(east, north)), probe.listen(msg.MarkerArray, "markers")
    controller(probe, goal=[east + 0.4, north])
    assert_arrives(probe, base, (east + 0.4, north))
    markers = {marker.ns: marker for marker in heard[-1].markers}
    assert markers["goal"].pose.position.x == east + 0.4
    assert abs(markers["robot"].pose.position.y - north) < 1e-6
    assert all(abs(point.x) < 10 for marker in markers.values() for point in marker.points)


def test_15_a_jump_stops_the_robot_until_the_next_goal(probe, make_base):
    base = make_base()
    under_way(probe, base)
    base.y += 5
    probe.until_said("stopped: the position jumped by 5.0")
    probe.until(lambda: base.speed == 0)
    stopped = len(base.commands)
    probe.until(lambda: len(base.commands) > stopped + 10)
    assert all(command.linear.x == command.linear.y == 0 for command in base.commands[stopped:])
    probe.send_goal(base.x, 5.3)
    assert_arrives(probe, base, (base.x, 5.3))


def test_the_stop_service_stops(probe, make_base, msg):
    base = make_base()
    under_way(probe, base)
    client = probe.node.create_client(msg.Trigger, "stop")
    probe.until(client.service_is_ready)
    answer = client.call_async(msg.Trigger.Request())
    probe.until(lambda: answer.done() and base.speed == 0)
    assert answer.result().success
    probe.until_said("stopped: the stop service")
