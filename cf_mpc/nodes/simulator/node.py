"""`terrain_sim`: the simulator as a node."""

from __future__ import annotations

import importlib.util
import math
import time
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Float64, UInt32

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.nodes import messages
from cf_mpc.nodes.broadcasting import SimulatedFrames
from cf_mpc.nodes.catalogue import SIMULATOR
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.messages import LATCHED, RELIABLE
from cf_mpc.nodes.simulator.sensor_messages import odometry_message, scan_message
from cf_mpc.nodes.simulator.world_view import WorldView
from cf_mpc.nodes.view.terrain import TerrainMap
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.inputs.odometry import Reading, frame_name, heading_of, within
from cf_mpc.robot.parameters import FARTHEST
from cf_mpc.sim.bodies import TrueState
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import FRAME, ODOMETRY_PERIOD, Simulator, is_usable


class TerrainSimNode(ConfiguredNode[SimulatorSettings]):
    """Runs in real time, or in lockstep: one period for each command that answers its state.

    In lockstep every topic is latched, so nothing is lost whichever node starts first.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(SIMULATOR, SimulatorSettings, **options)
        settings = self.settings
        self.simulator = Simulator(settings)
        qos = LATCHED if settings.lockstep else RELIABLE
        self._odometry = self.create_publisher(Odometry, "odom", qos)
        self._friction = None
        if settings.publish_friction or settings.lockstep:
            self._friction = self.create_publisher(Float64, "friction", qos)
        self._frames = SimulatedFrames(self, settings.body_frame)
        if world := self.simulator.world:
            self._view = WorldView(self, self.simulator, world)
            self._scans = self.create_publisher(LaserScan, "scan", RELIABLE)
            self._mount_for_the_controller()
            self._collisions, self._reported = self._latch("collisions", UInt32()), 0
        if not (settings.world and settings.takes_velocity):  # a base does not feel the terrain
            self._terrain = TerrainMap(self, self.simulator)
        self._placed: TrueState | None = None
        self.create_subscription(PoseWithCovarianceStamped, "initialpose", self._on_pose, RELIABLE)
        kind, topic, qos = messages.command_topic(settings)
        if settings.lockstep:
            self._step = 0
            self._announce()
            self.create_subscription(kind, topic, self._on_answer, qos)
            self.every(ODOMETRY_PERIOD, self._keep_step, wall=True)
        else:
            # Stamps follow the node's clock, but a step of that clock must not move the robot.
            self._epoch = self.get_clock().now().nanoseconds / 1e9 - self.now()
            self.create_subscription(kind, topic, self._on_command, qos)
            self.every(ODOMETRY_PERIOD, self._advance)

    def _mount_for_the_controller(self) -> None:
        first, *others = self.simulator.scanners
        if others and not all(map(importlib.util.find_spec, ("tf2_msgs", "tf2_ros"))):
            others[0].report_as(first)
            self.get_logger().warning(
                "without tf2 a controller knows only one mount, so the second scanner looks its "
                "own way from the first one's place, and its scans have an empty frame_id"
            )

    def _latch(self, topic: str, message: Any) -> Any:
        publisher = self.create_publisher(type(message), topic, LATCHED)
        publisher.publish(message)
        return publisher

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        pose, frame = message.pose.pose, frame_name(message.header.frame_id)
        position = messages.planar(pose.position)
        if frame not in ("", FRAME):
            self.get_logger().warning(f"initialpose refused: it is in '{frame}', not '{FRAME}'")
        elif not within(position, FARTHEST):
            self.get_logger().warning("initialpose refused: it is NaN, infinite or absurd")
        else:
            heading = heading_of(messages.quaternion_of(pose.orientation))
            self._placed = TrueState(position, heading or 1 + 0j)

    def _place(self) -> None:
        if self._placed is not None:
            self.simulator.place(self._placed)
            self._placed = None

    def _on_command(self, message: Any) -> None:
        self.simulator.receive(self._epoch + self.now(), messages.command_of(message))

    def _advance(self) -> None:
        self._place()
        now = self._epoch + self.now()
        for measurement in self.simulator.advance(now):
            if self._friction is not None:
                self._friction.publish(Float64(data=measurement.friction))
            self._publish_pose(measurement.reading)
        for scan in self.simulator.scans(now):
            rate = next(each.rate for each in self.simulator.scanners if each.frame == scan.frame)
            self._scans.publish(scan_message(scan, rate))
        self._report_collisions()

    def _publish_pose(self, reading: Reading) -> Odometry:
        message = odometry_message(reading)
        self._odometry.publish(message)
        pose = Pose(reading.position, heading_of(reading.quaternion) or 1 + 0j)
        links = [(FRAME, reading.body_frame, pose)]
        for scanner in self.simulator.scanners:
            if scanner.frame not in ("", reading.body_frame):
                links.append((reading.body_frame, scanner.frame, scanner.mount))
        self._frames.send(messages.stamp_of(message), links)
        return message

    def _report_collisions(self) -> None:
        contacts = self.simulator.contacts
        while contacts and self._reported < contacts.collisions:
            place = contacts.places[self._reported]
            self._reported += 1
            self._collisions.publish(UInt32(data=self._reported))
            where = f"({place.real:.2f}, {place.imag:.2f})"
            self.get_logger().warning(f"collision {self._reported}, at {where}")

    def _announce(self) -> None:
        """Publish a new lockstep state, with its one friction message (NaN if withheld)."""
        measurement = self.simulator.measure(self._step * self.settings.period)
        self._answer: Command | None = None
        self._due = -math.inf if self.settings.fast else time.monotonic() + self.settings.period
        assert self._friction is not None
        self._friction.publish(Float64(data=measurement.friction))
        self._state = self._publish_pose(measurement.reading)

    def _on_answer(self, message: Any) -> None:
        if messages.stamp_of(message) == messages.stamp_of(self._state):
            command = messages.command_of(message)
            self._answer = command if is_usable(command) else Command()
            self._keep_step()

    def _keep_step(self) -> None:
        if self._answer is None or time.monotonic() < self._due:
            self._odometry.publish(self._state)
            return
        self.simulator.move(self._answer, self.settings.period)
        self._place()
        self._step += 1
        self._announce()
