"""Drives turn a planned step into commands, and keep every command within the limits."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from cf_mpc.navigation.bodies import BodyState, Response
from cf_mpc.navigation.geometry import Pose
from cf_mpc.navigation.step import Step
from cf_mpc.robot.commands import Command as Command
from cf_mpc.robot.odometry import Motion
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.trip import Trip

if TYPE_CHECKING:
    from cf_mpc.robot.guard import Guard


def tick_period(settings: ControllerSettings) -> float:
    """Return the time between commands: 20 Hz, or just faster so as to divide a plan's step."""
    return settings.plan_step / math.ceil(settings.plan_step / 0.05 - 1e-9)


class Drive(ABC):
    """What a robot takes.

    Attributes:
        acceleration: What the latest command asks for, in the odometry frame.
        holds_the_goal: Whether it goes on planning after it has arrived.
        guard: What each command must pass, if there is a scanner.
    """

    holds_the_goal: bool

    def __init__(self, settings: ControllerSettings) -> None:
        self.settings = settings
        self.acceleration = 0j
        self.guard: Guard | None = None

    @abstractmethod
    def observe(self, time: float, motion: Motion, *, jumped: bool) -> None:
        """Take a motion, with the time at which it was true."""

    @abstractmethod
    def restart(self) -> None:
        """Drop all that has a time on it, since the clock has gone back."""

    @abstractmethod
    def pose_at(self, time: float) -> Pose:
        """Return the pose at a time after the latest motion."""

    @abstractmethod
    def state(self, now: float) -> BodyState:
        """Return the state to plan from."""

    @abstractmethod
    def response(self) -> Response:
        """Return how the body follows a plan's inputs."""

    @abstractmethod
    def follow(self, step: Step) -> Step:
        """Take a new step, and return it with the acceleration that will be asked for."""

    @abstractmethod
    def has_arrived(self, trip: Trip, motion: Motion) -> bool:
        """Whether the trip is over."""

    @abstractmethod
    def disagreement(self, now: float) -> str | None:
        """Say how the motion differs from the commands, or return None if it does not."""

    @abstractmethod
    def command(self, now: float, elapsed: float) -> Command | None:
        """Return the command for this tick, if one is due."""

    @abstractmethod
    def halt(self, now: float, motion: Motion | None) -> Command:
        """Return a safety stop. `motion` is None when odometry cannot be trusted."""

    @abstractmethod
    def rest(self, now: float, elapsed: float, motion: Motion | None) -> Command | None:
        """Come to rest, or stay there, when there is nothing to drive for."""

    def figures(self) -> dict[str, float]:
        """Return what has been learned of the robot."""
        return {}
