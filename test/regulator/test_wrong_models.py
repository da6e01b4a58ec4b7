"""The Regulator on a plant that is late, stronger or in trouble."""

import json
import pickle
from unittest import mock

import numpy as np
import pytest

from benchmarks.regulator_jobs import PLANTS, POLE
from cf_mpc import Regulator, discretise
from cf_mpc.control.loop import Loop
from cf_mpc.control.regulation.steering import MOST_WORK
from cf_mpc.sim.regulated import regulate
from cf_mpc.study.robustness import worst_use


def run(job, gain=1.0, lateness=0.0, noise=0.0, **options):
    regulator = Regulator(job["A"], job["B"], **job["options"], **options)
    plant, chance, inputs = regulator.plant, np.random.default_rng(0), [0.0]

    def advance(x, u):
        inputs.append(u)
        return plant.A @ x + gain * plant.B @ ((1 - lateness) * u + lateness * inputs[-2])

    start, setpoints = np.array(job["x0"], float), np.array([job["setpoint"]], float)
    truth = {"advance": advance, "measure": lambda x: chance.normal(x, noise)}
    return regulator, regulate(regulator, start, setpoints, min(job["steps"], 120), **truth)


@pytest.mark.parametrize(("gain", "lateness"), [(1, 1), (1.6, 0), (0.7, 0.5)])
def test_it_finds_how_the_input_acts_and_says_so(gain, lateness):
    regulator, response = run(PLANTS["levitation"], gain, lateness, noise=1e-9)
    assert regulator.actuation.gains == pytest.approx([gain], rel=0.02)
    assert regulator.actuation.lateness == pytest.approx(lateness, abs=0.02)
    assert response.outputs[-1] == pytest.approx(0.002, rel=1e-3)
    regulator = pickle.loads(pickle.dumps(regulator))
    assert str(regulator.health) == "not as the model predicts: u[0]"


def test_noise_and_pushes_are_not_taken_for_that():
    job, chance = PLANTS["up to a wall"], np.random.default_rng(0)
    regulator, x = Regulator(job["A"], job["B"], **job["options"]), np.zeros(2)
    for push in np.repeat(chance.uniform(-0.5, 0.5, 40), 10):
        x = job["A"] @ x + job["B"] @ (regulator.step(chance.normal(x, 1e-3), 1).inputs[0] + push)
    assert regulator.actuation is None


@pytest.mark.parametrize(
    ("name", "gain", "lateness", "most"),
    [("Cessna", 1, 1, 1.01), ("Cessna", 1.3, 0, 1.31), ("AFTI", 1, 1, 1.01)],
)
def test_the_aircraft_keep_their_limits_after_the_first_steps(
    reference, name, gain, lateness, most
):
    jobs = json.loads((reference / "loops.json").read_text("utf-8"))
    response = run(next(job for job in jobs if name in job["name"]), gain, lateness)[1]
    assert response.settled_after() < 40
    assert worst_use(response) < most
    assert max(use.shares[4:].max() for use in response.uses()) < 1.01


def test_health_is_good_on_the_model_and_names_a_cycle():
    job = PLANTS["speed of a motor that turns on"]
    assert run(job)[0].health.ok
    assert run(job, 0.85, noise=0.1)[0].health.ok
    health = run(job, 2, 1, learning_rate=0, y_scale=1)[0].health
    assert (health.cycling, "x[1]" in health.unlike_model) == (("u[0]",), True)


def test_health_names_a_limit_that_the_plant_has_passed():
    regulator = Regulator(0.9, 0.1, u_min=-1, u_max=1, x_max=0.6, state_names=["level"])
    for x in (0.5, 0.5, 0.9):
        regulator.step([x], 0.5)
    assert regulator.health.past_limits == ("level",)


def test_trouble_does_not_make_a_step_endless():
    A, B = discretise(*POLE, 0.02)
    limits = {"x_min": [-1, None, -0.35, None], "x_max": [1, None, 0.35, None]}
    regulator, x = Regulator(A, B, outputs=[0], u_min=-10, u_max=10, **limits), np.zeros(4)
    solve, work = Loop.plan, []

    def counted(loop, *arguments, **keywords):
        plan = solve(loop, *arguments, **keywords)
        work[-1] += plan.iterations * loop.horizon
        return plan

    with mock.patch.object(Loop, "plan", counted):
        for step in range(70):
            work.append(0)
            x = A @ x + B @ (regulator.step(x, 0.2).inputs[0] + 9 * (step > 30))
    assert MOST_WORK / 4 < max(work) < 3 * MOST_WORK


def test_at_its_setpoint_it_starts_from_the_input_that_holds_it_there():
    regulator = Regulator(0.9, 0.1, u_min=0, u_max=100)  # which would hold 40 with 40
    assert regulator.step([40], 40, u_previous=60).inputs[0] == pytest.approx(60)
    assert regulator.step([40]).inputs[0] == pytest.approx(60)
    regulator.reset()
    regulator.step([10], 40, u_previous=60)
    assert regulator.disturbance == 0


def test_its_reserves_do_not_count_towards_the_most_limits():
    limits = [{"x": [np.cos(k), np.sin(k)], "max": 5} for k in range(400)]
    A = [[1.05, 0.1], [0, 1]]
    regulator = Regulator(A, [0, 1], outputs=[0], u_min=-1, u_max=1, limits=limits)
    assert len(regulator.step([0, 0], 1).limit_names) == 801
