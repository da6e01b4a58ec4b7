"""Large plants: each way of multiplying, the limits on size, and Ctrl-C."""

import signal

import numpy as np
import pytest
from random_plants import planned, random_problem
from scipy.linalg import solve_discrete_are

from cf_mpc import LQR, CounterfactualMPC, InputError, Status
from cf_mpc.control.solver import kernel


@pytest.fixture(params=kernel.instruction_sets())
def instruction_set(request):
    kernel.use_instruction_set(request.param)
    yield request.param
    kernel.use_instruction_set(kernel.instruction_sets()[0])


def plant(n, m, *, banded=False):
    random = np.random.default_rng(n)
    if banded:
        return (
            0.5 * np.eye(n) + 0.3 * np.eye(n, k=1) - 0.3 * np.eye(n, k=-1),
            np.eye(n, m),
            np.ones(n),
        )
    A = np.linalg.qr(random.normal(size=(n, n)))[0]
    return A, random.normal(size=(n, m)) / np.sqrt(n), random.normal(size=n)


@pytest.mark.parametrize("banded", [False, True])
def test_every_size_of_tile_gives_the_riccati_gain(instruction_set, banded):
    for n, m in [(n, 1 + n % 7) for n in range(1, 38)] + [(5, 19), (67, 33)]:
        A, B, x0 = plant(n, m, banded=banded)
        P = solve_discrete_are(A, B, np.eye(n), np.eye(m))
        expected = -np.linalg.solve(np.eye(m) + B.T @ P @ B, B.T @ P @ A @ x0)
        assert LQR(4, infinite_horizon=True).plan(A, B, x0).inputs[0] == pytest.approx(expected)


def test_each_instruction_set_gives_the_same_plans():
    def plans(name):
        kernel.use_instruction_set(name)
        return [planned(CounterfactualMPC, *random_problem(i, most_states=20)) for i in range(40)]

    *others, fastest = map(plans, kernel.instruction_sets()[::-1])
    if not others:
        pytest.skip("this processor has only the baseline")
    for plan, other in zip(fastest, others[0], strict=True):
        assert other.status is plan.status is Status.SOLVED
        assert other.inputs[0] == pytest.approx(plan.inputs[0], abs=1e-7)
        assert other.cost == pytest.approx(plan.cost, rel=1e-9)


def test_a_sparse_model_gives_the_plan_of_the_dense_path():
    A, B, x0 = plant(40, 6, banded=True)
    planner = CounterfactualMPC(8, u_min=-0.2, u_rate=0.05)
    dense = planner.plan(np.tile(A, (8, 1, 1)), B, x0)
    assert planner.plan(A, B, x0).inputs == pytest.approx(dense.inputs, abs=1e-8)


@pytest.mark.parametrize(("n", "m", "horizon"), [(500, 500, 50), (16, 6, 100_000)])
def test_a_size_that_would_take_minutes_is_refused(n, m, horizon):
    with pytest.raises(InputError, match=r"horizon: the limit is \d+ .* a minute"):
        CounterfactualMPC(horizon, u_min=-1, u_max=1).plan(*plant(n, m))


def test_a_large_plant_of_small_blocks_is_not_refused():
    planner = CounterfactualMPC(50, u_min=-1, u_max=1)
    plan = planner.plan(np.eye(500), np.eye(500), np.full(500, 3.0))
    assert plan.inputs[:, 499] == pytest.approx(planner.plan(1, 1, 3).inputs[:, 0])


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
def test_a_signal_ends_a_long_solve():
    """Signals that wait are merged, so the handler runs thrice only if the solver lets it."""
    planner, model, calls = CounterfactualMPC(12, u_min=-0.01, u_max=0.01), plant(400, 100), []

    def handler(*_):
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt

    with pytest.raises(InputError):  # the imports that a large problem needs are not timed
        CounterfactualMPC(150, u_min=-1).plan(*model)
    before = signal.signal(signal.SIGVTALRM, handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.2, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            planner.plan(*model)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert planner.plan(1, 1, 0).status is Status.SOLVED
