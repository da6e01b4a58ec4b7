"""A test's own ROS node: it starts the package's executables, plays the robot, and listens."""

import itertools
import math
import os
import shutil
import signal
import subprocess
import sys
import time
from array import array
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Twist
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.srv import GetParameters, ListParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from std_srvs.srv import Trigger

from cf_mpc.nodes.controller.node import ControllerNode
from cf_mpc.nodes.simulator.node import TerrainSimNode

PATIENCE = 90  # s; only a failing test waits this long
DEEP = QoSProfile(depth=1000)
LEVELS = {b"\0": "OK", b"\1": "WARN", b"\2": "ERROR", b"\3": "STALE"}


def pose_at(x, y, frame="odom", yaw=0.0):
    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.x, pose.pose.position.y = frame, float(x), float(y)
    pose.pose.orientation.z, pose.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return pose


def installed(executable):
    """Where pip or colcon put it."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    places = [Path(prefix, "lib/cf_mpc", executable) for prefix in prefixes if prefix]
    beside = Path(sys.executable).parent / executable
    return next((p for p in (beside, *places) if p.is_file()), shutil.which(executable) or beside)


def ros_arguments(words, parameters):
    pairs = (("-p", f"{name}:={value}") for name, value in parameters.items())
    return ["--ros-args", *map(str, words), *itertools.chain.from_iterable(pairs)]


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
        self._others = []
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
            for node in (self.node, *self._others):
                node.destroy_node()
            self.context.try_shutdown()

    def start(self, executable, *arguments, **parameters):
        """Run an installed executable as a process of its own."""
        return self.run(executable, *ros_arguments(arguments, parameters))

    def host(self, executable, *arguments, **parameters):
        """Run a node in this process while the probe waits, which saves a second of imports."""
        options = {"context": self.context, "cli_args": ros_arguments(arguments, parameters)}
        simulates = executable == "terrain_sim"
        node = TerrainSimNode(**options) if simulates else ControllerNode(executable, **options)
        return self._adopt(node)

    def run(self, executable, *arguments):
        command = [installed(executable), *arguments]
        self._processes.append(Process(command, self._folder / f"{len(self._processes)}.log"))
        return self._processes[-1]

    def launch(self, specs, *, hosted=False):
        """Start what `nodes_to_start` returned."""
        processes, start = [], self.host if hosted else self.start
        for spec in specs:
            rules = [("__ns", f"/{spec.namespace}"), *spec.remappings]
            words = itertools.chain.from_iterable(("-r", f"{a}:={b}") for a, b in rules)
            processes.append(start(spec.executable, *words, **spec.parameters))
        return processes

    def other_node(self, name):
        """Someone else's node. It too runs while the probe waits."""
        return self._adopt(rclpy.create_node(name, context=self.context))

    def _adopt(self, node):
        self._others.append(node)
        self._executor.add_node(node)
        return node

    def call(self, kind, service, **request):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        answer = client.call_async(kind.Request(**request))
        self.until(answer.done)
        return answer.result()

    def stop(self, service="stop"):
        return self.call(Trigger, service)

    def manage(self, transition):
        """Change the state of `controller_server` as Nav2's lifecycle manager does: by number."""
        asked = Transition(id=getattr(Transition, f"TRANSITION_{transition}"))
        return self.call(ChangeState, "controller_server/change_state", transition=asked).success

    def lifecycle_state(self, node="controller_server"):
        state = self.call(GetState, f"{node}/get_state").current_state
        return state.id, state.label

    def set(self, node="cf_mpc_controller", **values):
        """Set parameters, all or none, and return the result."""
        wanted = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        service = f"{node}/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, parameters=wanted).result

    def parameters(self, node="cf_mpc_controller"):
        """All that `ros2 param dump` would write."""
        names = self.call(ListParameters, f"{node}/list_parameters").result.names
        values = self.call(GetParameters, f"{node}/get_parameters", names=names).values
        found = [
            Parameter.from_parameter_msg(ParameterMessage(name=name, value=value))
            for name, value in zip(names, values, strict=True)
        ]
        return {p.name: p.value.tolist() if isinstance(p.value, array) else p.value for p in found}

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
        self.send(topic, pose_at(x, y, frame), listeners)

    def status(self, node="/cf_mpc_controller"):
        """The node's latest diagnostics, by key."""
        for heard in reversed(self._diagnostics):
            for status in heard.status:
                if status.name == node:
                    values = {each.key: each.value for each in status.values}
                    return {**values, "message": status.message, "level": LEVELS[status.level]}
        return {"message": ""}

    def reports(self, count):
        """Let time pass by the controller's own pace: it reports twice a second."""
        wanted = len(self._diagnostics) + count
        self.until(lambda: len(self._diagnostics) >= wanted)

    def until_said(self, words, node="/cf_mpc_controller"):
        self.until(lambda: words in self.status(node)["message"])
        return self.status(node)


class Base:
    """A wheeled base that shares no code with the simulator. It runs while the probe waits.

    `quirk` changes each odometry message, or returns False to withhold it.
    """

    def __init__(
        self, probe, *, at=(0, 0), yaw=0.0, kind=Twist, qos=DEEP, prefix="", commands="cmd_vel"
    ):
        (self.x, self.y), self.yaw = map(float, at), yaw
        self.quirk = lambda message: None
        self.commands, self._node = probe.listen(kind, prefix + commands), probe.node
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
