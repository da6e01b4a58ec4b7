"""The simulator and the controllers together, over real topics."""

import json
import signal
import sys

import numpy as np
import pytest

from cf_mpc.nodes.launch_plan import nodes_to_start


def navigate(probe, *arguments):
    process = probe.run("cf-mpc", "navigate", "--json", *arguments)
    probe.until(process.ended)
    (line,) = (line for line in process.log.splitlines() if line.startswith("{"))
    return process.popen.returncode, json.loads(line)["runs"]


def test_lockstep_gives_the_papers_numbers(probe):
    code, runs = navigate(probe, "--scenario", "paper", "--fast", "--controller", "both")
    assert code == 0
    assert [(run["steps"], round(run["energy"], 4)) for run in runs] == [(18, 1.5050), (52, 0.9265)]


def test_lockstep_is_the_loop_without_ros_to_the_last_bit(probe, cf_mpc, root, tmp_path):
    (tmp_path / "a.yaml").write_text("/**:\n  ros__parameters:\n    terminal: true\n", "utf-16")
    scene = ["--start", "-2", "1", "--terrain", root / "config/terrains/meadow.yaml"]
    _, (run,) = navigate(probe, "--fast", "--params", tmp_path / "a.yaml", *scene)
    assert run == cf_mpc.json("compare", "--terminal", *scene)["runs"][0]


@pytest.mark.parametrize("order", [1, -1])
def test_lockstep_does_not_depend_on_the_start_order(probe, order):
    first, second = nodes_to_start({"scenario": "paper", "rviz": "false"}, fast=True)[::order]
    processes = probe.launch([first])
    probe.until(lambda: first.executable in probe.node.get_node_names())
    processes += probe.launch([second])
    probe.until(lambda: "arrived: 9.0 s, 18 steps, energy 1.5050" in processes[::order][1].log)


def test_separate_processes_arrive_in_real_time(probe, msg):
    commands, odometry = (
        probe.listen(msg.AccelStamped, "cmd_accel"),
        probe.listen(msg.Odometry, "odom"),
    )
    processes = probe.launch(nodes_to_start({"rviz": "false"}))
    status = probe.until_said("arrived")
    assert abs(int(status["steps"]) - 23) <= 2
    assert status["friction_source"] == "topic"
    for heard, period in ((commands, 0.5), (odometry, 0.02)):
        stamps = [each.header.stamp.sec + each.header.stamp.nanosec / 1e9 for each in heard]
        assert np.median(np.diff(stamps)) == pytest.approx(period, rel=0.05)
    for process in processes:
        process.popen.send_signal(signal.SIGINT)
    probe.until(lambda: all(process.ended() for process in processes))
    assert [process.popen.returncode for process in processes] == [0, 0]


def test_rvizs_tools_move_the_cart_and_redirect_it(probe, msg):
    odometry = probe.listen(msg.Odometry, "odom")
    probe.launch(
        nodes_to_start({"rviz": "false", "terrain": "uniform_1", "start": "0 0"}), hosted=True
    )
    probe.until_said("arrived")
    pose = msg.PoseWithCovarianceStamped()
    pose.header.frame_id, pose.pose.pose.position.x = "odom", -2.0
    pose.pose.pose.orientation.z = pose.pose.pose.orientation.w = 0.5**0.5
    probe.send("initialpose", pose)
    probe.until(lambda: odometry and odometry[-1].pose.pose.position.x < -1.5)
    probe.until_said("driving: to (0.00, 0.00)")
    probe.send_goal(-1, 1)
    probe.until_said("driving: to (-1.00, 1.00)")
    probe.until_said("arrived")
    end = odometry[-1].pose.pose.position
    assert (end.x, end.y) == pytest.approx((-1, 1), abs=0.1)


def test_a_rehearsal_on_a_rough_differential_base(probe, tmp_path):
    rough = {"delay": 0.1, "loss": 0.1, "velocity_noise": 0.01}
    drive = {"drive": "differential", "cmd_vel_stamped": True}
    sections = {"terrain_sim": rough, "cf_mpc_controller": drive}
    text = json.dumps({name: {"ros__parameters": values} for name, values in sections.items()})
    (tmp_path / "a.yaml").write_text(text)
    code, (run,) = navigate(probe, "--params", tmp_path / "a.yaml")
    assert code == 0
    assert np.linalg.norm(run["states"][-1][:2]) <= 0.1


def test_ctrl_c_ends_navigate_with_what_it_has(probe):
    process = probe.run("cf-mpc", "navigate")
    probe.until(lambda: "step   2" in process.log)
    process.popen.send_signal(signal.SIGINT)
    probe.until(process.ended)
    assert process.popen.returncode == 1
    assert "no: interrupted" in process.log


@pytest.mark.parametrize(
    ("executable", "parameters", "words"),
    [
        ("cf_mpc_controller", {"horizon": 0}, "horizon: must be a whole number from 1 to 300"),
        ("cf_mpc_controller", {"max_sped": 0.1}, "did you mean max_speed?"),
        ("lqr_baseline", {"q": "high"}, "q: must be a number from 1e-06 to 1e+06"),
        ("terrain_sim", {"drive": "legs"}, "drive: must be one of acceleration, holonomic"),
        ("terrain_sim", {"terrain": "gone.csv"}, "gone.csv: No such file"),
    ],
)
def test_a_bad_parameter_stops_the_node_with_one_line(probe, executable, parameters, words):
    process = probe.start(executable, **parameters)
    probe.until(process.ended)
    assert process.popen.returncode == 2
    (line,) = process.log.splitlines()
    assert words in line


def test_a_list_that_ros_cannot_parse_gets_a_remedy(probe):
    process = probe.start("cf_mpc_controller", goal="[1, 0.5]")
    probe.until(process.ended)
    assert process.log.endswith("write every number of a list with a decimal point\n")


def test_parameters_are_declared_with_their_ranges(probe, msg):
    probe.host("lqr_baseline")
    client = probe.node.create_client(msg.DescribeParameters, "lqr_baseline/describe_parameters")
    probe.until(client.service_is_ready)
    answer = client.call_async(msg.DescribeParameters.Request(names=["period"]))
    probe.until(answer.done)
    assert answer.result().descriptors[0].floating_point_range[0].to_value == 5


def test_without_ros_navigate_says_what_to_run(cf_mpc, monkeypatch):
    monkeypatch.setattr(sys, "path", [])
    monkeypatch.delitem(sys.modules, "rclpy", raising=False)
    assert "`cf-mpc compare` runs the same loop" in cf_mpc.refusal("navigate")
