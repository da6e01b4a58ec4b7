"""Motion models, whose velocities follow the commands with a first-order lag.

The states begin with the position and the heading, and the last state and input are the turn
rate, or a car's steering angle. All are in the plan's frame, whose origin is the robot.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.kinematics.limits import RobotLimits, SteeringLimits
from cf_mpc.kinematics.linearisation import linearised


class Lag(NamedTuple):
    """What a lag of `time` seconds makes of a command u that is held for one step.

    A velocity v becomes v + closed (u - v), and covers the distance coasting v + driven u.
    """

    time: float
    closed: float
    coasting: float
    driven: float

    @classmethod
    def of(cls, time: float, step: float) -> Lag:
        """Return that of a base's motors."""
        closed = -math.expm1(-step / time) if time else 1.0
        return cls(time, closed, time * closed, step - time * closed)

    @classmethod
    def of_a_push(cls, step: float) -> Lag:
        """Return that of a cart, which accelerates evenly to the velocity that it is to have."""
        return cls(step / 2, 1.0, step / 2, step / 2)


class BaseResponse(NamedTuple):
    """How a body follows its commands.

    Attributes:
        doubt: The seconds by which it may be slower still.
        unseen: The metres by which it may be further on than is thought.
        delay: The seconds until a command that is sent now begins to act.
        pivot: The metres ahead of its middle about which it turns, as skid steering does.
    """

    lag: Lag
    turn_lag: Lag
    gain: float = 1.0
    turn_gain: float = 1.0
    doubt: float = 0.0
    unseen: float = 0.0
    delay: float = 0.0
    pivot: float = 0.0


class BodyState(NamedTuple):
    """The body at the moment when a command sent now begins to act.

    The velocity is in the body's frame. `aim` and `turn_aim` are what the latest command would
    bring the velocities to. `slip` is the body's velocity over that of its wheels, in a skid.
    `steering` is the angle of a car's front wheels.
    """

    position: complex
    heading: complex
    velocity: complex = 0j
    turn_rate: float = 0.0
    aim: complex = 0j
    turn_aim: float = 0.0
    slip: complex = 0j
    steering: float = 0.0

    def seen_in(self, frame: Pose) -> BodyState:
        """Return the state in another frame, in which its own lies at `frame`."""
        return self._replace(position=frame.place(self.position), heading=frame.turn(self.heading))


class Turning(NamedTuple):
    """A model's last state, its latest input, and the limits on that and on its change a second."""

    value: float
    aim: float
    most: float
    change: float


class MotionModel(ABC):
    """A motion model. `sideways` tells whether it can move other than the way that it faces."""

    sideways: bool

    @abstractmethod
    def parts(self, velocity: complex, turning: float) -> tuple[float, ...]:
        """Return a velocity and what it turns by as the inputs, or as the last states."""

    @abstractmethod
    def velocities(self, inputs: Array) -> Points:
        """Return the velocities in rows of inputs."""

    def turning(self, state: BodyState, limits: RobotLimits) -> Turning:
        """Return what it turns by, which is its turn rate unless it says otherwise."""
        return Turning(state.turn_rate, state.turn_aim, limits.turn_rate, limits.turn_acceleration)

    @abstractmethod
    def linearised(
        self, start: Array, inputs: Array, response: BaseResponse
    ) -> tuple[Array, Array, Array]:
        """Return A, B and the drift for each step, exact for these inputs."""


class Unicycle(MotionModel):
    """The states (x, y, heading, v, w) and the inputs (v, w). It moves the way that it faces."""

    sideways = False

    def parts(self, velocity: complex, turning: float) -> tuple[float, ...]:
        """Return (v, w)."""
        return velocity.real, turning

    def velocities(self, inputs: Array) -> Points:
        """Return the forward speeds."""
        return inputs[:, 0].astype(complex)

    def linearised(
        self, start: Array, inputs: Array, response: BaseResponse
    ) -> tuple[Array, Array, Array]:
        """Linearise p' = p + travel exp(i (heading + turn / 2)) along the run of the inputs."""
        return linearised(start, inputs, response, 0.0)


class Bicycle(Unicycle):
    """A car, at its rear axle: the states (x, y, heading, v, steering), the inputs (v, steering).

    The wheels turn evenly to the angle commanded, within the step.
    """

    def __init__(self, steering: SteeringLimits) -> None:
        self._steering = steering

    def turning(self, state: BodyState, limits: RobotLimits) -> Turning:
        """Return the steering angle, which the lock and the steering rate limit."""
        car = limits.steering or self._steering
        return Turning(state.steering, state.steering, car.lock, car.rate)

    def linearised(
        self, start: Array, inputs: Array, response: BaseResponse
    ) -> tuple[Array, Array, Array]:
        """Linearise turn = travel tan(steering) / wheelbase, and the position as a unicycle's."""
        return linearised(start, inputs, response, self._steering.wheelbase)


class Omnidirectional(MotionModel):
    """The states (x, y, heading, vx, vy, w) and the inputs (vx, vy, w). It moves any way."""

    sideways = True

    def parts(self, velocity: complex, turning: float) -> tuple[float, ...]:
        """Return (vx, vy, w)."""
        return velocity.real, velocity.imag, turning

    def velocities(self, inputs: Array) -> Points:
        """Return the velocities in the plan's frame."""
        return inputs[:, 0] + 1j * inputs[:, 1]

    def linearised(
        self, start: Array, inputs: Array, response: BaseResponse
    ) -> tuple[Array, Array, Array]:
        """Return the model, which is linear as it is."""
        model = np.eye(6, 9)
        for place, lag in enumerate((response.lag, response.lag, response.turn_lag)):
            rate, command = 3 + place, 6 + place
            model[place, rate], model[place, command] = lag.coasting, lag.driven
            model[rate, rate], model[rate, command] = 1 - lag.closed, lag.closed
        model = np.broadcast_to(model, (len(inputs), 6, 9))
        return model[:, :, :6], model[:, :, 6:], np.zeros((len(inputs), 6))
