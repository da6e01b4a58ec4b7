"""What-if queries that take a solve. `Solution.estimate` is the one that does not."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.errors import NotSolvedError
from cf_mpc.programming.functions import Requirement
from cf_mpc.programming.problem import Problem
from cf_mpc.programming.sqp import solve
from cf_mpc.programming.status import Status

# Where the feasible set is a single point no multipliers exist, so no run can be certified.
# The value is then the limit from requirements that are looser by these amounts.
_LOOSENINGS = (0.0, 1e-12, 1e-9)


def optimal_value(problem: Problem, specifications: object = 0.0) -> float:
    """Return p*(s), which is infinite where the requirements cannot all hold.

    Args:
        problem: The problem.
        specifications: One number, a vector, or a mapping by name (0 if left out).

    Raises:
        NotSolvedError: The solver did not converge, or f0 has no minimum.
    """
    limits = problem.limits(problem.specifications.spread("specifications", specifications, 0.0))
    for loosening in _LOOSENINGS:
        held = Requirement(
            "requirements",
            lambda z, limits=limits + loosening: problem.values(z) - limits,  # type: ignore[misc]
            problem.jacobian,
            hard=True,
        )
        solution = solve(Problem(problem.objective, [held], start=problem.start))
        if solution:
            return solution.performance
        if solution.status is Status.INFEASIBLE:
            return math.inf
    raise NotSolvedError(f"p*(s) was not found: the run ended with the status {solution.status}")


def difficulty(problem: Problem, budget: float, nominal: object = 0.0) -> dict[str, Any]:
    """Return p*(s) - p*(s + budget e_i) for each specification i, by name, at s = `nominal`.

    It is infinite where that relaxation alone ends a conflict, and NaN where the conflict
    stays. Pass a solution's `specifications` as `nominal` to compare from the compromise.
    """
    budget = checks.positive("budget", budget)
    base = problem.specifications.spread("nominal", nominal, 0.0)
    before = optimal_value(problem, base)
    gains = [before - optimal_value(problem, base + step) for step in budget * np.eye(base.size)]
    return problem.specifications.named(np.array(gains))
