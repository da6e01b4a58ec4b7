"""The limit: the least energy found for arriving in time, knowing the whole terrain.

The problem is not convex, so this is the best found and not a proven bound.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from cf_mpc.checks import Array
from cf_mpc.sim.scenarios import Scenario

_NUDGE = 1e-5
_ITERATIONS = 60
_INSIDE = 1 - 1e-4  # of the tolerance, so that iterates on the constraint do arrive


class _Trip:
    """The end of a trip as a function of its inputs. It remembers the best one that arrives."""

    def __init__(
        self, scenario: Scenario, start: Array, period: float, tolerance: float, seed: Array
    ) -> None:
        self._scenario, self._start = scenario, start
        self._period, self._tolerance = period, tolerance
        self.best = seed

    def room(self, inputs: Array) -> float:
        end = self._states(inputs)[-1]
        if np.linalg.norm(end) <= self._tolerance and inputs @ inputs < self.best @ self.best:
            self.best = inputs.copy()
        return float(_INSIDE * self._tolerance - np.linalg.norm(end))

    def room_gradient(self, inputs: Array) -> Array:
        """Chain the steps' sensitivities backwards. Differences see a jump in the friction."""
        states, gradient = self._states(inputs), np.zeros((inputs.size // 2, 2))
        costate = -states[-1] / (np.linalg.norm(states[-1]) or 1.0)
        for t in reversed(range(len(gradient))):
            nudged = np.concatenate([states[t], inputs[2 * t : 2 * t + 2]]) + _NUDGE * np.eye(6)
            ends = np.array([self._step(each[:4], each[4:]) for each in nudged])
            costate, gradient[t] = np.split((ends - states[t + 1]) @ costate / _NUDGE, [4])
        return gradient.ravel()

    def _step(self, state: Array, acceleration: Array) -> Array:
        return self._scenario.advance(state, complex(*acceleration), self._period)

    def _states(self, inputs: Array) -> list[Array]:
        states = [self._start]
        for acceleration in inputs.reshape(-1, 2):
            states.append(self._step(states[-1], acceleration))
        return states


def least_energy_inputs(
    scenario: Scenario, start: Array, seed: Array, steps: int, period: float, tolerance: float
) -> Array:
    """Return inputs that bring the cart to |x| <= tolerance in `steps`, using no more than `seed`.

    Args:
        scenario: The terrain, and how it acts.
        start: A state at rest, where waiting is free; so this covers earlier arrivals too.
        seed: Inputs that arrive within `steps`.
        steps: The time allowed.
        period: The length of a step.
        tolerance: How near counts as arrived.
    """
    first = np.vstack([np.zeros((steps - len(seed), 2)), seed]).ravel()
    trip, energy = _Trip(scenario, start, period, tolerance, first), first @ first
    # In units where the Hessian is the identity that SLSQP starts from, and the energy is 1/2.
    unit = np.sqrt(energy)
    minimize(
        lambda x: (x @ x / 2, x),
        first / unit,
        jac=True,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda x: trip.room(x * unit),
            "jac": lambda x: trip.room_gradient(x * unit) * unit,
        },
        options={"maxiter": _ITERATIONS, "ftol": 1e-6},
    )
    return trip.best.reshape(-1, 2)
