"""How a node's process ends."""

import subprocess
import sys

LAUNCHER = """
import subprocess, sys, time
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
print(child.pid, flush=True)
time.sleep(600)
"""


def test_a_controller_stops_the_robot_and_ends_with_its_launcher(probe, make_robot):
    from ros_probe import installed

    robot = make_robot()
    parameters = ["--ros-args", "-p", "drive:=differential", "-p", "goal:=[50.0, 0.0]"]
    launcher = probe.run(
        sys.executable, "-c", LAUNCHER, installed("cf_mpc_controller"), *parameters
    )
    probe.until(lambda: robot.asked > 0.3)
    launcher.popen.kill()
    probe.until(lambda: robot.asked == 0 and "cf_mpc_controller" not in probe.node.get_node_names())
    assert robot.x < 5


def test_signals_are_caught_before_anything_slow_is_imported():
    code = "import sys, cf_mpc.nodes.executables; print({'numpy', 'rclpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
