"""Drives turn a planned step into commands, and keep every command within the limits."""

from __future__ import annotations

import cmath
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from cf_mpc.navigation.geometry import shortened
from cf_mpc.robot.odometry import Motion
from cf_mpc.robot.pilot import GuidedStep as Step
from cf_mpc.robot.settings import ControllerSettings

TURN_GAIN = 1.5  # 1/s; well damped under a third of a second of lag and delay
ZEROS_FOR = 1.0  # s that a velocity drive repeats zero before it falls silent
BRAKING_TIME = 0.3  # s, the time constant of braking by acceleration


class Command(NamedTuple):
    """An acceleration in the odometry frame, or a velocity and a turn rate in the body frame."""

    linear: complex = 0j
    turn_rate: float = 0.0


def tick_period(settings: ControllerSettings) -> float:
    """Return the time between commands: 20 Hz, or just faster so as to divide the period."""
    return settings.period / math.ceil(settings.period / 0.05 - 1e-9)


class Drive(ABC):
    """What a robot takes.

    Attributes:
        acceleration: What the latest command asks for, in the odometry frame.
    """

    def __init__(self, settings: ControllerSettings) -> None:
        self._settings = settings
        self.acceleration = 0j

    @abstractmethod
    def velocity(self, motion: Motion) -> complex:
        """Return the velocity to plan from."""

    @abstractmethod
    def follow(self, step: Step, motion: Motion) -> None:
        """Take a new step."""

    @abstractmethod
    def command(self, elapsed: float, motion: Motion, goal: complex) -> Command | None:
        """Return the command for this tick, if one is due."""

    @abstractmethod
    def halt(self, motion: Motion | None) -> Command:
        """Return a safety stop. `motion` is None when odometry cannot be trusted."""

    def rest(self, elapsed: float, motion: Motion | None) -> Command | None:
        """Come to rest, or stay there."""
        return self.halt(motion)


class AccelerationDrive(Drive):
    """Sends each planned input once."""

    _unsent = False

    def velocity(self, motion: Motion) -> complex:
        """Return the measured velocity."""
        return motion.velocity

    def follow(self, step: Step, motion: Motion) -> None:
        """Take the step's first input."""
        self.acceleration, self._unsent = step.acceleration, True

    def command(self, elapsed: float, motion: Motion, goal: complex) -> Command | None:
        """Return the input if it is new."""
        unsent, self._unsent = self._unsent, False
        return Command(self.acceleration) if unsent else None

    def halt(self, motion: Motion | None) -> Command:
        """Brake, since zero acceleration is not a stop; without odometry, zero is all there is."""
        time = max(BRAKING_TIME, self._settings.period if self._settings.lockstep else 0.0)
        braking = -motion.velocity / time if motion else 0j
        self.acceleration = shortened(braking, self._settings.max_acceleration)
        return Command(self.acceleration)


class VelocityDrive(Drive):
    """Ramps `cmd_vel` to the velocity that is planned for the end of each step.

    Plans start from the velocity last commanded. The measured one lags, and a ramp that
    restarted from it would never gather speed. Position closes the loop.
    """

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        self._commanded = 0j  # in the body frame, where the limits apply
        self._aim = 0j  # in the odometry frame
        self._rate = self._zeros_left = 0.0

    @property
    def at_rest(self) -> bool:
        """Whether the latest command was not to move."""
        return not self._commanded

    def velocity(self, motion: Motion) -> complex:
        """Return the velocity last commanded."""
        return self._commanded * motion.heading

    def follow(self, step: Step, motion: Motion) -> None:
        """Aim at the step's velocity, with the acceleration that reaches it in one period."""
        self._aim = step.velocity
        self._rate = abs(step.velocity - self.velocity(motion)) / self._settings.period

    def command(self, elapsed: float, motion: Motion, goal: complex) -> Command:
        """Return the next point of the ramp."""
        aim, turn_rate = self._steer(self._aim / motion.heading, motion, goal)
        return Command(self._ramp(aim, self._rate, elapsed, motion), turn_rate)

    def rest(self, elapsed: float, motion: Motion | None) -> Command | None:
        """Ramp to zero, repeat it, and then fall silent, so that teleoperation works."""
        if motion and not self.at_rest:
            return Command(self._ramp(0j, math.inf, elapsed, motion))
        left = self._zeros_left
        zero, self._zeros_left = self.halt(motion), left - elapsed
        return zero if left > 0 else None

    def halt(self, motion: Motion | None) -> Command:
        """Return zero, at once."""
        self._commanded = self._aim = self.acceleration = 0j
        self._zeros_left = ZEROS_FOR
        return Command()

    @abstractmethod
    def _steer(self, aim: complex, motion: Motion, goal: complex) -> tuple[complex, float]:
        """Return the part of a body-frame velocity that the base can do, and the turn rate."""

    def _ramp(self, aim: complex, rate: float, elapsed: float, motion: Motion) -> complex:
        settings = self._settings
        wanted = shortened(aim, settings.max_speed) - self._commanded
        change = shortened(wanted, min(rate, settings.max_acceleration) * elapsed)
        self._commanded += change
        self._zeros_left = ZEROS_FOR
        self.acceleration = change * motion.heading / elapsed if elapsed else 0j
        return self._commanded


class HolonomicDrive(VelocityDrive):
    """Moves in any direction, and never turns."""

    def _steer(self, aim: complex, motion: Motion, goal: complex) -> tuple[complex, float]:
        return aim, 0.0


class DifferentialDrive(VelocityDrive):
    """Turns to face the goal, and drives the forward part of the plan. It never reverses."""

    def _steer(self, aim: complex, motion: Motion, goal: complex) -> tuple[complex, float]:
        limit = self._settings.max_turn_rate
        angle = cmath.phase((goal - motion.position) / motion.heading)
        return complex(max(aim.real, 0.0)), min(max(TURN_GAIN * angle, -limit), limit)


DRIVES: dict[str, type[AccelerationDrive | HolonomicDrive | DifferentialDrive]] = {
    "acceleration": AccelerationDrive,
    "holonomic": HolonomicDrive,
    "differential": DifferentialDrive,
}
