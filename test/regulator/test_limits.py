"""Limits that can hold, limits that cannot, and set-points that they do not allow."""

import numpy as np
import pytest

from benchmarks.regulator_jobs import POLE
from cf_mpc import Regulator, Status, discretise
from cf_mpc.sim.regulated import regulate

CART = discretise([[0, 1], [0, 0]], [0, 1], 0.1)


def cart(**options):
    return Regulator(*CART, outputs=[0], u_min=-1, u_max=1, state_names=["p", "v"], **options)


def run(regulator, start, setpoint, steps, **truth):
    start, setpoint = np.array(start, float), np.array(setpoint, float, ndmin=2)
    return regulate(regulator, start, setpoint, steps, **truth)


@pytest.mark.parametrize("distance", [30, 1e3, 1e6])
def test_a_speed_limit_is_reached_and_kept_however_far_the_setpoint(distance):
    speeds = run(cart(x_max=[None, 1]), [0, 0], distance, 40).states[:, 1]
    assert speeds.max() <= 1 + 1e-6
    assert speeds[-1] > 0.99


def test_a_wall_beyond_the_horizon_is_not_hit():
    response = run(cart(x_max=[50, None], horizon=20), [0, 0], 50, 400)
    assert response.outputs.max() <= 50.01
    assert response.settled_after() is not None


def test_a_limit_that_cannot_hold_bends_no_more_than_full_braking_does():
    regulator = cart(x_max=[None, 1])
    plan = regulator.step([0, 1.45], 100)
    assert [(bend.name, bend.step) for bend in plan.bent] == [("v", t) for t in (1, 2, 3, 4)]
    assert [bend.amount for bend in plan.bent] == pytest.approx([0.35, 0.25, 0.15, 0.05], abs=1e-5)


def test_an_explicit_price_lets_the_setpoint_outbid_a_limit():
    price = {"linear": 0.1, "quadratic": 0.1}
    assert run(cart(x_max=[None, 1], bound_price=price), [0, 0], 20, 40).states[:, 1].max() > 1.5


def test_a_setpoint_beyond_a_heaters_power_gives_the_warmest_room():
    # x = 0.9 x + 0.001 u rests at u / 100.
    heater = Regulator(0.9, 0.001, u_min=0, u_max=2000, input_names=["power"])
    response = run(heater, [0], 1e4, 150)
    assert response.outputs[-1] == pytest.approx(20, rel=1e-4)
    assert (heater.target.reachable, heater.target.in_the_way) == (False, (("power", "max", 2000),))
    assert str(heater.target) == "the nearest to the set-point is 20; in the way: power <= 2000"
    heater.step(response.states[-1], 15)
    assert (heater.target.reachable, heater.target.in_the_way) == (True, ())


def test_a_setpoint_behind_a_named_limit_stops_at_the_limit():
    regulator = cart(limits=[{"name": "bumper", "x": [2, 0], "max": 6}])
    response = run(regulator, [0, 0], 10, 150)
    assert response.outputs.max() == pytest.approx(3, abs=1e-4)
    assert response.outputs[-1] == pytest.approx(3, abs=1e-3)
    assert [limit.name for limit in regulator.target.in_the_way] == ["bumper"]


def test_an_unstable_plant_stops_short_of_where_it_would_be_lost():
    # x = 1.1 x + u can be held only within 10, and there with nothing to spare.
    chance = np.random.default_rng(0)
    regulator = Regulator(1.1, 1, u_min=-1, u_max=1)
    response = run(regulator, [0], 50, 300, measure=lambda x: chance.normal(x, 0.005))
    assert 9.5 < response.outputs[100:].min() <= response.outputs.max() < 10


def test_an_unstable_plant_is_not_hurried_to_where_a_weak_actuator_loses_it():
    A, B = discretise([[0, 1], [0, 1.5]], [0, 1], 0.1)
    regulator = Regulator(A, B, outputs=[0], u_min=-1, u_max=1)
    response = run(regulator, [0, 0], 10, 350, advance=lambda x, u: A @ x + B @ (0.8 * u))
    assert response.settled_after() is not None


@pytest.mark.parametrize("gain", [1.02, 1.2])
def test_a_balancing_robot_at_its_speed_limit_can_still_lean_back_to_brake(gain):
    A, B = discretise(*POLE, 0.05)
    limits = {"x_min": [None, -1.5, -0.2, None], "x_max": [None, 1.5, 0.2, None]}
    regulator = Regulator(A, B, outputs=[0], u_min=-6, u_max=6, **limits)
    response = run(regulator, np.zeros(4), 8, 220, advance=lambda x, u: A @ x + B @ (gain * u))
    assert response.overshoots()[0] < 0.05
    assert response.settled_after() is not None


def test_so_can_a_stable_plant_whose_speed_has_an_inverse_response():
    A, B = discretise([[0, -2, 1], [0, -2, -1], [0, 1, 0]], [0, 1, 0], 0.1)
    speed = {"name": "speed", "x": [0, -2, 1], "min": -1, "max": 1}
    regulator = Regulator(A, B, outputs=[0], u_min=-3, u_max=3, limits=[speed])
    response = run(regulator, np.zeros(3), 10, 260, advance=lambda x, u: A @ x + B @ (1.05 * u))
    assert response.overshoots()[0] < 0.1
    assert response.settled_after() is not None


def test_a_push_that_outdoes_the_input_is_fought_and_the_input_is_named():
    regulator = cart(drift=2 * CART[1][:, 0], horizon=30)
    assert run(regulator, [0, 0], 0, 5).inputs[1:] == pytest.approx(-1, abs=1e-4)
    assert abs(regulator.target.outputs) < 1
    assert [str(limit) for limit in regulator.target.in_the_way] == ["u[0] >= -1"]


def test_a_setpoint_at_which_the_model_cannot_rest_blames_no_limit():
    regulator = Regulator(*CART, u_min=-1, u_max=1)
    response = run(regulator, [0, 0], [2, 1], 100)
    assert response.outputs[-1] == pytest.approx([2, 0], abs=1e-3)
    assert "the model cannot rest there" in str(regulator.target)


def test_a_falling_pole_is_caught_when_the_setpoint_is_the_start():
    A, B = discretise(*POLE, 0.02)
    regulator = Regulator(A, B, outputs=[0], u_min=-5, u_max=5)
    response = run(regulator, [0, 0, 0.35, 0], 0, 300)
    assert response.unsolved == 0
    assert abs(response.states[-1]).max() < 1e-3


def test_a_plant_beyond_saving_still_gets_inputs_within_their_bounds():
    response = run(Regulator(2, 1, u_min=-1, u_max=1), [5], 0, 15)
    assert response.inputs[1:] == pytest.approx(-1, abs=1e-3)


def test_limits_that_contradict_each_other_bend_and_are_named():
    limits = [{"name": "near", "x": [1, 0], "max": 1}, {"name": "far", "x": [1, 0], "min": 2}]
    regulator = cart(limits=limits)
    response = run(regulator, [0, 0], 5, 100)
    plan = regulator.step(response.states[-1])
    assert plan.status is Status.SOLVED
    assert 1 <= response.outputs[-1] <= 2
    assert {bend.name for bend in plan.bent} == {"near", "far"}
