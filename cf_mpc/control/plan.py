"""A plan, and its account of what had to give."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.horizon import HorizonProblem
from cf_mpc.errors import InputError
from cf_mpc.programming.status import Status

if TYPE_CHECKING:
    from cf_mpc.control.solver.kernel import Answer

# The kernel's `Outcome` and `Page`, in their order.
OUTCOMES = (Status.SOLVED, Status.ITERATION_LIMIT, Status.DIVERGED)
NO_TERMINAL_WEIGHT = len(OUTCOMES)
SPECIFICATIONS, MULTIPLIERS, BENDS, BOUND_MULTIPLIERS = range(4)


def no_terminal_weight() -> InputError:
    """Return the error for a Riccati equation without a stabilising solution."""
    return InputError("terminal", "the inputs cannot stabilise this plant, so it has no weight")


@dataclass(frozen=True)
class PerRequirement:
    """One number for each requirement of a plan, in units of `x_scale` and `u_scale`.

    Attributes:
        states: T x n, for (x - x_ref)^2 <= s.
        inputs: T x m, for u^2 <= s.
        x_min: T x n, for x_min - x <= s; zero where there is no bound. `x_max` likewise.
        u_min: T x m, for the hard bounds, whose specifications are zero. `u_max` likewise.
        terminal: One for each independent block, in the order of their first states.
    """

    states: Array
    inputs: Array
    x_min: Array
    x_max: Array
    u_min: Array
    u_max: Array
    terminal: Array


@dataclass(frozen=True)
class Bend:
    """A state bound that the plan passes at `step` (from 1), by `amount` in the state's units."""

    name: str
    step: int
    amount: float
    bound: float

    def __str__(self) -> str:
        return (
            f"{self.name} passes its bound {self.bound:g} by {self.amount:.4g} at step {self.step}"
        )


class Plan:
    """What a planner returns. Check `status` before you apply it.

    Attributes:
        inputs: T x m, within the hard bounds whatever the status.
        states: T x n, for t = 1..T.
        cost: The cost of the specifications, h(s).
        status: How the solver ended.
        iterations: The most that any independent block took.
        problem: The options that it was made for.
    """

    __slots__ = (
        "_ledger",
        "_terminal",
        "cost",
        "inputs",
        "iterations",
        "problem",
        "states",
        "status",
    )

    def __init__(self, problem: HorizonProblem, answer: Answer) -> None:
        self.problem = problem
        self.inputs, self.states, self._ledger, self._terminal, self.cost, end, count = answer
        if end == NO_TERMINAL_WEIGHT:
            raise no_terminal_weight()
        self.status = OUTCOMES[end]
        self.iterations = count

    def __repr__(self) -> str:
        return f"Plan(status={self.status}, cost={self.cost:.6g}, first input={self.inputs[0]})"

    @property
    def specifications(self) -> PerRequirement:
        """The compromise: how far each requirement was relaxed."""
        return self._per_requirement(SPECIFICATIONS, BENDS)

    @property
    def multipliers(self) -> PerRequirement:
        """What the cost would fall by, per unit, if each requirement were looser for free."""
        return self._per_requirement(MULTIPLIERS, BOUND_MULTIPLIERS)

    @property
    def bent(self) -> list[Bend]:
        """The state bounds that the plan passes, by step."""
        problem, bends = self.problem, self._ledger[BENDS]
        return [
            Bend(
                name=problem.names[i],
                step=int(t) + 1,
                amount=float(abs(bends[t, i]) * problem.scale[i]),
                bound=float((problem.upper if bends[t, i] > 0 else problem.lower)[i]),
            )
            for t, i in zip(*np.nonzero(bends), strict=True)
        ]

    def _per_requirement(self, page: int, bounds_page: int) -> PerRequirement:
        n, values, signed = self.problem.n, self._ledger[page], self._ledger[bounds_page]
        lower, upper = np.where(signed < 0, -signed, 0.0), np.where(signed > 0, signed, 0.0)
        return PerRequirement(
            states=values[:, :n],
            inputs=values[:, n:],
            x_min=lower[:, :n],
            x_max=upper[:, :n],
            u_min=lower[:, n:],
            u_max=upper[:, n:],
            terminal=np.zeros(0) if self._terminal is None else self._terminal[page],
        )
