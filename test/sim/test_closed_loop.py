import numpy as np
import pytest

from cf_mpc import CounterfactualMPC
from cf_mpc.control.models import cart_model
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.sim.closed_loop import drive_to_goal
from cf_mpc.sim.ground.terrains import NAMED
from cf_mpc.sim.scenarios import Scenario
from cf_mpc.study.limit import least_energy_inputs


def test_the_specifications_follow_figure_2b(reference):
    figure = np.loadtxt(reference / "figure2b_multipliers.csv", delimiter=",", skiprows=1)[:, 2:]
    run = drive_to_goal(CounterfactualSettings(), Scenario("paper"), (1, 0.7))
    ours = np.array([list(step.specifications().values()) for step in run.plans])
    # The figure comes from an unconverged Algorithm 1, and its path drifts 0.01 from the exact one.
    assert ours[:5] == pytest.approx(figure[:5], abs=5e-4)
    assert ours == pytest.approx(figure, abs=5e-3)


def test_shared_specifications_take_29_steps():
    scenario, planner = Scenario("paper"), CounterfactualMPC(slack="shared")
    state, inputs = np.array([1, 0.7, 0, 0]), []
    while np.linalg.norm(state) > 0.1 and len(inputs) < 100:
        inputs.append(planner.plan(*cart_model(scenario.friction(state), 0.5), state).inputs[0])
        state = scenario.advance(state, complex(*inputs[-1]), 0.5)
    assert (len(inputs), round(np.sum(np.square(inputs)), 4)) == (29, 1.1306)


def test_continuous_friction_is_integrated_exactly_on_even_ground():
    A, B = cart_model(5.0, 0.5)
    state = np.array([1.0, 2.0, -3.0, 0.5])
    after = Scenario("default", NAMED["uniform_5"]).advance(state, 0.3 - 1j, 0.5)
    assert after == pytest.approx(A @ state + B @ [0.3, -1], abs=1e-8)


def test_thrifty_is_the_terminal_controller_with_a_scale_on_the_inputs():
    run = drive_to_goal(
        CounterfactualSettings(thrifty=True), Scenario("default", NAMED["ice"]), (3, 4)
    )
    plan = CounterfactualMPC(terminal=True, u_scale=10**-0.5).plan(
        *cart_model(0, 0.5), [3, 4, 0, 0]
    )
    assert run.inputs[0] == pytest.approx(plan.inputs[0])


@pytest.mark.parametrize(("terrain", "friction"), [("ice", 0), ("uniform_5", 5)])
def test_the_limit_is_the_true_optimum_where_the_problem_is_convex(terrain, friction):
    cp = pytest.importorskip("cvxpy")
    scenario = Scenario("default", NAMED[terrain])
    run = drive_to_goal(CounterfactualSettings(terminal=True), scenario, (-2, 1))
    steps, end = run.steps + 2, run.states[0]
    (A, B), inputs = cart_model(friction, 0.5), cp.Variable((steps, 2))
    for t in range(steps):
        end = A @ end + B @ inputs[t]
    least = cp.Problem(cp.Minimize(cp.sum_squares(inputs)), [cp.norm(end) <= 0.1]).solve(
        cp.CLARABEL
    )
    found = least_energy_inputs(scenario, run.states[0], run.inputs, steps, 0.5, 0.1)
    assert least <= np.sum(found**2) <= least * 1.001
