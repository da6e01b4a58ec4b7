"""Plans against independent answers."""

import json

import numpy as np
import pytest
from scipy.linalg import block_diag, solve_discrete_are

from cf_mpc import LQR, CounterfactualMPC, Status
from cf_mpc.control.models import cart_model
from cf_mpc.control.solver import block_labels, terminal_weight

CART = cart_model(0.4, 0.5)
START = np.array([1.0, -0.7, 0.3, 0.2])


def weighted_lqr(A, B, x0, state_weights, input_weights):
    """Solve the LQR problem by least squares on the condensed dynamics."""
    steps, m = input_weights.shape
    power = [np.linalg.matrix_power(A, t) for t in range(steps + 1)]
    forced = np.block(
        [[power[t - k] @ B if k <= t else 0 * B for k in range(steps)] for t in range(steps)]
    )
    free = np.concatenate([each @ x0 for each in power[1:]])
    root = np.sqrt(state_weights.ravel())
    system = np.vstack([root[:, None] * forced, np.diag(np.sqrt(input_weights.ravel()))])
    target = np.concatenate([-root * free, np.zeros(steps * m)])
    return np.linalg.lstsq(system, target, rcond=None)[0].reshape(steps, m)


def random_problem(seed):
    random = np.random.default_rng(seed)
    n, m, horizon = random.integers(1, 7), random.integers(1, 4), int(random.choice([1, 3, 12]))
    A = np.eye(n) + 0.2 * random.normal(size=(n, n))
    A *= random.choice([0.7, 1.0, 1.1]) / np.abs(np.linalg.eigvals(A)).max()
    choices = [
        {"u_min": -random.uniform(0, 1, m), "u_max": random.uniform(0, 1, m)},
        {"x_min": np.where(random.random(n) < 0.5, -0.3, -np.inf), "x_max": np.full(n, 0.6)},
        {"x_ref": 0.5 * random.normal(size=(horizon, n))},
        {"x_scale": random.uniform(0.7, 2, n), "u_scale": random.uniform(0.7, 2, m)},
        {"bound_price": {"linear": 3.0, "quadratic": 0.0}},
        {"slack": "shared"},
        {"terminal": True},
    ]
    options = {key: v for each in choices if random.random() < 0.4 for key, v in each.items()}
    return (
        A,
        random.normal(size=(n, m)),
        0.5 * random.normal(size=n),
        {"horizon": horizon} | options,
    )


@pytest.mark.parametrize("index", range(17))
def test_the_reference_plans(reference, index):
    case = json.loads((reference / "plans.json").read_text())[index]
    A, B, x0 = (case["problem"].pop(key) for key in ("A", "B", "x0"))
    plan = CounterfactualMPC(**case["problem"]).plan(A, B, x0)
    assert plan.status is Status.SOLVED
    assert (np.abs(plan.inputs[0] - case["first_input"]) <= case["tolerance"]).all()
    assert plan.cost == pytest.approx(case["cost"], rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_any_mix_of_options_agrees_with_cvxpy(seed):
    pytest.importorskip("cvxpy")
    from second_opinion import cvxpy_plan

    A, B, x0, options = random_problem(seed)
    plan = CounterfactualMPC(**options).plan(A, B, x0)
    assert plan.status is Status.SOLVED
    assert plan.cost == pytest.approx(cvxpy_plan(A, B, x0, **options)[1], rel=1e-5, abs=1e-8)
    before = np.vstack([x0, plan.states[:-1]])
    assert plan.states == pytest.approx(before @ A.T + plan.inputs @ B.T, abs=1e-8)


@pytest.mark.parametrize("solver", ["newton", "arrow_hurwicz"])
def test_the_papers_first_input(solver):
    plan = CounterfactualMPC(solver=solver).plan(*cart_model(1 / 1.49, 0.5), [1, 0.7, 0, 0])
    assert plan.inputs[0] == pytest.approx([-0.646821, -0.452775], abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {"terminal": True},
        {"slack": "shared"},
        {"u_min": -0.3, "u_max": 0.3, "x_ref": [0.2, 0, 0, 0], "x_scale": [2, 2, 1, 1]},
        {"x_max": [0.5, 9, 9, 9], "bound_price": {"linear": 1, "quadratic": 2}},
    ],
)
def test_algorithm_1_takes_every_option(options):
    fast = CounterfactualMPC(**options).plan(*CART, [1, 0.7, 0, 0])
    slow = CounterfactualMPC(**options, solver="arrow_hurwicz").plan(*CART, [1, 0.7, 0, 0])
    assert slow.status is Status.SOLVED
    assert slow.cost == pytest.approx(fast.cost, rel=1e-5)
    assert slow.inputs[0] == pytest.approx(fast.inputs[0], abs=1e-5)
    for name, values in vars(fast.multipliers).items():
        assert getattr(slow.multipliers, name) == pytest.approx(values, abs=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"horizon": 25}, {"solver": "arrow_hurwicz"}, {"slack": "shared"}]
)
def test_an_lqr_weighted_with_the_multipliers_gives_the_plan(options):
    plan = CounterfactualMPC(**options).plan(*CART, START)
    inputs = weighted_lqr(*CART, START, plan.multipliers.states, plan.multipliers.inputs)
    rows = 1 if "slack" in options else None  # steps whose multipliers vanish are not unique
    assert inputs[:rows] == pytest.approx(plan.inputs[:rows], abs=1e-6)


def test_specifications_and_multipliers_satisfy_theorem_1():
    limits = {"u_min": -0.5, "u_max": 0.5, "x_max": [None, None, 0.4, None], "terminal": True}
    plan = CounterfactualMPC(6, **limits).plan(*cart_model(0, 0.5), [-2, 1, 1.5, 0])
    s, multipliers = plan.specifications, plan.multipliers
    assert s.states == pytest.approx(plan.states**2)
    assert s.x_max[:4, 2] == pytest.approx([0.85, 0.6, 0.35, 0.1])
    assert multipliers.x_max[:4, 2] == pytest.approx(1000 + 2000 * s.x_max[:4, 2])
    for name in ("states", "inputs", "terminal"):
        assert getattr(multipliers, name) == pytest.approx(2 * getattr(s, name))
    assert s.terminal.shape == (2,)


def test_a_shared_specification_is_priced_by_the_sum_of_its_multipliers():
    plan = CounterfactualMPC(5, slack="shared").plan(*CART, START)
    assert plan.specifications.states[0] == pytest.approx((plan.states**2).max(axis=0))
    assert plan.multipliers.states.sum(0) == pytest.approx(2 * plan.specifications.states[0])


def test_a_hard_bounds_multiplier_is_the_slope_of_the_cost():
    tight, loose = (CounterfactualMPC(u_min=-limit).plan(*CART, START) for limit in (0.3, 0.300001))
    slope = (tight.cost - loose.cost) / 1e-6
    assert tight.multipliers.u_min.sum() == pytest.approx(slope, rel=1e-4)


def test_scales_make_the_plan_independent_of_units():
    x_unit, u_unit = np.array([1000, 1000, 3.6, 3.6]), np.array([0.1, 50])
    A, B = CART[0] * x_unit[:, None] / x_unit, CART[1] * x_unit[:, None] / u_unit
    plain = CounterfactualMPC(x_max=0.5, terminal=True).plan(*CART, START)
    scaled = CounterfactualMPC(x_max=0.5 * x_unit, x_scale=x_unit, u_scale=u_unit, terminal=True)
    plan = scaled.plan(A, B, START * x_unit)
    assert plan.inputs / u_unit == pytest.approx(plain.inputs, abs=1e-7)
    assert plan.bent[0].amount == pytest.approx(1000 * plain.bent[0].amount)


@pytest.mark.parametrize("size", [1e-30, 1e-6, 1e6, 1e30])
def test_each_block_is_as_accurate_at_any_size(size):
    plain = CounterfactualMPC(u_min=-1e35).plan(*CART, START)
    plan = CounterfactualMPC(u_min=-1e35).plan(*CART, START * [1, size, 1, size])
    assert plan.inputs / [1, size] == pytest.approx(plain.inputs, rel=1e-9)


def test_states_without_inputs_and_inputs_without_effect():
    A, B = block_diag([[0.5]], [[1.0]]), [[0, 0], [1, 0]]
    plan = CounterfactualMPC(2, u_min=[None, 0.25], terminal=True).plan(A, B, [1, 0])
    assert plan.states[:, 0] == pytest.approx([0.5, 0.25])
    assert plan.inputs == pytest.approx(np.array([[0, 0.25], [0, 0.25]]), abs=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_the_terminal_weight_is_scipys_riccati_solution(seed):
    A, B, x0, _ = random_problem(seed)
    n, m = B.shape
    weight = solve_discrete_are(A, B, np.eye(n), np.eye(m)) - np.eye(n)
    plan = CounterfactualMPC(1, terminal=True).plan(A, B, x0)
    expected = plan.states[0] @ weight @ plan.states[0]
    assert plan.specifications.terminal == pytest.approx([expected], rel=1e-7)
    assert terminal_weight(np.hstack([A, B])) == pytest.approx(weight)


def test_the_carts_axes_are_its_blocks():
    assert block_labels(*CART).tolist() == [0, 1, 0, 1, 0, 1]


def test_the_receding_lqr_minimises_the_weighted_squares():
    expected = weighted_lqr(*CART, START, np.full((3, 4), 3.3), np.ones((3, 2)))
    assert LQR(q=3.3).plan(*CART, START).inputs == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("q", [1e-4, 1, 1e3])
def test_the_infinite_horizon_lqr_has_the_riccati_gain(q):
    A, B = CART
    P = solve_discrete_are(A, B, q * np.eye(4), np.eye(2))
    expected = -np.linalg.solve(np.eye(2) + B.T @ P @ B, B.T @ P @ A @ START)
    assert LQR(q=q, infinite_horizon=True).plan(A, B, START).inputs[0] == pytest.approx(expected)
