"""Drift, input references, rates, outputs, limits, and what differs from step to step."""

import numpy as np
import pytest
from random_plants import FEATURES, planned, random_problem
from scipy import sparse

from cf_mpc import LQR, CounterfactualMPC, InputError, Status, discretise
from cf_mpc.control.models import cart_model

A, B = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]])
SPEED = {"name": "speed", "x": [0, 1], "min": -1, "max": 1}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("feature", FEATURES)
def test_each_option_agrees_with_cvxpy(feature, seed):
    pytest.importorskip("cvxpy")
    from second_opinion import cvxpy_plan

    a, b, x0, options = random_problem([FEATURES.index(feature), seed], always=[feature])
    kind, power = (LQR, 2) if seed == 0 else (CounterfactualMPC, 4)
    options |= {"slack": "shared"} if seed == 1 else {}
    plan = planned(kind, a, b, x0, options)
    inputs, cost = cvxpy_plan(a, b, x0, power=power, **options)
    assert plan.status is Status.SOLVED
    assert plan.cost == pytest.approx(cost, rel=1e-5, abs=1e-8)
    if kind is LQR:
        assert plan.inputs == pytest.approx(inputs, abs=1e-4)
    before = np.vstack([x0, plan.states[:-1]])
    moved = (a @ before[:, :, None] + b @ plan.inputs[:, :, None])[:, :, 0]
    assert plan.states == pytest.approx(moved + options.get("drift", 0), abs=1e-8)


@pytest.mark.parametrize("kind", [CounterfactualMPC, LQR])
@pytest.mark.parametrize("seed", range(12))
def test_an_argument_of_a_call_does_what_the_option_does(kind, seed):
    a, b, x0, options = random_problem(seed, share=0.6)
    options.pop("terminal", None)
    weight = {"q": 3.0} if kind is LQR else {}
    expected = planned(kind, a, b, x0, options, **weight)
    fixed = {
        key: options.pop(key) for key in ("horizon", "outputs", "bound_price") if key in options
    }
    planner = kind(**fixed, **weight)
    plain = planner.plan(a, b, x0)
    for _ in range(2):  # the first call converts in Python, and the second does not
        plan = planner.plan(a, b, x0, **options)
        assert (plan.inputs == expected.inputs).all()
        assert plan.bent == expected.bent
    assert (planner.plan(a, b, x0).inputs == plain.inputs).all()


@pytest.mark.parametrize(
    "options",
    [
        {"drift": [0.1, 0.2], "u_ref": [0.3], "u_rate": 0.3, "u_previous": [0]},
        {"outputs": [[1, 0.5]], "y_scale": 0.5, "terminal": True},
        {"terminal": [[2, 1], [1, 1]], "u_max": [[0.1], [-0.6], [0.3]]},
        {
            "limits": [{"x": [1, 1], "u": [1], "min": 0.9}],
            "bound_price": {"linear": 0.1, "quadratic": 1},
        },
    ],
)
def test_algorithm_1_takes_the_same_options(options):
    models = np.array([A, A @ A, A]), 5 * B
    fast = planned(CounterfactualMPC, *models, [1, 0], options)
    slow = planned(CounterfactualMPC, *models, [1, 0], options, solver="arrow_hurwicz")
    assert slow.status is Status.SOLVED
    assert slow.cost == pytest.approx(fast.cost, rel=1e-5)
    assert slow.limit_bends == pytest.approx(fast.limit_bends, abs=1e-4)
    for name, values in vars(fast.multipliers).items():
        assert getattr(slow.multipliers, name) == pytest.approx(values, abs=1e-3)


def test_a_limit_on_one_state_is_that_states_bound_in_any_unit():
    options = {"horizon": 8, "u_min": -1, "u_max": 1, "x_scale": [2, 0.5]}
    bound = CounterfactualMPC(**options, x_min=[None, -1]).plan(A, B, [1, -1.35])
    in_km_h = {"name": "speed", "x": [0, 3.6], "min": -3.6}
    plan = CounterfactualMPC(**options, limits=[in_km_h]).plan(A, B, [1, -1.35])
    assert plan.inputs == pytest.approx(bound.inputs, abs=1e-7)
    assert plan.multipliers.limits_min[:, 0] == pytest.approx(bound.multipliers.x_min[:, 1])
    assert plan.limit_bends[:4, 0] == pytest.approx([-0.9, -0.54, -0.18, 0])
    assert str(plan.bent[0]) == "speed passes its bound -3.6 by 0.9 at step 1"


def test_a_limit_that_is_never_near_changes_nothing_although_it_joins_two_blocks():
    far = {"x": [1, 1, 0, 0], "u": [0, 1], "max": 100}
    plain, joined = (
        CounterfactualMPC(terminal=True, limits=limits).plan(*cart_model(0.4, 0.5), [1, -2, 0, 0])
        for limits in ([], [far])
    )
    assert joined.inputs == pytest.approx(plain.inputs, abs=1e-7)
    assert joined.specifications.terminal == pytest.approx(plain.specifications.terminal)


def test_the_multiplier_of_a_rate_is_the_slope_of_the_cost():
    tight, loose = (
        CounterfactualMPC(6, u_rate=rate).plan(A, B, [2, 0], u_previous=0)
        for rate in (0.1, 0.100001)
    )
    assert tight.multipliers.u_rate.sum() == pytest.approx(
        (tight.cost - loose.cost) / 1e-6, rel=1e-4
    )


@pytest.mark.parametrize("iterations", [1, 3, 300])
def test_bounds_that_the_rate_cannot_reach_win_and_the_rate_holds_after_that(iterations):
    planner = CounterfactualMPC(8, u_min=-1, u_max=1, u_rate=0.1, max_iterations=iterations)
    inputs = planner.plan(A, B, [50, 0], u_previous=[3]).inputs[:, 0]
    assert inputs[0] == 1
    assert np.abs(np.diff(inputs)).max() <= 0.1 + 1e-15


@pytest.mark.parametrize("iterations", [1, 300])
def test_an_input_starts_in_time_for_a_later_bound(iterations):
    most = np.array([1, 1, 1, 1, -0.5])
    planner = CounterfactualMPC(5, u_max=most, u_rate=0.1, max_iterations=iterations)
    plan = planner.plan(A, B, [-5, 0], u_previous=0)
    assert plan.inputs[:, 0] == pytest.approx([-0.1, -0.2, -0.3, -0.4, -0.5])
    assert (plan.status is Status.SOLVED) == (iterations == 300)


@pytest.mark.parametrize("room", [-1e-3, 0, 1e-12, 1e-8, 1e-4])
def test_a_bound_may_fall_as_fast_as_the_rate_allows(room):
    most = 1.5 - 0.05 * np.arange(1, 16) + room
    planner = CounterfactualMPC(15, x_ref=[9, 2], u_min=0, u_max=most, u_rate=0.05, u_scale=0.05)
    for plan in (each.plan(A, B, [0, 0], u_previous=1.5) for each in (planner, planner.loop())):
        assert plan.status is Status.SOLVED
        assert plan.inputs[:, 0] == pytest.approx(most, abs=max(room, 0) + 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_a_dear_bend_does_not_slow_the_rest_of_the_plan(seed):
    a, b, x0, options = random_problem(seed, always=["state bounds"])
    random, m = np.random.default_rng(seed), b.shape[-1]
    rate = random.uniform(0.02, 0.3, m) * (random.random((options["horizon"], m)) < 0.5)
    options |= {"u_min": -0.2, "u_max": 0.2, "u_rate": rate, "u_previous": random.normal(size=m)}
    for price in (None, "strict"):
        plan = planned(CounterfactualMPC, a, b, x0, options, bound_price=price, max_iterations=50)
        assert plan.status is Status.SOLVED


def test_outputs_may_be_rows_indices_or_names():
    plans = [
        CounterfactualMPC(outputs=outputs, state_names=["place", "speed"]).plan(A, B, [1, 2])
        for outputs in ([[0, 1]], [1], 1, ["speed"], "speed", sparse.csr_matrix([[0, 1]]))
    ]
    assert all((plan.inputs == plans[0].inputs).all() for plan in plans)
    assert plans[0].specifications.outputs[:, 0] == pytest.approx(plans[0].states[:, 1] ** 2)
    assert not plans[0].specifications.states.any()


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
def test_a_state_that_is_no_output_may_be_in_any_unit(unit):
    units = np.array([1, unit])
    planner = CounterfactualMPC(15, outputs=[0], terminal=True, u_min=-1, u_max=1)
    plan = planner.plan(A * units[:, None] / units, B * units[:, None], [3, 0])
    assert plan.status is Status.SOLVED
    assert plan.inputs == pytest.approx(planner.plan(A, B, [3, 0]).inputs, abs=1e-6)


def test_a_state_that_the_outputs_do_not_show_needs_no_terminal_weight():
    both = CounterfactualMPC(outputs=[1], terminal=True).plan(A, B, [7, 1])
    speed_alone = CounterfactualMPC(terminal=True).plan([[1]], [0.1], [1])
    assert both.inputs == pytest.approx(speed_alone.inputs, rel=1e-2)


@pytest.mark.parametrize("kind", [CounterfactualMPC, LQR])
@pytest.mark.parametrize("distance", [20, 1e3, 1e5])
def test_strict_limits_hold_however_far_the_reference_is(kind, distance):
    options = {"x_ref": [distance, 0], "u_min": -1, "u_max": 1, "limits": [SPEED]}
    planner = kind(40, **options, bound_price="strict")
    plan = planner.plan(A, B, [0, 0])
    assert plan.status is Status.SOLVED
    assert plan.states[:, 1].max() == pytest.approx(1, abs=1e-4)
    assert plan.bent == []
    too_fast = planner.plan(A, B, [0, 1.35])
    assert too_fast.limit_bends[:5, 0] == pytest.approx([0.25, 0.15, 0.05, 0, 0], abs=1e-4)


@pytest.mark.parametrize(
    "form", [sparse.csr_matrix, sparse.csc_matrix, sparse.coo_array, sparse.lil_matrix]
)
def test_sparse_matrices_are_taken(form):
    planner, expected = CounterfactualMPC(2), CounterfactualMPC(2).plan(A, B, [1, 0]).inputs
    assert (planner.plan(form(A), form(B), [1, 0]).inputs == expected).all()
    assert (planner.plan([form(A), form(A)], B, [1, 0]).inputs == expected).all()
    assert (discretise(form(A), form(B), 0.1)[0] == discretise(A, B, 0.1)[0]).all()


BAD = [
    ({"drift": [1, 2, 3]}, "drift"),
    ({"drift": np.array([np.nan, 0])}, "drift"),
    ({"u_ref": np.zeros((4, 1))}, "u_ref"),
    ({"u_ref": np.array([np.inf])}, "u_ref"),
    ({"u_rate": -0.1}, "u_rate"),
    ({"u_rate": np.array([1.0, 2.0])}, "u_rate"),
    ({"u_min": np.array([[0.0], [2], [0]]), "u_max": 1.0}, "u_min"),
    ({"x_max": np.full((3, 2), -np.inf)}, "x_max"),
    ({"x_scale": np.array([1.0, 0])}, "x_scale"),
    ({"y_scale": 1.0}, "y_scale"),
    ({"terminal": np.eye(3)}, "terminal"),
    ({"limits": "speed"}, "limits"),
    ({"limits": [[0, 1]]}, "limits[0]"),
    ({"limits": [{"max": 1}]}, "limits[0]"),
    ({"limits": [{"x": [0, 1]}]}, "limits[0]"),
    ({"limits": [SPEED | {"x": [1]}]}, "limits[0].x"),
    ({"limits": [SPEED | {"u": np.array([np.nan])}]}, "limits[0].u"),
    ({"limits": [SPEED | {"min": 2.0}]}, "limits[0].min"),
    ({"limits": [SPEED | {"max": np.array([1, np.nan, 1])}]}, "limits[0].max"),
    ({"limits": [SPEED | {"max": [1, 2]}]}, "limits[0].max"),
    ({"limits": [SPEED | {"maxi": 1}]}, "limits[0].maxi"),
    ({"limits": [SPEED | {"scale": 0}]}, "limits[0].scale"),
    ({"limits": [SPEED, SPEED]}, "limits[1].name"),
    ({"u_rat": 1.0}, "u_rat"),
]


@pytest.mark.parametrize(("given", "key"), BAD)
def test_a_bad_value_is_named_as_an_option_and_as_an_argument(given, key):
    planner = CounterfactualMPC()
    for attempt in (
        lambda: CounterfactualMPC(**given).plan(A, B, [1, 0]),
        lambda: planner.plan(A, B, np.ones(2), **given),
        lambda: planner.plan(A, B, np.ones(2)) and planner.plan(A, B, np.ones(2), **given),
    ):
        with pytest.raises(InputError) as caught:
            attempt()
        assert caught.value.key == key


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"outputs": [2]}, "outputs: 2 is neither"),
        ({"outputs": [0.5, 1]}, r"write a row as \[\["),
        ({"outputs": [[0, 0]]}, "outputs: row 0 is all zeros"),
        ({"outputs": []}, "outputs: expected 1 to"),
        ({"outputs": ["sped"], "state_names": ["place", "speed"]}, "did you mean speed"),
        ({"outputs": [0], "x_ref": [1]}, "x_ref: expected 2 values: it is a state"),
        ({"terminal": [[1, 2], [2, 1]]}, "terminal: .* semidefinite"),
        ({"bound_price": "high"}, "bound_price"),
        ({"du_max": 0.1}, "did you mean u_rate"),
    ],
)
def test_a_bad_option_says_what_would_be_right(options, words):
    with pytest.raises(InputError, match=words):
        CounterfactualMPC(**options).plan(A, B, [1, 0])
