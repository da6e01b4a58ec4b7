"""Algorithm 1 of the paper, the modified Arrow-Hurwicz method."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc import checks
from cf_mpc.programming.problem import Problem
from cf_mpc.programming.solution import Iterate, Solution, residuals_at
from cf_mpc.programming.status import Status

_CHECK_EVERY = 20


def step(problem: Problem, point: Iterate, step_size: float) -> Iterate:
    """Descend in z and ascend in lambda, both from `point`, then set s = (grad h)^-1(lambda)."""
    z, s, multipliers = point
    descent = problem.gradient(z) + multipliers @ problem.jacobian(z)
    ascent = problem.values(z) - problem.limits(s)
    multipliers = np.maximum(multipliers + step_size * ascent, 0.0)
    s = problem.cost.specifications(problem.prices(multipliers), near=s)
    return Iterate(z - step_size * descent, s, multipliers)


def arrow_hurwicz(
    problem: Problem,
    *,
    step_size: float = 0.01,
    tolerance: float = 1e-7,
    max_iterations: int = 100_000,
    history: bool = False,
) -> Solution:
    """Run Algorithm 1 from lambda = s = 1 until the residuals are within `tolerance`.

    Nothing guarantees convergence for a given `step_size` (the paper's eta). After the status
    `DIVERGED`, try a smaller one.
    """
    step_size = checks.positive("step_size", step_size)
    tolerance = checks.positive("tolerance", tolerance)
    max_iterations = checks.whole("max_iterations", max_iterations, 1, 100_000_000)
    point = Iterate(problem.start, np.ones(problem.specifications.size), np.ones(problem.rows.size))
    points, failure = [point], Status.ITERATION_LIMIT
    with np.errstate(all="ignore"):  # divergence is reported by the status
        for iteration in range(1, max_iterations + 1):
            try:
                point = step(problem, point, step_size)
                worst = None if iteration % _CHECK_EVERY else residuals_at(problem, point).largest()
            except OverflowError:  # from a user's function written with `math`
                point, worst = points[0], math.inf
            if history:
                points.append(point)
            if worst == math.inf:
                failure = Status.DIVERGED
            if worst is not None and not tolerance < worst < math.inf:
                break
        stacked = Iterate(*map(np.array, zip(*points, strict=True))) if history else None
        return Solution.at(problem, point, tolerance, iteration, failure, stacked)
