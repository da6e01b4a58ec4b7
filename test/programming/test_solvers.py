import math

import numpy as np
import pytest

from cf_mpc import InputError, NotSolvedError
from cf_mpc.programming import (
    CustomCost,
    LinearQuadraticCost,
    Objective,
    PowerCost,
    Problem,
    QuadraticCost,
    Requirement,
    Status,
    arrow_hurwicz,
    difficulty,
    optimal_value,
    solve,
)

both = pytest.mark.parametrize("solver", [solve, arrow_hurwicz])
SQUARE = Objective.quadratic([[2]])


def at_least(bound, name="floor", **options):
    return Requirement.linear(name, [-1], -bound, **options)


def at_most(bound, name="ceiling", **options):
    return Requirement.linear(name, [1], bound, **options)


@both
def test_a_conflict_is_split_by_the_weights(solver):
    # z^2 + 2 (2 - z)^2 + z^2 is least at z = 1.
    cost = QuadraticCost({"floor": 2})
    solution = solver(Problem(SQUARE, [at_least(2), at_most(0)], size=1, cost=cost))
    assert solution.z == pytest.approx([1], abs=1e-5)
    assert solution.specifications == pytest.approx({"floor": 1, "ceiling": 1}, abs=1e-5)
    assert solution.multipliers == pytest.approx({"floor": 4, "ceiling": 2}, abs=1e-5)
    assert solution.residuals.largest() <= 1e-7


@both
def test_requirements_can_share_a_specification(solver):
    shared = [at_least(3, specification="gap"), at_most(1, specification="gap")]
    solution = solver(Problem(Objective.quadratic([[2]], [-4]), shared, size=1))
    assert solution.specifications == pytest.approx({"gap": 1}, abs=1e-5)
    assert solution.multipliers == pytest.approx({"floor": 1, "ceiling": 1}, abs=1e-5)


@both
def test_a_hard_requirement_never_bends(solver):
    solution = solver(Problem(SQUARE, [at_least(2, hard=True), at_most(0)], size=1))
    assert solution.z == pytest.approx([2], abs=1e-5)
    assert solution.specifications == pytest.approx({"ceiling": 2}, abs=1e-5)


@both
@pytest.mark.parametrize(("price", "bend"), [(5, 0), (2, 0.5)])
def test_a_linear_price_above_the_multiplier_bends_nothing(solver, price, bend):
    solution = solver(Problem(SQUARE, [at_least(2)], size=1, cost=LinearQuadraticCost(price, 1)))
    assert solution.specifications["floor"] == pytest.approx(bend, abs=1e-5 if bend else 0)


@both
def test_a_users_own_cost_needs_no_inverse(solver):
    cost = CustomCost(lambda s: np.sum(np.cosh(s) - 1), np.sinh)
    solution = solver(Problem(SQUARE, [at_least(2)], size=1, cost=cost))
    s = solution.specifications["floor"]
    assert solution
    assert math.sinh(s) == pytest.approx(2 * (2 - s), abs=1e-5)


@both
def test_plain_callables_need_no_derivatives(solver):
    requirement = Requirement("box", lambda z: 1 - z)
    solution = solver(Problem(lambda z: np.sum(np.exp(z)), [requirement], size=2))
    assert solution.specifications["box"].shape == (2,)
    assert np.exp(solution.z) == pytest.approx(2 * (1 - solution.z), abs=1e-5)


@pytest.mark.parametrize("size", [1e-3, 1, 1e4])
def test_the_fast_solver_does_not_depend_on_units(size):
    solution = solve(Problem(SQUARE, [at_least(3 * size), at_most(0)], size=1))
    assert solution.z == pytest.approx([size], rel=1e-7)


def test_algorithm_1_starts_and_steps_as_printed():
    problem = Problem(SQUARE, [at_least(2)], size=1)
    z, s, multipliers = arrow_hurwicz(problem, step_size=0.1, history=True).history
    assert z[:3, 0] == pytest.approx([0, 0.1, 0.19])
    assert multipliers[:3, 0] == pytest.approx([1, 1.1, 1.235])
    assert s[:3, 0] == pytest.approx([1, 0.55, 0.6175])


def test_a_run_that_did_not_converge_is_no_solution():
    problem = Problem(SQUARE, [at_least(2)], size=1)
    short = arrow_hurwicz(problem, max_iterations=5)
    assert short.status is Status.ITERATION_LIMIT
    assert not short
    with pytest.raises(NotSolvedError):
        short.estimate(1.0)
    assert arrow_hurwicz(problem, step_size=5).status is Status.DIVERGED
    assert not solve(Problem(Objective.linear([1]), [at_most(0)], size=1))


def test_only_hard_requirements_can_be_infeasible():
    hard = [at_least(2, hard=True), at_most(1, hard=True)]
    assert solve(Problem(SQUARE, hard, size=1)).status is Status.INFEASIBLE


def test_what_if_queries():
    problem = Problem(SQUARE, [at_least(2), at_most(5)], size=1)
    assert optimal_value(problem) == pytest.approx(4)
    assert optimal_value(problem, {"floor": 0.5}) == pytest.approx(2.25)
    assert optimal_value(problem, {"ceiling": -3.001}) == math.inf
    assert difficulty(problem, 0.5) == pytest.approx({"floor": 1.75, "ceiling": 0})
    assert solve(problem).estimate({"floor": 1.1}) == pytest.approx(1 - 2 * 0.1)


def test_the_optimal_value_exists_where_one_point_is_feasible():
    point = Requirement("point", lambda z: (z[0] - 1) ** 2, lambda z: 2 * (z - 1))
    assert optimal_value(Problem(SQUARE, [point], size=1)) == pytest.approx(1, abs=1e-4)


def test_difficulty_says_which_relaxation_ends_a_conflict():
    problem = Problem(SQUARE, [at_least(2), at_most(1), at_most(9, "far")], size=1)
    found = difficulty(problem, 1.5)
    assert found["floor"] == found["ceiling"] == math.inf
    assert math.isnan(found["far"])


@pytest.mark.parametrize(
    ("make", "key"),
    [
        (lambda: Problem(SQUARE, [at_least(1), at_least(2)], size=1), "floor"),
        (lambda: Problem(None, [at_least(1)], size=2), "floor"),
        (lambda: Problem(SQUARE, [at_least(1)]), "size"),
        (lambda: Problem(None, [at_least(1, hard=True, specification="s")], size=1), "floor"),
        (lambda: Problem(None, [Requirement("r", sum, lambda z: [1])], size=2), "r"),
        (lambda: Problem(None, [at_least(1)], size=1, cost=PowerCost(1)), "exponent"),
        (lambda: Problem(None, [at_least(1)], size=1, cost=QuadraticCost(0)), "weights"),
        (lambda: optimal_value(Problem(None, [at_least(1)], size=1), {"flor": 1}), "flor"),
        (lambda: Requirement.quadratic("saddle", np.diag([1, -1])), "saddle.P"),
        (lambda: at_least(math.nan), "floor.b"),
    ],
)
def test_mistakes_are_named(make, key):
    with pytest.raises(InputError) as caught:
        make()
    assert caught.value.key.endswith(key)
