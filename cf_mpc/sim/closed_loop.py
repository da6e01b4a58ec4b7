"""A controller and the cart in closed loop, without ROS."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cf_mpc.cart.law import remoteness
from cf_mpc.checks import Array
from cf_mpc.control.models import cart_state
from cf_mpc.errors import NotSolvedError
from cf_mpc.kinematics.step import Step
from cf_mpc.robot.settings import ControllerSettings, LqrSettings
from cf_mpc.sim.scenarios import Scenario
from cf_mpc.sim.senses import SensedCart, Senses

MAX_STEPS = 1000


@dataclass
class Run:
    """The record of one trip.

    Attributes:
        states: (px, py, vx, vy) at the start and after each step.
        plans: The plan of each step.
        failure: Why it did not arrive.
    """

    settings: ControllerSettings
    states: list[Array] = field(default_factory=list)
    plans: list[Step] = field(default_factory=list)
    reached: bool = False
    failure: str = ""

    @property
    def goal(self) -> complex:
        """The goal of the settings, or else the origin."""
        return complex(*(self.settings.goal or (0, 0)))

    @property
    def steps(self) -> int:
        """The number of inputs applied."""
        return len(self.plans)

    @property
    def overdue(self) -> bool:
        """Whether to give up: after `MAX_STEPS`, unless a plan said that the trip is that long."""
        if not self.plans or self.steps % MAX_STEPS:
            return False
        return self.steps >= 3 * max(step.specifications().get("steps", 0) for step in self.plans)

    @property
    def inputs(self) -> Array:
        """The inputs applied, one row a step."""
        applied = [(step.acceleration.real, step.acceleration.imag) for step in self.plans]
        return np.array(applied).reshape(-1, 2)

    @property
    def energy(self) -> float:
        """The sum of |u|^2."""
        return sum((abs(step.acceleration) ** 2 for step in self.plans), 0.0)

    @property
    def q(self) -> float | None:
        """The LQR's weight; None for the counterfactual controller."""
        return self.settings.q if isinstance(self.settings, LqrSettings) else None

    @property
    def label(self) -> str:
        """The controller's name in tables and plots."""
        return "counterfactual" if self.q is None else f"LQR, q = {self.q:g}"


def drive_to_goal(
    settings: ControllerSettings,
    scenario: Scenario,
    start: tuple[float, float],
    max_steps: int | None = None,
    senses: Senses | None = None,
) -> Run:
    """Drive the cart from rest at `start` until |x| <= `goal_tolerance`."""
    cart = SensedCart(scenario, cart_state(complex(*start), 0j), senses or Senses())
    law, run = settings.cart_pilot(), Run(settings, [cart.state])
    while True:
        offset, velocity = complex(*cart.state[:2]) - run.goal, complex(*cart.state[2:])
        if remoteness(offset, velocity) <= settings.goal_tolerance:
            run.reached = True
            return run
        if run.overdue if max_steps is None else run.steps == max_steps:
            run.failure = f"not there after {run.steps} steps"
            return run
        try:
            step = law.step(offset, cart.velocity, cart.friction)
        except NotSolvedError as error:
            run.failure = str(error)
            return run
        cart.advance(step.acceleration, settings.period)
        run.states.append(cart.state)
        run.plans.append(step)
