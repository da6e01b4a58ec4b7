"""Drives turn a planned step into commands, and keep every command within the limits."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.kinematics.step import Step
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.inputs.correction import OdometryCorrection
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.settings import ControllerSettings

Limiter = Callable[[float, Command, BodyState, LearnedResponse, RobotLimits], Command]
"""Returns the most of a velocity that is safe from a state."""


class Approach(Protocol):
    """What the goal checker needs of a trip. `remaining` is the metres to go."""

    remaining: float

    @property
    def goal(self) -> complex:
        """Where it ends, in the odometry frame."""

    @property
    def heading(self) -> complex | None:
        """The way to face there, if one was given."""

    @property
    def heading_tolerance(self) -> float | None:
        """How nearly to face that way, where the settings do not say."""

    @property
    def path_left(self) -> float:
        """The metres of the user's path that are still ahead."""


def tick_period(settings: ControllerSettings) -> float:
    """Return the time between commands: 20 Hz, or just faster so as to divide a plan's step."""
    return settings.plan_step / math.ceil(settings.plan_step / 0.05 - 1e-9)


class Drive(ABC):
    """What a robot takes.

    Attributes:
        acceleration: What the latest command asks for, in the odometry frame.
        holds_the_goal: Whether it goes on planning after it has arrived.
        correction: From the odometry frame to the planning frame, which scan matching keeps.
    """

    holds_the_goal: bool

    def __init__(self, settings: ControllerSettings) -> None:
        self.settings = settings
        self.acceleration = 0j
        self.correction = OdometryCorrection()

    @abstractmethod
    def observe(self, time: float, motion: Motion, *, jumped: bool) -> None:
        """Take a motion, with the time at which it was true."""

    @abstractmethod
    def restart(self) -> None:
        """Drop all that has a time on it, since the clock has gone back."""

    @abstractmethod
    def pose_at(self, time: float) -> Pose:
        """Return the pose that odometry will give for a time after the latest motion."""

    @abstractmethod
    def state(self, now: float) -> BodyState:
        """Return the state to plan from, in the planning frame."""

    @abstractmethod
    def response(self) -> BaseResponse:
        """Return how the body follows a plan's inputs."""

    @abstractmethod
    def model(self) -> LearnedResponse:
        """Return how the body follows a velocity, as the collision guard is to take it."""

    @abstractmethod
    def follow(self, step: Step) -> Step:
        """Take a new step, and return it with the acceleration that will be asked for."""

    @abstractmethod
    def has_arrived(self, trip: Approach, motion: Motion) -> bool:
        """Check the goal: whether the trip is over."""

    @abstractmethod
    def disagreement(self, now: float) -> str | None:
        """Say how the motion differs from the commands, or return None if it does not."""

    @abstractmethod
    def propose(self, now: float, elapsed: float, instead: Command | None = None) -> Command:
        """Return the command that the plan calls for at this tick, or else the aim `instead`."""

    @abstractmethod
    def guarded(self, now: float, command: Command, limit: Limiter) -> Command:
        """Return what the collision guard leaves of a command."""

    @abstractmethod
    def send(self, now: float, command: Command, elapsed: float) -> Command | None:
        """Note a command as sent, and return it if it is to be published."""

    @abstractmethod
    def halt(self, now: float, motion: Motion | None) -> Command:
        """Return a safety stop. `motion` is None when odometry cannot be trusted."""

    @abstractmethod
    def rest(self, now: float, elapsed: float, motion: Motion | None) -> Command | None:
        """Come to rest, or stay there, when there is nothing to drive for."""

    @property
    def is_at_rest(self) -> bool:
        """Whether its latest command was to stand, or only to turn."""
        return False

    def limits(self) -> RobotLimits:
        """Return the limits as stated, with what has been learned of the ground."""
        return self.settings.limits

    def figures(self) -> dict[str, float]:
        """Return what has been learned of the robot."""
        return {}
