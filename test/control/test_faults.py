"""Faults that are reported against MPC solvers, and awkward callers."""

import gc
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from cf_mpc import CounterfactualMPC, InputError, Status
from cf_mpc.control.models import cart_model

A, B = cart_model(0.0, 0.5)
START = np.array([2.0, 1.0, -1.0, 0.0])
SPEED = np.array([np.inf, np.inf, 0.4, 0.4])
LIMITS = {"u_min": -0.5, "u_max": 0.5, "x_min": -SPEED, "x_max": SPEED}


@pytest.mark.parametrize("options", [{}, {"u_min": -2, "u_max": 2}, {"x_min": 0.1}])
def test_a_long_horizon_on_an_unstable_plant_is_solved(options):
    plant = [[1.5, 1.0], [0.0, 1.2]], [0, 1], [0.5, 0.2]
    long, short = (CounterfactualMPC(steps, **options).plan(*plant) for steps in (3000, 100))
    assert long.status is Status.SOLVED
    assert long.inputs[0] == pytest.approx(short.inputs[0], abs=1e-7)


def test_a_plant_that_the_bounds_cannot_hold_still_gets_its_best_plan():
    plan = CounterfactualMPC(80, u_min=-0.1, u_max=0.1).plan([[1.3]], [1], [1])
    assert plan.status is Status.SOLVED
    assert plan.inputs[:, 0] == pytest.approx(np.full(80, -0.1))


@pytest.mark.parametrize("noise", [0, 1e-12, 1e-4])
def test_noise_past_a_bound_is_taken_back_in_one_step(noise):
    plan = CounterfactualMPC(6, **LIMITS).plan(A, B, [-3, 0, 0.4 + noise, 0])
    assert plan.status is Status.SOLVED
    assert plan.inputs[0] == pytest.approx([-2 * noise, 0], abs=1e-8)
    assert plan.bent == []


@pytest.mark.parametrize("options", [{}, {"slack": "shared"}, {"terminal": True}])
def test_mirror_images_have_mirror_plans(options):
    planner = CounterfactualMPC(8, **LIMITS, **options)
    plan = planner.plan(A, B, [1, -1, 0.9, -0.9])
    assert plan.inputs[:, 0] == pytest.approx(-plan.inputs[:, 1], abs=1e-7)
    assert planner.plan(A, B, -START).inputs == pytest.approx(
        -planner.plan(A, B, START).inputs, abs=1e-7
    )


@pytest.mark.parametrize("solver", ["newton", "arrow_hurwicz"])
@pytest.mark.parametrize("iterations", [1, 2, 4])
def test_hard_bounds_hold_at_the_iteration_limit(solver, iterations):
    planner = CounterfactualMPC(6, **LIMITS, solver=solver, max_iterations=iterations)
    plan = planner.plan(A, B, 10 * START)
    assert plan.status is Status.ITERATION_LIMIT
    assert np.abs(plan.inputs).max() <= 0.5
    assert plan.states[0] == pytest.approx(A @ (10 * START) + B @ plan.inputs[0])


def test_equal_bounds_fix_an_input():
    plan = CounterfactualMPC(u_min=[0.2, -1], u_max=[0.2, 1]).plan(A, B, START)
    assert plan.status is Status.SOLVED
    assert plan.inputs[:, 0].tolist() == [0.2] * 3


@pytest.mark.parametrize("size", [1e100, 1e308])
def test_overflow_is_a_status_and_the_inputs_stay_bounded(size):
    plan = CounterfactualMPC(u_min=-1, u_max=1).plan(10 * A, B, np.full(4, size))
    assert plan.status is not Status.SOLVED
    assert (np.abs(plan.inputs) <= 1).all()


def test_a_result_does_not_depend_on_earlier_calls():
    planner = CounterfactualMPC(6, u_min=-0.5, u_max=0.5)
    first = planner.plan(A, B, START)
    kept = first.inputs.copy()
    planner.plan(A, B, -100 * START, x_ref=np.ones((6, 4)))
    planner.plan([[2.0]], [1.0], [3.0])
    assert (first.inputs == kept).all()
    assert (planner.plan(A, B, START).inputs == kept).all()
    assert (pickle.loads(pickle.dumps(planner)).plan(A, B, START).inputs == kept).all()


def test_the_callers_arrays_are_neither_changed_nor_kept():
    given = [A.copy(), B.copy(), START.copy(), np.full(2, 0.5)]
    planner = CounterfactualMPC(u_min=-given[3], u_max=given[3], u_scale=given[3])
    before = planner.plan(*given[:3]).inputs
    assert all((a == b).all() for a, b in zip(given, [A, B, START, 0.5], strict=True))
    given[3][:] = 0.01
    assert (planner.plan(*given[:3]).inputs == before).all()


def read_only(array):
    return np.frombuffer(array.tobytes()).reshape(array.shape)


def unaligned(array):
    return np.frombuffer(b"." + array.tobytes(), offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "disguise",
    [
        np.asfortranarray,
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.astype(int),
        lambda a: a.astype(np.float32),
        lambda a: a.astype(">f8"),
        lambda a: a.astype(object),
        lambda a: a.tolist(),
        np.ma.array,
        read_only,
        unaligned,
    ],
)
def test_any_layout_gives_the_same_plan(disguise):
    arrays = np.array([[1.0, 1], [0, 1]]), np.array([[0.0, 2], [1, 0]]), np.array([3.0, -1])
    planner = CounterfactualMPC()
    expected = planner.plan(*arrays).inputs
    assert (planner.plan(*map(disguise, arrays)).inputs == expected).all()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("A", A[:3]),
        ("A", A[None]),
        ("A", np.zeros((0, 0))),
        ("A", A * np.nan),
        ("A", A + 1j),
        ("A", None),
        ("A", np.eye(501)),
        ("B", B.T),
        ("B", np.zeros((4, 0))),
        ("B", B + np.inf),
        ("x0", START[:3]),
        ("x0", START.reshape(2, 2)),
        ("x0", np.zeros(4, "datetime64[D]")),
        ("x0", np.ma.masked_less(START, 0)),
        ("x0", "far"),
        ("x_ref", np.zeros((2, 4))),
        ("x_ref", np.full((3, 4), np.nan)),
    ],
)
def test_a_bad_argument_is_named_on_the_first_call_and_on_later_ones(key, value):
    planner, good = CounterfactualMPC(), {"A": A, "B": B, "x0": START}
    if key == "A" and np.shape(value) == (501, 501):
        good["B"] = np.ones((501, 1))
    for _ in range(2):
        with pytest.raises(InputError) as caught:
            planner.plan(**good | {key: value})
        assert caught.value.key == key
        planner.plan(A, B, START)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"horizon": 0}, "horizon"),
        ({"horizon": 2.5}, "horizon"),
        ({"horizon": True}, "horizon"),
        ({"horizon": 10**9}, "horizon"),
        ({"horizn": 3}, "did you mean horizon"),
        ({"u_min": [1, 0], "u_max": [0, 0]}, "u_min: 1 is above u_max"),
        ({"u_max": [1]}, "u_max: expected 2"),
        ({"x_min": np.inf}, "x_min"),
        ({"x_scale": 0}, "x_scale"),
        ({"bound_price": {"linear": -1}}, "bound_price.linear"),
        ({"slack": "none"}, "slack"),
        ({"solver": "ipopt"}, "solver"),
        ({"state_names": ["a", "b"]}, "state_names"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(InputError, match=words):
        CounterfactualMPC(**options).plan(A, B, START)


@pytest.mark.parametrize("solver", ["newton", "arrow_hurwicz"])
def test_a_plant_that_cannot_be_stabilised_has_no_terminal_requirement(solver):
    with pytest.raises(InputError, match=r"terminal.*stabilise"):
        CounterfactualMPC(terminal=True, solver=solver).plan([[1, 1], [0, 1]], [1, 0], [1, 1])


def test_threads_can_share_a_planner():
    planner = CounterfactualMPC(100, u_min=-0.5, u_max=0.5)
    random = np.random.default_rng(0)
    problems = [
        (A, B, random.normal(size=4)) if i % 3 else ([[1.1]], [1], [random.normal()])
        for i in range(400)
    ]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda each: planner.plan(*each).cost, problems))
    assert together == [planner.plan(*each).cost for each in problems]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_million_calls_leave_memory_flat():
    planner, bad = CounterfactualMPC(terminal=True), START * np.nan

    def resident_after(thousands):
        for _ in range(thousands):
            for _ in range(1000):
                planner.plan(A, B, START)
            with pytest.raises(InputError):
                planner.plan(A, B, bad)
        gc.collect()
        return 4096 * int(Path("/proc/self/statm").read_text().split()[1])

    before, references = resident_after(20), sys.getrefcount(START)
    assert resident_after(1000) - before < 2e6
    assert sys.getrefcount(START) == references
