"""The link to the real controller node, over DDS and on `/clock`. Importing this needs rclpy."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import TimeoutException
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from benchmarks.gazebo.odometry import FRAME
from benchmarks.gazebo.server import PATIENCE, STEP, is_due
from cf_mpc.nodes import messages
from cf_mpc.nodes.catalogue import CONTROLLER_NAMES
from cf_mpc.nodes.environment import private_network
from cf_mpc.nodes.launching.plan import NodeSpec
from cf_mpc.nodes.runtime import Runtime
from cf_mpc.nodes.simulator.sensor_messages import odometry_message, scan_message
from cf_mpc.robot import Command, Reading, Scan, Supervisor
from cf_mpc.robot.base.drive import tick_period

_NAMESPACE = "barn"  # so that no real base hears it, even in a domain that the user chose
_TOPICS = {"clock": Clock, "odom": Odometry, "scan": LaserScan, "goal_pose": PoseStamped}


class OverDds:
    """Plays the Jackal's drivers. Time stands until the node is idle, so load changes nothing."""

    def __init__(self, runtime: Runtime, controller: Any, jackal: Any) -> None:
        self._runtime, self._controller, self._last_scan = runtime, controller, -1.0
        self.supervisor: Supervisor = controller.supervisor
        self._publishers = {
            topic: jackal.create_publisher(kind, topic, 10) for topic, kind in _TOPICS.items()
        }
        self._commands: list[Twist] = []
        jackal.create_subscription(Twist, "cmd_vel", self._commands.append, 10)
        runtime.executor.add_node(jackal)
        self._until(lambda: all(p.get_subscription_count() for p in self._publishers.values()))
        self._until(lambda: jackal.count_publishers("cmd_vel"))

    def exchange(self, now: float, reading: Reading | None, scan: Scan | None) -> Command | None:
        """Publish the time and the messages, and return the last command that came back."""
        stamp = round(now * messages.NANOSECONDS)
        self._publishers["clock"].publish(Clock(clock=messages.header("", stamp).stamp))
        self._until(lambda: self._controller.get_clock().now().nanoseconds >= stamp)
        if is_due(now + STEP, tick := tick_period(self.supervisor.settings)):
            # The node may tick this much early, by a timer on the wall clock. Let it always do so.
            time.sleep(tick / 2)
        self._drain()
        if reading:
            self._publishers["odom"].publish(odometry_message(reading))
            self._drain()
        if scan:
            self._publishers["scan"].publish(scan_message(scan, 1 / (now - self._last_scan)))
            self._last_scan = now
            self._drain()
        command = messages.command_of(self._commands[-1]) if self._commands else None
        self._commands.clear()
        return command

    def send_goal(self, now: float, goal: complex) -> None:
        """Publish the goal, and wait until it is taken."""
        message = PoseStamped(header=messages.header(FRAME, round(now * messages.NANOSECONDS)))
        message.pose.position = messages.point(goal)
        self._publishers["goal_pose"].publish(message)
        self._until(lambda: self.supervisor.trip)

    def _until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if time.monotonic() > deadline:
                raise RuntimeError("the controller's node does not answer")
            self._runtime.spin_once()

    def _drain(self) -> None:
        """Run callbacks until none is ready."""
        while True:
            try:
                handler = self._runtime.executor.wait_for_ready_callbacks(timeout_sec=0)[0]
            except TimeoutException:
                return
            handler()
            handler.result()  # raises what the callback raised


@contextmanager
def over_dds(controller: str, told: dict[str, Any]) -> Iterator[OverDds]:
    """Start the node of `cf` or `lqr` in this process, in a private domain."""
    parameters, clock = told | {"use_sim_time": True}, ("/clock", f"/{_NAMESPACE}/clock")
    spec = NodeSpec(CONTROLLER_NAMES[controller], _NAMESPACE, parameters, (clock,))
    with private_network(), Runtime() as runtime:
        jackal = rclpy.create_node("jackal", namespace=_NAMESPACE, context=runtime.context)
        try:
            yield OverDds(runtime, runtime.start(spec), jackal)
        finally:
            runtime.executor.remove_node(jackal)
            jackal.destroy_node()
