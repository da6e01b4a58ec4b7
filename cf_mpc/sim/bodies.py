"""What moves: the paper's cart, and a base or a car that closes its own velocity loop."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

from cf_mpc.checks import Array
from cf_mpc.control.models import cart_state
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.kinematics.limits import SteeringLimits
from cf_mpc.robot.base.commands import Command
from cf_mpc.sim.scenarios import Scenario
from cf_mpc.sim.settings import SimulatorSettings

SUBSTEP = 0.025  # s


@dataclass(frozen=True)
class TrueState:
    """A robot's true state. `twist` is its velocity in its own frame, and `steering` a car's."""

    position: complex
    heading: complex
    twist: complex = 0j
    turn_rate: float = 0.0
    steering: float = 0.0

    @property
    def pose(self) -> Pose:
        """Where it is, and which way it faces."""
        return Pose(self.position, self.heading)

    @property
    def velocity(self) -> complex:
        """Its velocity in the world."""
        return self.twist * self.heading

    @property
    def state(self) -> Array:
        """(px, py, vx, vy) in the odometry frame."""
        return cart_state(self.position, self.velocity)


def move_cart(scenario: Scenario, body: TrueState, command: Command, duration: float) -> TrueState:
    """Accelerate the cart against the terrain's friction. It does not turn."""
    state = scenario.advance(body.state, command.linear, duration)
    return replace(body, position=complex(*state[:2]), twist=complex(*state[2:]) / body.heading)


def move_base(
    settings: SimulatorSettings, body: TrueState, command: Command, duration: float
) -> TrueState:
    """Follow a velocity with a first-order lag. The base's own loop overcomes the terrain."""
    aim = complex(command.linear.real) if settings.drive != "holonomic" else command.linear
    aim = aim * settings.speed_gain if abs(aim) >= settings.dead_band else 0j
    turning = command.turn_rate * settings.turn_gain
    position, heading, twist, turn_rate = body.position, body.heading, body.twist, body.turn_rate
    car, steering = settings.steering, body.steering
    count = math.ceil(duration / SUBSTEP)
    step, lag = duration / count, settings.motor_lag
    closed = -math.expm1(-step / lag) if lag else 1.0
    for _ in range(count):
        # The exact integrals of the lagged velocities, laid along the mean heading.
        travel = aim * step + (twist - aim) * lag * closed
        twist += (aim - twist) * closed
        if car:
            before, steering = steering, _steered(car, steering, command.linear.real, turning, step)
            turn = travel.real * math.tan((before + steering) / 2) / car.wheelbase
            turn_rate = twist.real * math.tan(steering) / car.wheelbase
        else:
            turn = turning * step + (turn_rate - turning) * lag * closed
            turn_rate += (turning - turn_rate) * closed
        half_turn = cmath.rect(1, turn / 2)
        position += travel * heading * half_turn
        heading *= half_turn * half_turn
    return TrueState(position, heading / abs(heading), twist, turn_rate, steering)


def _steered(
    car: SteeringLimits, steering: float, speed: float, turn_rate: float, step: float
) -> float:
    """Turn the front wheels for a `Twist`. No speed centres them, as in ros2_controllers."""
    wanted = math.atan(turn_rate * car.wheelbase / speed) if speed else 0.0
    change = min(max(wanted, -car.lock), car.lock) - steering
    return steering + min(max(change, -car.rate * step), car.rate * step)
