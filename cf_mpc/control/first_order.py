"""The horizon problem posed as problem PI, and solved by the paper's Algorithm 1.

Algorithm 1 is a gradient method, so how the problem is posed decides whether it converges. Each
independent block is solved alone and at size 1, in variables z for which the map to the states
and inputs is orthonormal. One step size then suits every plant and horizon.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control import plan
from cf_mpc.control.horizon import HorizonProblem
from cf_mpc.control.solver import block_labels, terminal_weight
from cf_mpc.errors import InputError
from cf_mpc.programming import LinearQuadraticCost, Problem, Requirement, Status, arrow_hurwicz

if TYPE_CHECKING:
    from cf_mpc.control.solver.kernel import Answer

STEP_SIZE = 0.1
TOLERANCE = 5e-8
MAX_COORDINATES = 2000
"""The limit on horizon (states + inputs): this solver's matrices are dense."""


@dataclass(frozen=True)
class _Block:
    """Scaled errors and inputs, (e_t, u_t) for t = 1..T, are unit (offset + basis z).

    With the terminal requirement, rows follow whose squares sum to e_T' W e_T.
    """

    members: Any
    basis: Array
    offset: Array
    unit: float
    staged: int


class FirstOrderSolver:
    """Has the compiled kernel's interface, for arguments that are already checked."""

    def __init__(self, problem: HorizonProblem) -> None:
        if problem.horizon * (problem.n + problem.m) > MAX_COORDINATES:
            most = MAX_COORDINATES // (problem.n + problem.m)
            raise InputError("horizon", f"the limit is {most} for arrow_hurwicz on this plant")
        if problem.bound_price[1] == 0:
            raise InputError("bound_price.quadratic", "must be above 0 for arrow_hurwicz")
        self._problem = problem

    def solve(self, A: Array, B: Array, x0: Array, reference: Array | None) -> Answer:
        """Return what `Kernel.solve` returns."""
        task, n = self._problem, self._problem.n
        reference = task.reference if reference is None else reference
        centres = np.hstack([reference, np.zeros((task.horizon, task.m))])
        planned, ledger = np.zeros_like(centres), np.zeros((4, *centres.shape))
        terminal, end, iterations = [], 0, 0
        labels = block_labels(A, B)
        with np.errstate(all="ignore"):  # overflow is reported by the status
            for first in np.unique(labels):
                block = _condense(task, np.hstack([A, B]), x0, centres, labels == first)
                z, status, count = _solve_block(task, block, centres, ledger)
                values = block.unit * (block.offset + block.basis @ z)
                planned[:, block.members] = values[: block.staged].reshape(task.horizon, -1)
                if first < n:
                    terminal.append(np.sum(values[block.staged :] ** 2))
                end, iterations = max(end, plan.OUTCOMES.index(status)), max(iterations, count)
            inputs = np.nan_to_num(planned[:, n:] * task.scale[n:], posinf=0.0, neginf=0.0)
            inputs = np.clip(inputs, task.lower[n:], task.upper[n:])
            states = np.array([x0 := A @ x0 + B @ u for u in inputs])
            squares = ledger[plan.SPECIFICATIONS, : 1 if task.shared else None]
            bends, (linear, quadratic) = np.abs(ledger[plan.BENDS]), task.bound_price
            cost = np.sum(squares**2) + np.sum(bends * (linear + quadratic * bends))
            cost += np.sum(np.square(terminal))
        ends = np.outer([1, 2], terminal) if task.terminal else None
        return inputs, states, ledger, ends, float(cost), end, iterations


def _condense(task: HorizonProblem, F: Array, x0: Array, centres: Array, members: Any) -> _Block:
    """Eliminate the states of the block whose coordinates are marked in `members`."""
    rows, horizon = members[: task.n], task.horizon
    scale, n = task.scale[members], int(rows.sum())
    m = scale.size - n
    model = np.ascontiguousarray(F[np.ix_(rows, members)] * scale / scale[:n, None])
    # Columns: the scaled inputs of all steps, then the constant 1.
    selectors = np.eye(horizon * m, horizon * m + 1).reshape(horizon, m, horizon * m + 1)
    state = np.zeros((n, horizon * m + 1))
    state[:, -1] = x0[rows] / scale[:n]
    stages = []
    for selector, centre in zip(selectors, centres[:, members] / scale, strict=True):
        state = model @ np.vstack([state, selector])
        stages.append(np.vstack([state, selector]))
        stages[-1][:, -1] -= centre
    if task.terminal and n:
        weight = terminal_weight(model)
        if weight is None:
            raise plan.no_terminal_weight()
        values, vectors = np.linalg.eigh(weight)
        stages.append((vectors * np.sqrt(values.clip(0))).T @ stages[-1][:n])
    affine = np.vstack(stages)
    if not np.isfinite(affine).all():
        raise InputError("horizon", "arrow_hurwicz overflows on this plant; use newton")
    basis = np.linalg.qr(affine[:, :-1])[0] if m else np.zeros((len(affine), 1))
    offset = affine[:, -1] - basis @ (basis.T @ affine[:, -1])
    staged = horizon * (n + m)
    passed = np.maximum(task.lower - centres, centres - task.upper)[:, members] / scale
    unit = max(np.abs(offset).max(), np.linalg.norm(offset[staged:]), passed.max()) or 1.0
    return _Block(members, basis, offset / unit, float(unit), staged)


def _tracking(task: HorizonProblem, block: _Block) -> list[Requirement]:
    """Return the requirements e^2 <= s and u^2 <= s, and the terminal one."""

    def squares(name: str, rows: slice, specification: str | None = None) -> Requirement:
        basis, offset = block.basis[rows], block.offset[rows]
        return Requirement(
            name,
            lambda z: (offset + basis @ z) ** 2,
            lambda z: 2 * (offset + basis @ z)[:, None] * basis,
            specification=specification,
        )

    width = block.staged // task.horizon
    if task.shared:
        result = [squares(str(i), slice(i, block.staged, width), str(i)) for i in range(width)]
    else:
        result = [squares("each", slice(block.staged))]
    if len(block.offset) > block.staged:
        end = squares("", slice(block.staged, None))
        slope = end.jac
        assert slope is not None
        result.append(
            Requirement("terminal", lambda z: end.fun(z).sum(), lambda z: slope(z).sum(0))
        )
    return result


def _solve_block(
    task: HorizonProblem, block: _Block, centres: Array, ledger: Array
) -> tuple[Array, Status, int]:
    """Run Algorithm 1 on one block, and enter its specifications and multipliers in the ledger."""
    members, unit, shape = block.members, block.unit, (task.horizon, -1)
    is_state = np.tile(np.flatnonzero(members) < task.n, task.horizon)
    requirements, sides = _tracking(task, block), []
    for sign, bound in ((1, task.upper), (-1, task.lower)):
        limits = ((bound - centres) / task.scale)[:, members].ravel() / unit
        for hard in (False, True):
            rows = np.flatnonzero(np.isfinite(limits) & (is_state != hard))
            if rows.size:
                a, b = sign * block.basis[rows], sign * (limits[rows] - block.offset[rows])
                requirements.append(Requirement.linear(f"{sign} {hard}", a, b, hard=hard))
                sides.append((requirements[-1], sign, rows))
    soft = {side.name for side, _, _ in sides if not side.hard}
    names = [each.name for each in requirements if not each.hard]
    linear, quadratic = np.minimum(task.bound_price / np.power(unit, [3, 2]), 1e100)
    cost = LinearQuadraticCost(
        {name: linear if name in soft else 0.0 for name in names},
        dict.fromkeys(soft, max(quadratic, 1e-100)),
    )
    problem = Problem(None, requirements, size=block.basis.shape[1], cost=cost)
    found = arrow_hurwicz(
        problem, step_size=STEP_SIZE, tolerance=TOLERANCE, max_iterations=task.max_iterations
    )

    pages = np.zeros((4, block.staged))
    for page, values in enumerate((found.specifications, found.multipliers)):
        if task.shared:
            for i in range(block.staged // task.horizon):
                pages[page].reshape(shape)[:, i] = values[str(i)] * unit**2
        else:
            pages[page] = values["each"] * unit**2
    for side, sign, rows in sides:
        pages[plan.BENDS, rows] += sign * found.specifications.get(side.name, 0.0) * unit
        pages[plan.BOUND_MULTIPLIERS, rows] += sign * found.multipliers[side.name] * unit**3
    ledger[:, :, members] = pages.reshape(4, *shape)
    return found.z, found.status, found.iterations
