"""What a controller in the closed loop is told about its cart and the ground."""

from __future__ import annotations

import random
from dataclasses import dataclass

from cf_mpc.checks import Array
from cf_mpc.robot.inputs.friction import FrictionEstimator
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.sim.scenarios import Scenario

READINGS = 10  # in one step, for the friction's estimate


@dataclass(frozen=True)
class Senses:
    """How the sensors err. The defaults tell the truth.

    Attributes:
        velocity_noise: The standard deviation on each axis, in m/s.
        friction_factor: The friction reported over the true one; None to estimate it from motion.
    """

    velocity_noise: float = 0.0
    friction_factor: float | None = 1.0
    seed: int = 0


class SensedCart:
    """The cart on its ground.

    Attributes:
        state: The truth.
        velocity: As last measured.
    """

    def __init__(self, scenario: Scenario, state: Array, senses: Senses) -> None:
        self._scenario, self._senses, self.state = scenario, senses, state
        self._chance = random.Random(f"{senses.seed} {state.tolist()}")
        self._estimator, self._time = FrictionEstimator(0.0), 0.0
        self._measure(0j)

    @property
    def friction(self) -> float:
        """The friction, as reported or estimated."""
        factor = self._senses.friction_factor
        if factor is None:
            return self._estimator.value
        return factor * self._scenario.friction(self.state)

    def advance(self, acceleration: complex, period: float) -> None:
        """Apply an input for one step."""
        readings = READINGS if self._senses.friction_factor is None else 1
        for _ in range(readings):
            self.state = self._scenario.advance(self.state, acceleration, period / readings)
            self._time += period / readings
            self._measure(acceleration)

    def _measure(self, acceleration: complex) -> None:
        px, py, vx, vy = self.state.tolist()
        self.velocity = complex(vx, vy)
        if noise := self._senses.velocity_noise:
            self.velocity += complex(self._chance.gauss(0, noise), self._chance.gauss(0, noise))
        if self._senses.friction_factor is None:
            motion = Motion(self._time, "", complex(px, py), 1, self.velocity)
            self._estimator.update(motion, acceleration)
