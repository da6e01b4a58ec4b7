"""The paper's controller: the cart without limits, planned straight to its goal."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cf_mpc.control.models import cart_model, cart_state
from cf_mpc.control.plan import Plan
from cf_mpc.control.planners import Planner
from cf_mpc.errors import NotSolvedError
from cf_mpc.kinematics.step import Step
from cf_mpc.programming import Status

STATE_NAMES = ("px", "py", "vx", "vy")
COORDINATE_NAMES = (*STATE_NAMES, "ax", "ay")


class CartLaw(Protocol):
    """A law for the cart. Positions are offsets from the goal, so UTM loses no accuracy."""

    def step(self, offset: complex, velocity: complex, friction: float) -> Step:
        """Plan with the local friction held fixed, or raise `NotSolvedError`."""


@dataclass(frozen=True)
class CartStep(Step):
    """A plan of the paper's controller, or of its LQR."""

    plan: Plan
    acceleration: complex

    def path(self) -> list[complex]:
        """Return the planned positions, from the goal."""
        return [complex(x, y) for x, y in self.plan.states[:, :2]]

    def specifications(self) -> dict[str, float]:
        """Return the first step's specifications, by coordinate."""
        each = self.plan.specifications
        values = [*each.states[0].tolist(), *each.inputs[0].tolist()]
        return dict(zip(COORDINATE_NAMES, values, strict=True))


def remoteness(offset: complex, velocity: complex) -> float:
    """Return |x|, the norm of the state from the goal, by which the paper judges arrival."""
    return math.hypot(abs(offset), abs(velocity))


def solved(plan: Plan) -> Plan:
    """Return a plan that may be applied, or raise `NotSolvedError`."""
    if plan.status is not Status.SOLVED:
        raise NotSolvedError(f"the solve failed with the status {plan.status}")
    return plan


class PaperLaw:
    """Asks the cart to be at the goal at every step. `input_unit` gives `u_scale` from |x|."""

    def __init__(
        self, planner: Planner, period: float, input_unit: Callable[[float], float]
    ) -> None:
        self._planner, self._period, self._input_unit = planner, period, input_unit
        # The first call checks and sizes the options, which the first step should not wait for.
        planner.plan(*cart_model(0.0, period), np.zeros(4))

    def step(self, offset: complex, velocity: complex, friction: float) -> CartStep:
        """Plan with the local friction held fixed."""
        A, B = cart_model(friction, self._period)
        unit = self._input_unit(remoteness(offset, velocity))
        plan = solved(self._planner.plan(A, unit * B, cart_state(offset, velocity)))
        return CartStep(plan, unit * complex(*plan.inputs[0]))
