"""A solution, and the residuals that decide whether it is one."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.errors import NotSolvedError
from cf_mpc.programming.problem import Problem
from cf_mpc.programming.status import Status


class Iterate(NamedTuple):
    """z, s and lambda as flat vectors, in the order of the requirements."""

    z: Array
    specifications: Array
    multipliers: Array


class Residuals(NamedTuple):
    """How far a point is from the compromise, each relative to 1 plus the size of its terms.

    Attributes:
        stationarity: grad f0 + sum_i lambda_i grad f_i = 0.
        feasibility: f(z) <= s.
        complementarity: lambda_i >= 0, and it is zero unless f_i(z) = s_i.
        compromise: Theorem 1, grad h(s) = lambda; where s_i = 0, lambda_i may be lower.
    """

    stationarity: float
    feasibility: float
    complementarity: float
    compromise: float

    def largest(self) -> float:
        """Return the largest, or infinity if one is NaN."""
        return float(np.nan_to_num(np.max(self), nan=np.inf, posinf=np.inf))


def residuals_at(problem: Problem, point: Iterate) -> Residuals:
    """Measure a point against the optimality conditions."""
    z, s, multipliers = point
    gradient, jacobian = problem.gradient(z), problem.jacobian(z)
    terms = np.abs(gradient) + np.abs(multipliers) @ np.abs(jacobian)
    limits = problem.limits(s)
    room = (limits - problem.values(z)) / (1 + limits)
    marginal = problem.cost.gradient(s)
    surplus = (marginal - problem.prices(multipliers)) / (1 + np.abs(marginal))
    return Residuals(
        stationarity=_norm((gradient + multipliers @ jacobian) / (1 + terms)),
        feasibility=_norm(np.minimum(room, 0)),
        complementarity=_norm(np.minimum(multipliers, np.maximum(room, 0))),
        compromise=_norm(np.minimum(s, surplus)),
    )


@dataclass(frozen=True)
class Solution:
    """The outcome of a run. It is the compromise only if `status` is `SOLVED`.

    Attributes:
        z: The decision.
        specifications: s, by name: how far each requirement was relaxed.
        multipliers: lambda, by the name of the requirement.
        performance: f0(z).
        specification_cost: h(s).
        history: Every iterate, stacked in rows, if Algorithm 1 was asked to keep them.
    """

    status: Status
    z: Array
    specifications: dict[str, Any]
    multipliers: dict[str, Any]
    performance: float
    specification_cost: float
    residuals: Residuals
    iterations: int
    history: Iterate | None = field(repr=False)
    _problem: Problem = field(repr=False)
    _point: Iterate = field(repr=False)

    @classmethod
    def at(
        cls,
        problem: Problem,
        point: Iterate,
        tolerance: float,
        iterations: int,
        otherwise: Status,
        history: Iterate | None = None,
    ) -> Solution:
        """Judge a solver's last point. The residuals alone can make it `SOLVED`."""
        residuals = residuals_at(problem, point)
        return cls(
            status=Status.SOLVED if residuals.largest() <= tolerance else otherwise,
            z=point.z.copy(),
            specifications=problem.specifications.named(point.specifications),
            multipliers=problem.rows.named(point.multipliers),
            performance=problem.performance(point.z),
            specification_cost=float(problem.cost.fun(point.specifications)),
            residuals=residuals,
            iterations=iterations,
            history=history,
            _problem=problem,
            _point=point,
        )

    def __bool__(self) -> bool:
        return self.status is Status.SOLVED

    def estimate(self, specifications: object) -> float:
        """Estimate p*(s) to first order, without a solve: f0(z) - lambda' (s - compromise).

        It is never above p*(s). In a mapping, names that are left out keep their compromise.

        Raises:
            NotSolvedError: This run did not converge.
        """
        if not self:
            raise NotSolvedError(f"the run ended with the status {self.status}")
        asked = self._problem.specifications.spread("specifications", specifications, np.nan)
        change = np.nan_to_num(asked - self._point.specifications)
        return float(self.performance - self._problem.prices(self._point.multipliers) @ change)


def _norm(values: Array) -> float:
    return float(np.abs(values).max(initial=0.0))
