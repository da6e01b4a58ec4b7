"""The launch file under the real `ros2 launch`, where that is installed."""

import os
import re
import signal
from pathlib import Path

import pytest

pytest.importorskip("ros2launch", reason="ros2 launch is not installed")

ROBOT = ["odom_topic:=/odom", "drive:=holonomic", "rviz:=false"]
INCLUDING = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration

def generate_launch_description():
    passed = [word.split(":=") for word in {passed!r}]
    return LaunchDescription([
        *(DeclareLaunchArgument(name, default_value="9") for name in ("world", "odom", "period")),
        IncludeLaunchDescription(PythonLaunchDescriptionSource({path!r}), launch_arguments=passed),
        DeclareLaunchArgument("seed", default_value="mine"),
        LogInfo(msg=["the seed is ", LaunchConfiguration("seed")]),
    ])
"""


@pytest.fixture(params=["launch", "test/released"])
def either_file(request, root):
    return root / request.param / "navigate.launch.py"


def launch(probe, path, *arguments):
    return probe.run("ros2", "launch", "--noninteractive", path, *arguments)


def test_an_argument_that_is_nearly_ours_starts_nothing(probe, root):
    process = launch(probe, root / "launch/navigate.launch.py", "odom:=/wheel/odometry")
    probe.until(process.ended)
    assert process.popen.returncode == 1
    assert "did you mean odom_topic?" in process.log
    assert "process started" not in process.log


def test_ctrl_c_while_python_starts_gives_no_traceback(probe, root):
    process = launch(probe, root / "launch/navigate.launch.py", *ROBOT)
    (started,) = probe.until(lambda: re.findall(r"started with pid \[(\d+)\]", process.log))
    probe.until(lambda: b"python" in Path(f"/proc/{started}/cmdline").read_bytes())
    os.kill(int(started), signal.SIGINT)
    probe.until(process.ended)
    assert "finished cleanly" in process.log


def test_a_parameter_is_an_argument(probe, root):
    launch(probe, root / "launch/navigate.launch.py", *ROBOT, "max_speed:=0.1")
    assert probe.parameters()["max_speed"] == 0.1


def test_it_can_be_included_by_a_file_with_names_of_its_own(probe, either_file, tmp_path):
    text = INCLUDING.format(passed=ROBOT, path=str(either_file))
    (tmp_path / "including.launch.py").write_text(text)
    process = launch(probe, tmp_path / "including.launch.py")
    parameters = probe.parameters()
    assert parameters["drive"] == "holonomic"
    assert parameters["period"] != 9
    assert "the seed is mine" in process.log


def test_sigterm_to_the_launch_stops_the_robot(probe, make_base, either_file):
    base = make_base()
    process = launch(probe, either_file, *ROBOT, "goal:=[50, 0]")
    probe.until(lambda: base.speed > 0.3)
    process.popen.send_signal(signal.SIGTERM)
    probe.until(lambda: base.speed == 0 and "cf_mpc_controller" not in probe.node.get_node_names())
    assert base.x < 5
