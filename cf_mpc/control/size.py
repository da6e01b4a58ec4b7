"""How large a problem may be: one that fits in memory, and is solved within a minute."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.horizon import MAX_SIZE, HorizonProblem
from cf_mpc.errors import InputError

MAX_SECONDS = 40.0

# Seconds on one Zen 3 core, where a problem is too large for the caches.
_PER_PRODUCT, _PER_SWEPT_PRODUCT = 0.085e-9, 0.5e-9
_PER_COORDINATE, _PER_BOUNDED_COORDINATE = 40e-9, 270e-9
# Iterations that few problems exceed.
_UNBOUNDED_ITERATIONS, _BOUNDED_ITERATIONS = 15, 80


def check_memory(horizon: int, n: int, m: int) -> None:
    """Refuse a horizon whose factors would not fit."""
    if horizon * (n + m) ** 2 > MAX_SIZE:
        most = MAX_SIZE // (n + m) ** 2
        raise InputError("horizon", f"the limit is {most} for {n} states and {m} inputs")


def is_surely_quick(problem: HorizonProblem, limits: int) -> bool:
    """Whether it is in time with so many limits, whatever its model and its bounds."""
    n, m, rows = problem.n, problem.m, len(problem.output_names) + limits
    step = _step_seconds(n + m, m, rows, m, (n + m) ** 2, shared=problem.shared, bounded=True)
    return _BOUNDED_ITERATIONS * problem.horizon * step <= MAX_SECONDS


def check_time(problem: HorizonProblem, A: Array, B: Array) -> None:
    """Refuse a horizon at which this model, with its blocks and its zeros, would take too long."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    n, m, limits = problem.n, problem.m, problem.limits
    outputs = np.zeros((0, n)) if problem.outputs is None else problem.outputs
    rows = np.vstack([np.pad(outputs, ((0, 0), (0, m))) != 0, limits.rows.any(axis=0)])
    F = np.hstack([M.reshape(-1, *M.shape[-2:]).any(axis=0) for M in (A, B)])
    joined = np.zeros((n + m + len(rows),) * 2, bool)
    joined[:n, : n + m], joined[n + m :, : n + m] = F, rows
    if problem.terminal_matrix is not None:
        joined[:n, :n] |= problem.terminal_matrix != 0
    labels = connected_components(joined, directed=False)[1]

    rated = bool(np.isfinite(problem.values["u_rate"]).any())
    bounds = problem.lower, problem.upper, limits.lower, limits.upper
    bounded = rated or problem.shared or any(np.isfinite(each).any() for each in bounds)
    step = 0.0
    for label in np.unique(labels):
        states, inputs, own_rows = np.split(labels == label, [n, n + m])
        count = int(inputs.sum())
        order = int(states.sum()) + count * (rated or bool(rows[own_rows, n:].any()))
        nonzeros = int(F[states].sum()) if A.ndim == B.ndim == 2 else order * (order + count)
        sizes = order, count, int(own_rows.sum()), count * rated, nonzeros
        step += _step_seconds(*sizes, shared=problem.shared, bounded=bounded)
    iterations = (
        _BOUNDED_ITERATIONS if bounded else 2 if problem.quadratic else _UNBOUNDED_ITERATIONS
    )
    most = max(int(MAX_SECONDS / (min(iterations, problem.max_iterations) * step)), 1)
    if problem.horizon > most:
        fault = f"the limit is {most} for this plant and these options, to finish in a minute"
        raise InputError("horizon", fault)


def _step_seconds(
    order: int, m: int, rows: int, rates: int, nonzeros: int, *, shared: bool, bounded: bool
) -> float:
    """Estimate one step of one iteration, for a block whose recursion has a state of `order`."""
    span = order + m
    pulled_back = min(order * span, 5 * nonzeros) * (order + span / 2)
    products = pulled_back + m * (order * order / 2 + m * span) + rows * order * order
    sweeps = 6 + 2 * (span + rows) * shared
    return (
        _PER_PRODUCT * products
        + _PER_SWEPT_PRODUCT * sweeps * (span + rows) * span
        + (_PER_BOUNDED_COORDINATE if bounded else _PER_COORDINATE)
        * (span + rows + rates)
        * (1 + shared)
    )
