"""The real node's processor time, while it drives a simulated base over DDS in real time."""

from __future__ import annotations

import os
import subprocess
import time
from pathlib import Path

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from benchmarks.step.jobs import corridor
from benchmarks.step.versions import process_of
from cf_mpc.nodes import messages
from cf_mpc.nodes.environment import private_network
from cf_mpc.nodes.runtime import Runtime
from cf_mpc.nodes.simulator.sensor_messages import odometry_message, scan_message
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import Simulator

BEAMS, SCAN_RATE, ODOMETRY_RATE = 1080, 40.0, 50.0

_UNDER_WAY = 3.0  # m after which the measurement begins
_PATIENCE = 60.0  # s for that
_CONTROLLER = "from cf_mpc.nodes.executables import cf_mpc_controller as run; run()"


class Base(Node):  # type: ignore[misc]
    """The simulator, with a scanner and odometry that each keep their own rate."""

    def __init__(self, runtime: Runtime, simulator: Simulator) -> None:
        super().__init__("base", context=runtime.context)
        self._simulator = simulator
        self._odometry = self.create_publisher(Odometry, "odom", messages.RELIABLE)
        self._scans = self.create_publisher(LaserScan, "scan", messages.RELIABLE)
        self.create_subscription(Twist, "cmd_vel", self._on_command, messages.RELIABLE)
        self.create_timer(1 / ODOMETRY_RATE, self._measure)
        self.create_timer(1 / SCAN_RATE, self._scan)

    def _on_command(self, message: Twist) -> None:
        self._simulator.receive(time.time(), messages.command_of(message))

    def _measure(self) -> None:
        for each in self._simulator.advance(time.time()):
            self._odometry.publish(odometry_message(each.reading))

    def _scan(self) -> None:
        simulator, now = self._simulator, time.time()
        simulator.advance(now)
        scan = simulator.scanners[0].scan(now, simulator.body.pose)
        self._scans.publish(scan_message(scan._replace(frame=""), SCAN_RATE))


def load(python: str, seconds: float) -> tuple[float, float]:
    """Return the share of one core that a version's node takes, and the robot's mean speed."""
    job = corridor(seconds + _PATIENCE)
    job.scene["scan_beams"] = BEAMS
    simulator = Simulator(SimulatorSettings(**job.scene), job.world)
    told = job.told | {"goal": [job.goals[0][0].real, 0.0]}
    parameters = [word for key, value in told.items() for word in ("-p", f"{key}:={value}")]
    arguments = "-c", _CONTROLLER, "--ros-args", "--log-level", "warn", *parameters
    with private_network(), Runtime() as runtime, process_of(python, *arguments) as controller:
        base = Base(runtime, simulator)
        runtime.executor.add_node(base)
        deadline = time.monotonic() + _PATIENCE
        while simulator.body.position.real < _UNDER_WAY:
            if time.monotonic() > deadline or controller.poll() is not None:
                raise SystemExit("the node has not driven off")
            runtime.spin_once()
        began, spent, start = time.monotonic(), _processor_time(controller), simulator.body.position
        while (elapsed := time.monotonic() - began) < seconds:
            runtime.spin_once()
        spent = _processor_time(controller) - spent
        base.destroy_node()
    return spent / elapsed, abs(simulator.body.position - start) / elapsed


def _processor_time(process: subprocess.Popen[bytes]) -> float:
    """Return the seconds of all its threads."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
