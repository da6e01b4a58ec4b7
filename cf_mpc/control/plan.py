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
PAGES = 6
SPECIFICATIONS, MULTIPLIERS, BENDS, BOUND_MULTIPLIERS, BEND_AMOUNTS, BOUNDS_PASSED = range(PAGES)


def no_terminal_weight() -> InputError:
    """Return the error for a Riccati equation without a stabilising solution."""
    return InputError("terminal", "the inputs cannot stabilise this plant, so it has no weight")


@dataclass(frozen=True)
class PerRequirement:
    """One number for each requirement of a plan, in scaled units.

    Attributes:
        states: T x n, for (x - x_ref)^2 <= s; zero if there are outputs.
        inputs: T x m, for (u - u_ref)^2 <= s.
        x_min: T x n, for x_min - x <= s; zero where there is no bound. `x_max` likewise.
        u_min: T x m, for the hard bounds, whose specifications are zero. `u_max` likewise.
        terminal: One for each independent block, in the order of their first states.
        outputs: T x p, for (C (x - x_ref))^2 <= s.
        limits_min: T x q, as `x_min` for each limit. `limits_max` likewise.
        u_rate: T x m, for the hard rate limits, whose specifications are zero.
    """

    states: Array
    inputs: Array
    x_min: Array
    x_max: Array
    u_min: Array
    u_max: Array
    terminal: Array
    outputs: Array
    limits_min: Array
    limits_max: Array
    u_rate: Array


@dataclass(frozen=True)
class Bend:
    """A state bound or limit that the plan passes at `step` (from 1), by `amount` in its units."""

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
        inputs: T x m, within the hard bounds and rates whatever the status.
        states: T x n, for t = 1..T.
        cost: The cost of the specifications, h(s).
        status: How the solver ended.
        iterations: The most that any independent block took.
        limit_names: The name of each limit.
        problem: The planner's options, without what the call replaced.
    """

    __slots__ = (
        "_ledger",
        "_terminal",
        "cost",
        "inputs",
        "iterations",
        "limit_names",
        "problem",
        "states",
        "status",
    )

    def __init__(
        self, problem: HorizonProblem, answer: Answer, limit_names: tuple[str, ...]
    ) -> None:
        self.problem, self.limit_names = problem, limit_names
        self.inputs, self.states, self._ledger, self._terminal, self.cost, end, count = answer
        if end == NO_TERMINAL_WEIGHT:
            raise no_terminal_weight()
        self.status = OUTCOMES[end]
        self.iterations = count

    def __repr__(self) -> str:
        return f"Plan(status={self.status}, cost={self.cost:.6g}, first input={self.inputs[0]})"

    def costless(self, inputs: Array, states: Array) -> Plan:
        """Return another plan of this problem, which relaxes nothing and took no iteration."""
        terminal = None if self._terminal is None else np.zeros(self._terminal.shape)
        answer = inputs, states, np.zeros(self._ledger.shape), terminal, 0.0, 0, 0
        return Plan(self.problem, answer, self.limit_names)

    @property
    def specifications(self) -> PerRequirement:
        """The compromise: how far each requirement was relaxed."""
        return self._per_requirement(SPECIFICATIONS, BENDS)

    @property
    def multipliers(self) -> PerRequirement:
        """What the cost would fall by, per unit, if each requirement were looser for free."""
        return self._per_requirement(MULTIPLIERS, BOUND_MULTIPLIERS)

    @property
    def limit_bends(self) -> Array:
        """T x q: by how much each limit is passed, in its own units; negative below its `min`."""
        ledger = self._ledger[:, :, self._limit_columns]
        return np.where(ledger[BENDS] != 0, ledger[BEND_AMOUNTS], 0.0)

    @property
    def bent(self) -> list[Bend]:
        """The state bounds and limits that the plan passes, by step."""
        ledger = self._ledger
        names = self.problem.names + self.problem.output_names + self.limit_names
        return [
            Bend(
                name=names[i],
                step=int(t) + 1,
                amount=float(abs(ledger[BEND_AMOUNTS, t, i])),
                bound=float(ledger[BOUNDS_PASSED, t, i]),
            )
            for t, i in zip(*np.nonzero(ledger[BENDS]), strict=True)
        ]

    @property
    def _limit_columns(self) -> slice:
        """The ledger has a column for each state, input, output, limit and, if any, rate."""
        first = len(self.problem.names) + len(self.problem.output_names)
        return slice(first, first + len(self.limit_names))

    def _per_requirement(self, page: int, bounds_page: int) -> PerRequirement:
        n, m, limits = self.problem.n, self.problem.m, self._limit_columns
        values, signed = self._ledger[page], self._ledger[bounds_page]
        lower, upper = np.where(signed < 0, -signed, 0.0), np.where(signed > 0, signed, 0.0)
        rates = np.abs(signed[:, limits.stop :])
        return PerRequirement(
            states=values[:, :n],
            inputs=values[:, n : n + m],
            x_min=lower[:, :n],
            x_max=upper[:, :n],
            u_min=lower[:, n : n + m],
            u_max=upper[:, n : n + m],
            terminal=np.zeros(0) if self._terminal is None else self._terminal[page],
            outputs=values[:, n + m : limits.start],
            limits_min=lower[:, limits],
            limits_max=upper[:, limits],
            u_rate=rates if rates.size else np.zeros((len(values), m)),
        )
