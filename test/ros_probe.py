"""A test's own ROS node: it starts the package's executables, plays the robot, and listens."""

import itertools
import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

PATIENCE = 90  # s; only a failing test waits this long
DEEP = QoSProfile(depth=1000)


class Process:
    def __init__(self, command, log):
        self._log = log
        with log.open("w") as file:
            self.popen = subprocess.Popen(command, stdout=file, stderr=file)

    @property
    def log(self):
        return self._log.read_text()

    def ended(self):
        return self.popen.poll() is not None


class Probe:
    def __init__(self, folder):
        self._folder, self._processes = folder, []
        signal.signal(signal.SIGHUP, signal.SIG_DFL)  # or under nohup the children would ignore it
        self.context = rclpy.Context()
        rclpy.init(context=self.context)
        self.node = rclpy.create_node("probe", context=self.context)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.popen.send_signal(signal.SIGINT)
        try:
            for process in self._processes:
                process.popen.wait(PATIENCE)
                assert "Traceback" not in process.log
        finally:
            for process in self._processes:
                process.popen.kill()
            self._executor.shutdown()
            self.node.destroy_node()
            self.context.try_shutdown()

    def start(self, executable, *arguments, **parameters):
        """Run an installed executable as a process of its own."""
        for name, value in parameters.items():
            arguments += ("-p", f"{name}:={value}")
        return self.run(executable, "--ros-args", *arguments)

    def run(self, executable, *arguments):
        command = [Path(sys.executable).with_name(executable), *arguments]
        self._processes.append(Process(command, self._folder / f"{len(self._processes)}.log"))
        return self._processes[-1]

    def launch(self, specs):
        """Start what `nodes_to_start` returned."""
        processes = []
        for spec in specs:
            rules = [("__ns", f"/{spec.namespace}"), *spec.remappings]
            words = itertools.chain.from_iterable(("-r", f"{a}:={b}") for a, b in rules)
            processes.append(self.start(spec.executable, *words, **spec.parameters))
        return processes

    def listen(self, kind, topic, qos=DEEP):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, [process.log for process in self._processes]
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def send(self, topic, message, listeners=1):
        publisher = self.node.create_publisher(type(message), topic, 10)
        self.until(lambda: publisher.get_subscription_count() >= listeners)
        publisher.publish(message)

    def send_goal(self, x, y, frame="odom", topic="goal_pose", listeners=1):
        goal = PoseStamped()
        goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = frame, float(x), float(y)
        self.send(topic, goal, listeners)

    def status(self, node="/cf_mpc_controller"):
        """The node's latest diagnostics, by key."""
        for array in reversed(self._diagnostics):
            if array.status[0].name == node:
                values = {each.key: each.value for each in array.status[0].values}
                return {**values, "message": array.status[0].message}
        return {"message": ""}

    def until_said(self, words, node="/cf_mpc_controller"):
        self.until(lambda: words in self.status(node)["message"])
        return self.status(node)


class Base:
    """A wheeled base that shares no code with the simulator. It runs while the probe waits.

    `quirk` changes each odometry message, or returns False to withhold it.
    """

    def __init__(self, probe, *, at=(0, 0), yaw=0.0, kind=Twist, qos=DEEP, prefix=""):
        (self.x, self.y), self.yaw = map(float, at), yaw
        self.quirk = lambda message: None
        self.commands, self._node = probe.listen(kind, f"{prefix}cmd_vel"), probe.node
        self._publisher = probe.node.create_publisher(Odometry, f"{prefix}odom", qos)
        self._moved = time.monotonic()
        self.last_stamp = None
        probe.node.create_timer(0.02, self._tick)

    @property
    def twist(self):
        last = self.commands[-1] if self.commands else Twist()
        return getattr(last, "twist", last)

    @property
    def speed(self):
        return math.hypot(self.twist.linear.x, self.twist.linear.y)

    def distance_to(self, x, y):
        return math.hypot(self.x - x, self.y - y)

    def _tick(self):
        before, self._moved = self._moved, time.monotonic()
        elapsed, twist = self._moved - before, self.twist
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        self.x += (cos * twist.linear.x - sin * twist.linear.y) * elapsed
        self.y += (sin * twist.linear.x + cos * twist.linear.y) * elapsed
        self.yaw += twist.angular.z * elapsed
        message = Odometry(child_frame_id="base_link")
        message.header.frame_id, message.header.stamp = (
            "odom",
            self._node.get_clock().now().to_msg(),
        )
        pose, moving = message.pose.pose, message.twist.twist.linear
        pose.position.x, pose.position.y = self.x, self.y
        pose.orientation.z, pose.orientation.w = math.sin(self.yaw / 2), math.cos(self.yaw / 2)
        moving.x, moving.y = twist.linear.x, twist.linear.y
        if self.quirk(message) is not False:
            self._publisher.publish(message)
            self.last_stamp = message.header.stamp
