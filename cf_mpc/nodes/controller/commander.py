"""The topic on which a controller commands its robot."""

from __future__ import annotations

from typing import Any

from cf_mpc.nodes import messages
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.controller.rehearsal import RehearsalGuard
from cf_mpc.nodes.controller.stamps import CommandClock
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.inputs.odometry import frame_name
from cf_mpc.robot.settings import ControllerSettings

FINAL_ZEROS = 3
"""Repeated, since a best-effort listener may lose one."""


class Commander:
    """Stamps and publishes commands, unless a rehearsal must hold back.

    Attributes:
        held_back: Why it must, as of the latest `may_send`.
        takes_turns: Nav2's recoveries share the topic, so it falls silent as soon as it can.
    """

    def __init__(
        self, node: ConfiguredNode[ControllerSettings], rehearsal: bool, observers: str, nav2: bool
    ) -> None:
        self._node, self.takes_turns = node, nav2
        self._kind, topic, qos = messages.command_topic(node.settings)
        # Nav2's bring-up passes these through its smoother and its collision monitor.
        topic = node.topic(topic, "cmd_vel_nav" if nav2 and not rehearsal else None)
        self.publisher = node.create_publisher(self._kind, topic, qos)
        self.clock = CommandClock()
        self.held_back: str | None = None
        self._rehearsal = RehearsalGuard(node, self.publisher, observers) if rehearsal else None
        self.frame = ""
        self._zeros_owed = 0

    def follow(self, odometry: Any, arrival: int | None = None) -> None:
        """Take the commands' frame and clock from odometry, which came now or at that ROS time."""
        in_body = self._node.settings.takes_velocity
        self.frame = frame_name(odometry.child_frame_id if in_body else odometry.header.frame_id)
        if in_body and self._node.settings.base_frame:
            self.frame = frame_name(self._node.settings.base_frame)
        self.clock.receive(messages.stamp_of(odometry), arrival or self._own_time())

    def may_send(self) -> bool:
        """Look whether a command could reach a real base during a rehearsal."""
        self.held_back = self._rehearsal.objection() if self._rehearsal else None
        return self.held_back is None

    def send(self, command: Command | None) -> None:
        """Publish the command, if there is one and it may be sent."""
        if not self.may_send():
            # A base that has just appeared may have caught the last command. Else leave it be.
            command = Command() if self._zeros_owed else None
        if command is not None and (any(command) or self._zeros_owed or not self.takes_turns):
            self.answer(
                command, self.clock.stamp(self._own_time(), self._node.settings.cmd_vel_clock)
            )

    def answer(self, command: Command, stamp: int) -> None:
        """Publish with this stamp. The caller has asked `may_send`."""
        self._zeros_owed = FINAL_ZEROS if any(command) else max(self._zeros_owed - 1, 0)
        header = messages.header(self.frame, stamp)
        self.publisher.publish(messages.command_message(self._kind, command, header))

    def _own_time(self) -> int:
        return int(self._node.get_clock().now().nanoseconds)
