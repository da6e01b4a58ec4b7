"""A Regulator and a linear plant in closed loop, and how well that went."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.plant import Plant
from cf_mpc.control.regulation.regulator import Regulator
from cf_mpc.programming import Status

BAND = 0.02  # of an output's move, within which it has settled


class Use(NamedTuple):
    """A limited quantity at the start and after each step, and its bounds."""

    name: str
    values: Array
    lower: float
    upper: float

    @property
    def shares(self) -> Array:
        """How far each step is towards a bound, from mid-range or else from the farthest value."""
        if math.isfinite(self.upper - self.lower):
            half = (self.upper - self.lower) / 2
            excess = abs(self.values - self.lower - half) - half
        else:
            excess = np.maximum(self.values - self.upper, self.lower - self.values)
            half = max(abs(excess).max(), 1e-3 * min(abs(self.lower), abs(self.upper)))
        return 1 + excess[1:] / (half or 1.0)

    @property
    def worst(self) -> float:
        """The value that uses most."""
        return float(self.values[1 + self.shares.argmax()])


@dataclass(frozen=True)
class Response:
    """The record of one run.

    Attributes:
        setpoints: The one for each row of `states`.
        states: At the start, and after each step.
        inputs: Before the first step, and in each step.
        unsolved: How many plans had another status than solved.
    """

    plant: Plant
    setpoints: Array
    states: Array
    inputs: Array
    unsolved: int = 0

    @property
    def outputs(self) -> Array:
        """At the start, and after each step."""
        return self.states @ self.plant.C.T

    @property
    def moves(self) -> Array:
        """From the start to the last set-point."""
        return self.setpoints[-1] - self.outputs[0]

    def settling_steps(self) -> list[int | None]:
        """Return from which step each output stays within `BAND` of its move, or None.

        One that is to stay put gets the band of the largest move, or else of its own largest error.
        """
        errors, moves = abs(self.outputs - self.setpoints[-1]), abs(self.moves)
        bands = BAND * np.where(moves > 0, moves, moves.max() or errors.max(axis=0))
        outside = ~(errors <= bands + 1e-12 * abs(self.setpoints[-1]))
        return [
            None if out[-1] else int(np.flatnonzero(out).max(initial=-1)) + 1 for out in outside.T
        ]

    def settled_after(self) -> int | None:
        """Return the step from which all outputs have settled, or None."""
        each = self.settling_steps()
        return None if None in each else max(filter(None, each), default=0)

    def overshoots(self) -> list[float | None]:
        """Return how far each output went past its set-point, as a share of its move, if any."""
        past = (self.outputs - self.setpoints[-1]).T
        return [
            max(float((errors / move).max()), 0.0) if move else None
            for errors, move in zip(past, self.moves, strict=True)
        ]

    def uses(self) -> list[Use]:
        """Return each bound, limit and rate limit."""
        plant, found = self.plant, dict[str, Use]()
        values = plant.rows @ np.hstack([self.states, self.inputs]).T
        for limit, row in zip(plant.limits, values, strict=True):
            blank = Use(limit.name, row if limit.side == "max" else -row, -math.inf, math.inf)
            use = found.get(limit.name, blank)
            bounds = (use.lower, limit.bound) if limit.side == "max" else (limit.bound, use.upper)
            found[limit.name] = Use(use.name, use.values, *bounds)
        changes = zip(
            plant.names[len(plant.A) :],
            np.diff(self.inputs.T, prepend=self.inputs[:1].T),
            plant.u_rate,
            strict=True,
        )
        rates = [Use(f"change of {name}", each, -r, r) for name, each, r in changes if r < math.inf]
        return [*found.values(), *rates]


def regulate(
    regulator: Regulator,
    start: Array,
    setpoints: Array,
    steps: int,
    *,
    u_previous: Array | None = None,
    advance: Callable[[Array, Array], Array] | None = None,
    measure: Callable[[Array], Array] | None = None,
) -> Response:
    """Run the loop, to its end or until the state overflows.

    Args:
        regulator: A new or reset one.
        start: The first state.
        setpoints: One row, or one for each step, which the Regulator sees coming.
        steps: The length of the run.
        u_previous: The input before the first step; `Plant.idle` by default.
        advance: The true plant, from a state and an input; the model by default.
        measure: What the sensors make of a state.
    """
    plant, unsolved = regulator.plant, 0
    states, inputs = [start], [plant.idle if u_previous is None else u_previous]
    for step in range(steps):
        x, coming = states[-1], setpoints[min(step, len(setpoints) - 1) :][:1000]
        plan = regulator.step(measure(x) if measure else x, coming, u_previous=u_previous)
        u, u_previous = plan.inputs[0], None
        unsolved += plan.status is not Status.SOLVED
        inputs.append(u)
        states.append(advance(x, u) if advance else plant.A @ x + plant.B @ u + plant.drift)
        if not abs(states[-1]).max() < 1e100:
            break
    rows = np.clip(np.arange(len(states)) - 1, 0, len(setpoints) - 1)
    return Response(plant, setpoints[rows], np.array(states), np.array(inputs), unsolved)
