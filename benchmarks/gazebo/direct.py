"""The link between Gazebo and a controller, and the plain kind of it: calls, without ROS."""

from __future__ import annotations

from typing import Any, Protocol

from benchmarks.gazebo.odometry import FRAME
from benchmarks.gazebo.server import is_due
from cf_mpc.robot import Command, CounterfactualSettings, LqrSettings, Reading, Scan, Supervisor
from cf_mpc.robot.base.drive import tick_period


class Link(Protocol):
    """Carries messages to and from a controller, while Gazebo waits."""

    supervisor: Supervisor

    def exchange(self, now: float, reading: Reading | None, scan: Scan | None) -> Command | None:
        """Move the controller's time on, give it what is new, and return its command, if any."""

    def send_goal(self, now: float, goal: complex) -> None:
        """Give it a goal in the odometry frame."""


class Direct:
    """Calls a supervisor."""

    def __init__(self, controller: str, told: dict[str, Any]) -> None:
        kind = LqrSettings if controller == "lqr" else CounterfactualSettings
        self.supervisor = Supervisor(kind(**told))

    def exchange(self, now: float, reading: Reading | None, scan: Scan | None) -> Command | None:
        """Pass the messages on, and tick when it is time."""
        supervisor = self.supervisor
        if reading:
            supervisor.receive_odometry(now, reading)
        if scan:
            supervisor.receive_scan(now, scan)
        return supervisor.tick(now) if is_due(now, tick_period(supervisor.settings)) else None

    def send_goal(self, now: float, goal: complex) -> None:
        """Pass the goal on."""
        self.supervisor.receive_goal(goal, FRAME, now=now)
