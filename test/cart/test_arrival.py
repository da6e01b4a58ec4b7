"""The law whose specification is the arrival time."""

from dataclasses import replace

import numpy as np
import pytest
from rehearsal import Rehearsal

from cf_mpc import InputError
from cf_mpc.cart.arrival import ArrivalLaw
from cf_mpc.control.models import cart_model, cart_state
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.robot.supervisor import State
from cf_mpc.sim.closed_loop import drive_to_goal
from cf_mpc.sim.ground.terrains import NAMED, Terrain, Uniform
from cf_mpc.sim.scenarios import Scenario
from cf_mpc.sim.senses import Senses

EFFORT = CounterfactualSettings(effort=0.5, goal=(0, 0))


def even(friction):
    """Friction held through each step is exact on even ground, and quick."""
    return Scenario("paper", Terrain("even", Uniform(friction)))


def least_energy(friction, state, steps):
    cp = pytest.importorskip("cvxpy")
    A, B = cart_model(friction, 0.5)
    reach = np.hstack([np.linalg.matrix_power(A, k) @ B for k in range(steps)])
    inputs = cp.Variable(2 * steps)
    end = np.linalg.matrix_power(A, steps) @ state + reach @ inputs
    return cp.Problem(cp.Minimize(cp.sum_squares(inputs)), [cp.norm(end) <= 0.08]).solve(
        cp.CLARABEL
    )


@pytest.mark.parametrize(
    ("friction", "offset", "velocity"),
    [(0, 1 + 0.7j, 0), (1, 3 - 2j, 0), (5, 0.5j, 0), (0, 2, -1.5 + 0.3j), (0.3, 0.2, 1j)],
)
def test_steps_and_energy_are_those_of_a_conic_solver(friction, offset, velocity):
    step = ArrivalLaw(0.5, 0.5, 0.1).step(offset, velocity, friction)
    figures, state = step.figures(), cart_state(offset, velocity)
    longest = int(figures["energy_to_go"] / 0.25) + step.steps + 1
    energies = {steps: least_energy(friction, state, steps) for steps in range(2, longest)}
    best = min(energies, key=lambda steps: energies[steps] + 0.25 * steps)
    assert figures == pytest.approx(
        {
            "arrival_time": best / 2,
            "energy_to_go": energies[best],
            "cost_of_one_second_less": energies[best - 2] - energies[best],
        },
        rel=1e-5,
    )


@pytest.mark.parametrize(("friction", "distance"), [(0, 0.2), (0, 100), (1, 3), (5, 60)])
def test_on_even_ground_the_first_plan_comes_true(friction, distance):
    run = drive_to_goal(EFFORT, even(friction), (distance, 0))
    first = run.plans[0]
    assert (run.reached, run.steps) == (True, first.steps)
    assert run.energy == pytest.approx(first.figures()["energy_to_go"], rel=1e-6)
    stride = -(-run.steps // 100)
    driven = [complex(*state[:2]) for state in run.states[:0:-stride]][::-1]
    assert first.path() == pytest.approx(driven[-len(first.path()) :], abs=1e-6)


@pytest.mark.parametrize("period", [0.01, 0.5, 5])
def test_on_the_heaviest_ground_the_push_is_the_effort(period):
    # The cart then moves at u / friction, and (u^2 + effort^2) / u is least at u = effort.
    step = ArrivalLaw(0.5, period, 0.1).step(100, 0, 1000)
    assert step.acceleration == pytest.approx(-0.5, rel=1e-4)
    assert step.figures()["arrival_time"] == pytest.approx(99.92 * 1000 / 0.5, rel=1e-4)


@pytest.mark.parametrize("period", [0.05, 0.5, 1])
@pytest.mark.parametrize("friction", [0, 1, 1000])
def test_it_holds_the_goal_from_anywhere_inside_the_tolerance(friction, period):
    pilot, (A, B) = ArrivalLaw(0.5, period, 0.1), cart_model(friction, period)
    for angle in np.linspace(0, np.pi, 4, endpoint=False):
        state = 0.099 * np.array([np.cos(angle), 0, np.sin(angle), 0])
        for _ in range(30):
            push = pilot.step(state[0], state[2], friction).acceleration
            state = A @ state + B @ [push.real, push.imag]
            assert np.linalg.norm(state) <= 0.1
            assert abs(push) < 0.5


@pytest.mark.parametrize("factor", [0.8, 1.2, None])
def test_it_arrives_with_noise_and_a_wrong_or_estimated_friction(factor):
    scenario = Scenario("default", NAMED["waves"])
    true = drive_to_goal(EFFORT, scenario, (3, -2))
    run = drive_to_goal(EFFORT, scenario, (3, -2), senses=Senses(0.01, factor))
    assert run.reached
    assert run.energy != true.energy
    assert run.energy + run.steps / 4 < 1.15 * (true.energy + true.steps / 4)


def test_the_robot_takes_a_push_and_a_new_goal_and_then_stays():
    trip = Rehearsal(EFFORT, start=(3, 1), terrain="ice", velocity_noise=0.01)
    trip.run(2)
    trip.simulator.body = replace(trip.simulator.body, twist=1j)
    trip.run(2)
    trip.supervisor.receive_goal(4 - 1j, "")
    trip.run_until(State.ARRIVED)
    for _ in range(300):
        trip.tick()
        assert abs(trip.position - (4 - 1j)) <= 0.1


@pytest.mark.parametrize(
    "other",
    [
        {"drive": "differential"},
        {"max_speed": 1},
        {"max_acceleration": 1},
        {"robot_radius": 0.3},
        {"thrifty": True},
        {"terminal": True},
        {"solver": "arrow_hurwicz"},
    ],
)
def test_what_it_cannot_be_combined_with_is_refused_by_name(other):
    with pytest.raises(InputError, match=next(iter(other))):
        CounterfactualSettings(effort=0.5, **other)
