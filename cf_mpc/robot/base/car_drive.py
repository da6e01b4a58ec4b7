"""The drive `ackermann`: a car that takes `cmd_vel`, and steers to atan(wheelbase w / v).

That holds in reverse too. A `Twist` of zero names no angle: some bases then centre their wheels,
and others hold them. So the car steers at rest by creeping, and after a stop it creeps until its
wheels are where they should be on either kind of base.
"""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.kinematics.limits import SteeringLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.kinematics.step import Step
from cf_mpc.planning.navigator import RouteStep
from cf_mpc.robot.base.agreement import Agreement
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.base.drive import Limiter, tick_period
from cf_mpc.robot.base.movement import STILL
from cf_mpc.robot.base.state_estimate import StateEstimator
from cf_mpc.robot.base.velocity_drive import VelocityDrive
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.settings import ControllerSettings

CREEP_TURN = 0.002  # rad/s of a creep at full lock; Gazebo's plugin takes 0.001 for straight ahead

_STRICTER = 5.0
_SURE = 0.05  # rad within which the wheels' angle must be known before the car drives
_STEERING = 0.01  # rad that are worth a creep


class CarAgreement(Agreement):
    """Judges turning more strictly: a car that does not steer drives on, where another stands."""

    def add(self, elapsed: float, told: tuple[complex, float], done: tuple[complex, float]) -> None:
        """Take the travel and the turn, as commanded and as measured."""
        super().add(elapsed, (told[0], _STRICTER * told[1]), (done[0], _STRICTER * done[1]))


class CarEstimator(StateEstimator):
    """Keeps track of the wheels, and shows the learning what they make of each command.

    A car's turn rate is its speed times its curvature, whatever was asked for. What is logged is
    the command that would give that turn rate to a base that turns on the spot.
    """

    def __init__(self, steering: SteeringLimits, tick: float) -> None:
        self._steering, self._tick = steering, tick
        self._holding = self._centring = 0.0
        super().__init__()
        self.agreement = CarAgreement()

    @property
    def angle(self) -> float:
        """The angle that the wheels have been steered to."""
        return (self._holding + self._centring) / 2

    @property
    def sure(self) -> bool:
        """Whether that is so on either kind of base."""
        return abs(self._holding - self._centring) <= _SURE

    @property
    def gain(self) -> float:
        """The curvature that the car drives, over the one that it is told."""
        return self.model.turn_gain / self.model.gain

    def send(self, now: float, command: Command) -> None:
        """Note a command, and turn the wheels as it will by the next."""
        speed, wheelbase = command.linear.real, self._steering.wheelbase
        elapsed = min(now - self._sent, 5 * self._tick) if self._sent > -math.inf else self._tick
        most, before = self._steering.rate * max(elapsed, 1e-6), math.tan(self.angle) / wheelbase
        aim = math.atan(wheelbase * command.turn_rate / speed) if speed else 0.0
        self._centring += min(max(aim - self._centring, -most), most)
        if speed:
            self._holding += min(max(aim - self._holding, -most), most)
        after, model = math.tan(self.angle) / wheelbase, self.model
        rolling = super().state(now).velocity.real / model.gain
        swerve = model.lag * rolling * (after - before) / max(elapsed, 1e-6)
        super().send(now, Command(command.linear, speed * (before + after) / 2 + swerve))

    def state(self, now: float) -> BodyState:
        """Return the state, with the angle that gives the curvature which the car drives."""
        state, slant = super().state(now), self.gain * math.tan(self.angle)
        curvature = slant / self._steering.wheelbase
        return state._replace(
            turn_rate=state.velocity.real * curvature,
            turn_aim=state.aim.real * curvature,
            steering=math.atan(slant),
        )


class CarDrive(VelocityDrive):
    """Ramps the speed and the steering angle to the plan's first input."""

    def __init__(self, settings: ControllerSettings) -> None:
        super().__init__(settings)
        assert settings.steering is not None, "the settings refuse a car without its radius"
        self._steering = settings.steering
        self._base = self._car = CarEstimator(self._steering, tick_period(settings))
        self._angle = self._creep = 0.0
        self._steered = False

    def follow(self, step: Step) -> Step:
        """Aim at the first input, and creep the way that the plan goes while it is too slow."""
        step = super().follow(step)
        assert isinstance(step, RouteStep)
        plan, lock, self._steered = step.local_plan, self._steering.lock, False
        angle = math.atan(math.tan(plan.turn_aims[0]) / self._car.gain)
        self._aim, self._angle = Command(self._aim.linear), min(max(angle, -lock), lock)
        creep, speeds = CREEP_TURN * self._steering.radius, plan.aims.real
        going = np.abs(speeds) > creep
        way = math.copysign(1, speeds[np.argmax(going)]) if going.any() else 1.0
        wanted = going.any() or np.ptp(plan.turn_aims) > _STEERING
        self._creep = way * creep * (wanted and not step.parked)
        return step

    def guarded(self, now: float, command: Command, limit: Limiter) -> Command:
        """Return as much of a command as the guard lets through."""
        safe = super().guarded(now, command, limit)
        if safe.linear or not command.linear or abs(self.state(now).velocity) < STILL:
            return safe
        # The guard counts on the arc, which a zero would leave while the car still rolls.
        share = min(abs(self._creep / command.linear), 1.0)
        return Command(share * command.linear, share * command.turn_rate)

    def halt(self, now: float, motion: Motion | None) -> Command:
        """Return zero, at once."""
        self._creep = 0.0
        return super().halt(now, motion)

    def rest(self, now: float, elapsed: float, motion: Motion | None) -> Command | None:
        """Come to rest on the arc that it is on."""
        self._creep, self._angle = 0.0, self._car.angle
        return super().rest(now, elapsed, motion)

    def _ramped(self, aim: Command, elapsed: float) -> Command:
        car, most = self._car, self._steering.rate * elapsed
        if car.sure:
            # The plan steers evenly over its step.
            share = 1.0 if self._steered else tick_period(self.settings) / self.settings.plan_step
            angle = car.angle + min(max(share * (self._angle - car.angle), -most), most)
        else:
            aim, angle = Command(), car.angle
        self._steered = True
        curvature = math.tan(angle) / self._steering.wheelbase
        speed = super()._ramped(Command(aim.linear), elapsed).linear.real
        if abs(speed) < abs(self._creep):
            speed = self._creep
        fastest = self.settings.max_turn_rate / (abs(curvature) + 1e-9)
        speed = min(max(speed, -fastest), fastest)
        return Command(complex(speed), speed * curvature)
