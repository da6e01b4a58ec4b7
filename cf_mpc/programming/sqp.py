"""The fast solver: SciPy's SLSQP on f0(z) + h(s), then Newton's method on the conditions."""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.programming.costs import LinearQuadraticCost
from cf_mpc.programming.functions import Requirement
from cf_mpc.programming.problem import Problem
from cf_mpc.programming.solution import Iterate, Solution, residuals_at
from cf_mpc.programming.status import Status

_ROUNDS = 8
_ROUNDING = 1e-12
_RUNAWAY = 1e15
_EXCESS = LinearQuadraticCost(linear=1.0, quadratic=1e-6)


def solve(problem: Problem, *, tolerance: float = 1e-7, max_iterations: int = 2000) -> Solution:
    """Find the compromise: the z and s >= 0 that minimise f0(z) + h(s) with f(z) <= s."""
    tolerance = checks.positive("tolerance", tolerance)
    max_iterations = checks.whole("max_iterations", max_iterations, 1, 100_000_000)
    with np.errstate(all="ignore"):  # trial points may overflow; the status reports failure
        point, iterations, failure = _search(problem, tolerance, max_iterations)
        return Solution.at(problem, point, tolerance, iterations, failure)


def _search(problem: Problem, tolerance: float, max_iterations: int) -> tuple[Iterate, int, Status]:
    """Return the last point, the iterations used, and the status if that point is no solution.

    SLSQP depends on the scale of the problem, so it is run in rounds that each scale it anew.
    """
    z, iterations = problem.start, 0
    for round_ in range(_ROUNDS):
        z, count = _minimise(problem, z, max_iterations - iterations, rescale=round_ != 1)
        iterations += count
        point = _with_multipliers(problem, z)
        if (
            round_ == 0
            and not residuals_at(problem, point).feasibility <= tolerance
            and _hard_requirements_conflict(problem, tolerance)
        ):
            return point, iterations, Status.INFEASIBLE
        if not np.abs(z).max() < _RUNAWAY:
            return point, iterations, Status.DIVERGED
        if iterations >= max_iterations:
            break
        if _error(problem, point) > _ROUNDING:
            point = min(point, _polished(problem, point), key=lambda p: _error(problem, p))
        if _error(problem, point) <= tolerance:
            break
    return point, iterations, Status.ITERATION_LIMIT


def _error(problem: Problem, point: Iterate) -> float:
    return residuals_at(problem, point).largest()


def _least_specifications(problem: Problem, z: Array) -> Array:
    shares = problem.sharing() * problem.values(z)[:, None]
    return _without_rounding(np.max(shares, axis=0, initial=0.0))


def _minimise(problem: Problem, z: Array, iterations: int, rescale: bool) -> tuple[Array, int]:
    from scipy.optimize import minimize

    n, sharing = z.size, problem.sharing()
    s = _least_specifications(problem, z)
    start = np.concatenate([z, s])
    # SLSQP works on variables, rows and a total that are all about 1 at the start.
    units, rows, total = np.ones(start.size), np.ones(len(sharing)), 1.0
    if rescale:
        slopes = np.abs(problem.jacobian(z)).max(axis=1, initial=0.0)
        reach = (np.maximum(problem.values(z), 0) / slopes)[slopes > 0].max(initial=1.0)
        units[:n] = max(reach, np.abs(z).max())
        rows = np.maximum(slopes * units[0], np.maximum(problem.limits(s), 1e-6))
        units[n:] = np.max(sharing * rows[:, None], axis=0, initial=1e-6)
        slope = np.concatenate([problem.gradient(z), problem.cost.gradient(s)])
        total = float(np.abs(slope * units).max()) or 1.0

    def split(x: Array) -> tuple[Array, Array]:
        return x[:n] * units[:n], np.maximum(x[n:] * units[n:], 0.0)

    def objective(x: Array) -> tuple[float, Array]:
        z, s = split(x)
        gradient = np.concatenate([problem.gradient(z), problem.cost.gradient(s)])
        return (problem.performance(z) + problem.cost.fun(s)) / total, gradient * units / total

    def room(x: Array) -> Any:
        z, s = split(x)
        return (problem.limits(s) - problem.values(z)) / rows

    def room_jacobian(x: Array) -> Any:
        return np.hstack([-problem.jacobian(split(x)[0]), sharing]) * units / rows[:, None]

    found = minimize(
        objective,
        start / units,
        jac=True,
        method="SLSQP",
        bounds=[(None, None)] * n + [(0.0, None)] * s.size,
        constraints=[{"type": "ineq", "fun": room, "jac": room_jacobian}] if rows.size else [],
        options={"ftol": 1e-14, "maxiter": min(iterations, 100 + 5 * n)},
    )
    result = split(found.x)[0]
    return (result if np.isfinite(problem.values(result)).all() else z), int(found.nit)


def _with_multipliers(problem: Problem, z: Array) -> Iterate:
    """Fit the multipliers that best meet stationarity, Theorem 1 and complementarity at z."""
    from scipy.optimize import lsq_linear

    s = _least_specifications(problem, z)
    limits = problem.limits(s)
    room = np.maximum(limits - problem.values(z), 0) / (1 + limits)
    relaxed = s > 1e-7
    system = np.vstack([problem.jacobian(z).T, problem.sharing().T[relaxed], np.diag(1e3 * room)])
    target = np.concatenate([-problem.gradient(z), problem.cost.gradient(s)[relaxed], 0 * room])
    if not (room.size and np.isfinite(system).all() and np.isfinite(target).all()):
        return Iterate(z, s, np.zeros(room.size))
    return Iterate(z, s, lsq_linear(system, target, (0, np.inf), method="bvls").x)


def _polished(problem: Problem, point: Iterate) -> Iterate:
    """Solve the optimality conditions from a near point. SLSQP alone leaves half the digits."""
    from scipy.optimize import least_squares

    cuts = np.cumsum([point.z.size, point.specifications.size])
    start = np.concatenate(point)
    units = 1 + np.abs(start)
    _, s_unit, multiplier_unit = np.split(units, cuts)
    terms = np.abs(problem.gradient(point.z)) + point.multipliers @ np.abs(
        problem.jacobian(point.z)
    )
    price_unit = 1 + problem.prices(point.multipliers)
    row_unit = 1 + problem.limits(point.specifications)

    def conditions(x: Array) -> Array:
        z, s, multipliers = np.split(x * units, cuts)
        surplus = problem.cost.gradient(np.maximum(s, 0)) - problem.prices(multipliers)
        room = problem.limits(s) - problem.values(z)
        stationarity = (problem.gradient(z) + multipliers @ problem.jacobian(z)) / (1 + terms)
        compromise = np.minimum(s / s_unit, surplus / price_unit)
        complementarity = np.minimum(multipliers / multiplier_unit, room / row_unit)
        return np.concatenate([stationarity, compromise, complementarity])

    try:
        fit = least_squares(
            conditions, start / units, ftol=1e-15, xtol=1e-15, gtol=1e-15, max_nfev=40
        )
    except (ValueError, np.linalg.LinAlgError):  # a function is not finite nearby
        return point
    z, s, multipliers = np.split(fit.x * units, cuts)
    return Iterate(z, _without_rounding(s), _without_rounding(multipliers))


def _without_rounding(values: Array) -> Array:
    """Make what should be zero exactly so: a requirement that holds has not bent by 1e-14."""
    return np.where(values > _ROUNDING, values, 0.0)


def _hard_requirements_conflict(problem: Problem, tolerance: float) -> bool:
    """Minimise the largest of the hard f_i; they conflict if that is provably above zero."""
    hard = [
        Requirement(each.name, each.fun, each.jac, specification="excess")
        for each in problem.requirements
        if each.hard
    ]
    if not hard:
        return False
    relaxed = solve(Problem(None, hard, start=problem.start, cost=_EXCESS), tolerance=tolerance)
    return bool(relaxed and relaxed.specifications["excess"] > tolerance)
