"""A loop gives the planner's plans, for less work."""

import pickle

import numpy as np
import pytest
from random_plants import random_problem

from cf_mpc import CounterfactualMPC, InputError, Status

A, B = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]])
LIMITS = {"u_min": -1, "u_max": 1, "u_rate": 0.2, "x_min": [None, -1], "x_max": [None, 1]}


@pytest.mark.parametrize("seed", range(40))
def test_a_loop_gives_the_plans_of_its_planner(seed):
    a, b, x, options = random_problem(seed, share=0.5)
    random, u = np.random.default_rng(seed), options.pop("u_previous", None)
    planner = CounterfactualMPC(**options)
    loop = planner.loop()
    for step in range(25):
        changes = {"x_scale": random.uniform(0.5, 2, len(x))} if step % 7 == 6 else {}
        changes |= {"limits": [], "u_rate": np.inf} if step % 10 == 9 else {}
        model = a * (0.9 if step % 8 == 7 else 1), b
        warm, cold = (each.plan(*model, x, u_previous=u, **changes) for each in (loop, planner))
        assert warm.status is cold.status is Status.SOLVED
        assert warm.cost == pytest.approx(cold.cost, rel=1e-7, abs=1e-30)
        assert warm.inputs[0] == pytest.approx(cold.inputs[0], abs=1e-3)
        x, u = (
            warm.states[0] + random.normal(size=len(x)) * random.choice([0, 0.01, 0.5]),
            warm.inputs[0],
        )


def drive(loop, steps, x=(0.0, 0.0)):
    plans, u = [], np.zeros(1)
    for _ in range(steps):
        plans.append(loop.plan(A, B, x, [10, 0], u_previous=u))
        x, u = plans[-1].states[0], plans[-1].inputs[0]
    return plans


def test_a_loop_takes_a_fraction_of_the_iterations_and_comes_to_rest():
    planner = CounterfactualMPC(40, **LIMITS, terminal=True, bound_price="strict")
    warm, cold = drive(planner.loop(), 900), drive(planner, 100)
    assert 3 * sum(plan.iterations for plan in warm[:100]) < sum(plan.iterations for plan in cold)
    assert warm[-1].states[0] == pytest.approx([10, 0], abs=1e-12)
    assert warm[-1].iterations == 1


def test_a_loop_can_be_pickled_and_reset():
    planner = CounterfactualMPC(40, **LIMITS, terminal=True)
    loop = planner.loop()
    x = drive(loop, 5)[-1].states[0]
    copied = pickle.loads(pickle.dumps(loop))
    kept, restored, cold = (each.plan(A, B, x, [10, 0]) for each in (loop, copied, planner))
    assert (restored.inputs == kept.inputs).all()
    assert restored.iterations == kept.iterations != cold.iterations
    loop.reset()
    assert (loop.plan(A, B, x, [10, 0]).inputs == cold.inputs).all()


def test_a_loop_survives_refusals_overflow_and_another_plant():
    planner = CounterfactualMPC(10, u_min=-1, u_max=1, terminal=True)
    loop, expected = planner.loop(), planner.plan(A, B, [1, 0]).inputs
    for upset in ((A, B, [np.nan, 0]), (A, [1, 0], [1, 1]), (A, B, [1e308, 1e308]), (2, 1, 0.1)):
        try:
            loop.plan(*upset).inputs[:] = np.nan
        except InputError as error:
            assert error.key in ("x0", "terminal")  # noqa: PT017
        assert loop.plan(A, B, [1, 0]).inputs == pytest.approx(expected, abs=1e-7)
