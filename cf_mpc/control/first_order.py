"""The horizon problem posed as problem PI, and solved by the paper's Algorithm 1."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control import plan
from cf_mpc.control.condensing import Affine, Block, Condensed
from cf_mpc.control.horizon import HorizonProblem
from cf_mpc.control.size import MAX_SECONDS
from cf_mpc.errors import InputError
from cf_mpc.programming import LinearQuadraticCost, Problem, Requirement, Solution, arrow_hurwicz

if TYPE_CHECKING:
    from cf_mpc.control.solver.kernel import Answer

STEP_SIZE = 0.1
TOLERANCE = 5e-8
MAX_COORDINATES = 2000
"""The limit on horizon (states + inputs + outputs + limits): this solver's matrices are dense."""
_PER_BLOCK, _PER_ENTRY = 200e-6, 8e-9  # seconds of an iteration, on one Zen 3 core


class FirstOrderSolver:
    """Has the compiled kernel's interface, for arguments that are already checked."""

    def __init__(self, problem: HorizonProblem, *, in_a_minute: bool = False) -> None:
        """With `in_a_minute`, a large problem gets fewer iterations than it allows."""
        if problem.strict:
            raise InputError("bound_price", "strict needs the solver newton")
        if problem.bound_price[1] == 0:
            raise InputError("bound_price.quadratic", "must be above 0 for arrow_hurwicz")
        self._problem, self._in_a_minute = problem, in_a_minute

    def solve(
        self,
        A: Array,
        B: Array,
        x0: Array,
        x_ref: None,
        changes: Mapping[str, object],
        kept: object,
    ) -> Answer:
        """Return what `Kernel.solve` returns. `x_ref` is among the changes, and nothing is kept."""
        task = self._problem.changed(changes)
        most = MAX_COORDINATES // len(task.names + task.output_names + task.limits.names)
        if task.horizon > most:
            raise InputError("horizon", f"the limit is {most} for arrow_hurwicz on this plant")
        with np.errstate(all="ignore"):  # overflow is reported by the status
            whole = Condensed(task, A, B, x0)
            planned, ledger = np.zeros_like(whole.scale), np.zeros((plan.PAGES, *whole.scale.shape))
            terminal, end, iterations = {}, 0, 0
            blocks = list(whole.blocks())
            if self._in_a_minute:
                each = sum(_PER_BLOCK + _PER_ENTRY * block.values.basis.size for block in blocks)
                task = replace(
                    task, max_iterations=min(task.max_iterations, int(MAX_SECONDS / each))
                )
            for block in blocks:
                found = _solve_block(task, whole, block, ledger)
                planned[:, block.columns] = block.unit * block.values(found.z)
                for first, rows in block.ends.items():
                    terminal[first] = np.sum((block.unit * rows(found.z)) ** 2)
                end = max(end, plan.OUTCOMES.index(found.status))
                iterations = max(iterations, found.iterations)
            planned = np.nan_to_num(planned * whole.scale, posinf=0.0, neginf=0.0) + whole.centre
            inputs, states = _run(task, whole, A, B, x0, planned[:, task.n : task.n + task.m])
            ledger[plan.BEND_AMOUNTS] = ledger[plan.BENDS] * whole.scale
            ledger[plan.BOUNDS_PASSED] = np.where(ledger[plan.BENDS] > 0, whole.upper, whole.lower)
            squares = ledger[plan.SPECIFICATIONS, : 1 if task.shared else None]
            bends, (linear, quadratic) = np.abs(ledger[plan.BENDS]), task.bound_price
            ends = np.outer([1, 2], [terminal[first] for first in sorted(terminal)])
            cost = np.sum(squares**2) + np.sum(bends * (linear + quadratic * bends))
            cost += np.sum(ends[0] ** 2)
        return inputs, states, ledger, ends if task.terminal else None, float(cost), end, iterations


def _run(
    task: HorizonProblem, whole: Condensed, A: Array, B: Array, x: Array, wished: Array
) -> tuple[Array, Array]:
    """Return the nearest inputs within the hard limits, and the states that follow."""
    before = task.values.get("u_previous", wished[0])
    least, most, drift = map(task.at_each_step, ("u_min", "u_max", "drift"))
    inputs, states = [], []
    for t, rate in enumerate(whole.upper[:, -task.m :]):
        before = np.clip(np.clip(wished[t], before - rate, before + rate), least[t], most[t])
        x = (A[t] if A.ndim == 3 else A) @ x + (B[t] if B.ndim == 3 else B) @ before + drift[t]
        inputs.append(before)
        states.append(x)
    return np.array(inputs), np.array(states)


def _squares(name: str, rows: Affine, specification: str | None = None) -> Requirement:
    return Requirement(
        name,
        lambda z: rows(z) ** 2,
        lambda z: 2 * rows(z)[:, None] * rows.basis,
        specification=specification,
    )


def _sum_of_squares(name: str, rows: Affine) -> Requirement:
    return Requirement(name, lambda z: np.sum(rows(z) ** 2), lambda z: 2 * rows(z) @ rows.basis)


def _solve_block(task: HorizonProblem, whole: Condensed, block: Block, ledger: Array) -> Solution:
    """Run Algorithm 1 on one block, and enter its specifications and multipliers in the ledger."""
    columns, unit = block.columns, block.unit
    tracked = np.flatnonzero(whole.tracked[columns])
    if task.shared:
        requirements = [_squares(str(i), block.values[:, i], str(i)) for i in tracked]
    else:
        requirements = [_squares("each", block.values[:, tracked])] if tracked.size else []
    requirements += [_sum_of_squares(f"end {first}", rows) for first, rows in block.ends.items()]
    sides = []
    for sign, bound in ((1, whole.upper), (-1, whole.lower)):
        limits = ((bound - whole.centre) / whole.scale)[:, columns] / unit
        for hard in (False, True):
            if (where := np.isfinite(limits) & (whole.hard[columns] == hard)).any():
                rows = block.values[where]
                a, b = sign * rows.basis, sign * (limits[where] - rows.offset)
                requirements.append(Requirement.linear(f"{sign} {hard}", a, b, hard=hard))
                sides.append((requirements[-1], sign, where))
    if not requirements:  # states that nothing is asked of
        requirements.append(_sum_of_squares("nothing", block.values[:0]))
    soft = {side.name for side, _, _ in sides if not side.hard}
    names = [each.name for each in requirements if not each.hard]
    linear, quadratic = np.minimum(task.bound_price / np.power(unit, [3, 2]), 1e100)
    cost = LinearQuadraticCost(
        {name: linear if name in soft else 0.0 for name in names},
        dict.fromkeys(soft, max(quadratic, 1e-100)),
    )
    problem = Problem(None, requirements, size=block.values.basis.shape[-1], cost=cost)
    found = arrow_hurwicz(
        problem, step_size=STEP_SIZE, tolerance=TOLERANCE, max_iterations=task.max_iterations
    )

    pages = np.zeros((plan.PAGES, task.horizon, len(columns)))
    for page, values in enumerate((found.specifications, found.multipliers)):
        if task.shared:
            for i in tracked:
                pages[page][:, i] = values[str(i)] * unit**2
        elif tracked.size:
            pages[page][:, tracked] = np.reshape(values["each"], (task.horizon, -1)) * unit**2
    for side, sign, where in sides:
        pages[plan.BENDS][where] += sign * found.specifications.get(side.name, 0.0) * unit
        pages[plan.BOUND_MULTIPLIERS][where] += sign * found.multipliers[side.name] * unit**3
    ledger[:, :, columns] = pages
    return found
