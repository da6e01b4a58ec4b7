"""Theorem 1 and its consequences, on random convex problems."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cf_mpc.programming import (
    LinearQuadraticCost,
    Objective,
    PowerCost,
    Problem,
    QuadraticCost,
    Requirement,
    arrow_hurwicz,
    optimal_value,
    solve,
)


@dataclass
class Example:
    """Minimise |z - target|^2 within two balls and a half-space; h = linear s + weight s^power."""

    target: np.ndarray
    centres: np.ndarray
    normal: np.ndarray
    offset: float
    linear: float
    weights: np.ndarray
    power: float
    conflicting: bool

    def problem(self):
        eye = np.eye(self.target.size)
        balls = [
            Requirement.quadratic(f"ball {i}", 2 * eye, -2 * centre, centre @ centre - 1)
            for i, centre in enumerate(self.centres)
        ]
        if self.linear:
            cost = LinearQuadraticCost(self.linear, self.weights)
        else:
            cost = QuadraticCost(self.weights) if self.power == 2 else PowerCost(1.5, self.weights)
        return Problem(
            Objective.quadratic(2 * eye, -2 * self.target, self.target @ self.target),
            [*balls, Requirement.linear("side", self.normal, self.offset)],
            size=self.target.size,
            cost=cost,
        )

    def h(self, s):
        return np.sum(self.linear * s + self.weights * s**self.power)


def example(seed, size, conflicting, cost):
    random = np.random.default_rng(seed)
    direction = random.normal(size=size)
    apart = random.uniform(1.1, 1.6) if conflicting else random.uniform(0, 0.8)
    centres = np.outer([apart, -apart], direction / np.linalg.norm(direction))
    target, normal = random.uniform(-2, 2, size), random.normal(size=size)
    weights = random.uniform(0.5, 2, 3)
    return Example(target, centres, normal, 0.2, cost[0], weights, cost[1], conflicting)


EXAMPLES = st.builds(
    example,
    st.integers(0, 10**6),
    st.integers(1, 4),
    st.booleans(),
    st.sampled_from([(0, 2), (0, 1.5), (0.7, 2)]),
)


def flat(named):
    return np.array(list(named.values()))


@settings(max_examples=60)
@given(EXAMPLES)
def test_the_multipliers_are_the_gradient_of_the_cost(case):
    solution = solve(case.problem())
    s, multipliers = flat(solution.specifications), flat(solution.multipliers)
    gradient = case.linear + case.power * case.weights * s ** (case.power - 1)
    assert solution
    assert multipliers[s > 0] == pytest.approx(gradient[s > 0], abs=1e-6)
    assert (multipliers[s == 0] <= case.linear + 1e-6).all()
    assert np.isinf(optimal_value(case.problem())) == case.conflicting


@settings(max_examples=30)
@given(EXAMPLES, st.lists(st.floats(-1, 1), min_size=3, max_size=3))
def test_no_other_specification_does_better(case, change):
    problem = case.problem()
    solution = solve(problem)
    other = np.maximum(flat(solution.specifications) + change, 0)
    value = optimal_value(problem, other)
    assert value + case.h(other) >= solution.performance + solution.specification_cost - 1e-7
    assert solution.estimate(other) <= value + 1e-7


@settings(max_examples=30)
@given(EXAMPLES)
def test_the_multipliers_are_the_slopes_of_the_optimal_value(case):
    problem = case.problem()
    solution = solve(problem)
    s, step = flat(solution.specifications), 1e-5
    here = optimal_value(problem, s)
    assert here == pytest.approx(solution.performance, abs=1e-7)
    for unit, multiplier in zip(np.eye(3), flat(solution.multipliers), strict=True):
        looser = (here - optimal_value(problem, s + step * unit)) / step
        tighter = (optimal_value(problem, s - step * unit) - here) / step
        # Convexity puts it between the two, which meet wherever p* has no corner.
        assert looser - 1e-4 <= multiplier <= tighter + 1e-4


@settings(max_examples=25)
@given(EXAMPLES)
def test_both_solvers_agree_with_cvxpy(case):
    cp = pytest.importorskip("cvxpy")
    z, s = cp.Variable(case.target.size), cp.Variable(3, nonneg=True)
    constraints = [cp.sum_squares(z - centre) - 1 <= s[i] for i, centre in enumerate(case.centres)]
    constraints.append(case.normal @ z - case.offset <= s[2])
    h = case.linear * cp.sum(s) + case.weights @ s**case.power
    program = cp.Problem(cp.Minimize(cp.sum_squares(z - case.target) + h), constraints)
    total = program.solve(cp.SCS, eps_abs=1e-9, eps_rel=1e-9)
    fast, slow = solve(case.problem()), arrow_hurwicz(case.problem(), step_size=0.02)
    assert fast
    assert slow
    assert fast.performance + fast.specification_cost == pytest.approx(total, abs=1e-6)
    assert fast.z == pytest.approx(z.value, abs=1e-3)
    assert slow.z == pytest.approx(fast.z, abs=1e-5)
    assert flat(slow.multipliers) == pytest.approx(flat(fast.multipliers), abs=1e-4)
