"""The Regulator as a part of someone's program."""

import pickle
from dataclasses import asdict

import numpy as np
import pytest
from scipy import signal, sparse

from cf_mpc import CounterfactualMPC, InputError, NotSolvedError, Regulator, discretise
from cf_mpc.sim.regulated import regulate

CONTINUOUS = np.array([[0, 1], [0, -0.5]]), np.array([[0], [1.0]]), [[1.0, 0]], [[0.0]]
A, B = discretise(*CONTINUOUS[:2], 0.1)
BOUNDS = {"u_min": -1, "u_max": 1}


def motor(**options):
    return Regulator(A, B, **{"outputs": [0], **BOUNDS, **options})


def drive(regulator, setpoints, x=(0, 0), push=0.0):
    """Return the states and the inputs, for one set-point at a time."""
    states, inputs = [np.array(x, float)], []
    for setpoint in setpoints:
        inputs.append(regulator.step(states[-1], setpoint).inputs[0])
        states.append(A @ states[-1] + B @ (inputs[-1] + push))
    return np.array(states), np.array(inputs)


def test_a_plan_is_the_compromise_for_what_the_regulator_shows():
    regulator = motor()
    plan = regulator.step([0, 0], 2)
    shown = asdict(regulator.choices)
    del shown["learning_rate"]
    shown["outputs"] = np.vstack([[1, 0], shown.pop("outlook")])
    shown["y_scale"] = [*shown["y_scale"], 1]
    planner = CounterfactualMPC(x_ref=[2, 0], **BOUNDS, **shown)
    assert plan.inputs == pytest.approx(planner.plan(A, B, [0, 0]).inputs, abs=1e-3)
    errors = (plan.states[:, :1] - 2) / regulator.choices.y_scale
    assert plan.specifications.outputs[:, :1] == pytest.approx(errors**2, abs=1e-9)
    assert plan.multipliers.outputs[:, :1] == pytest.approx(2 * errors**2, abs=1e-9)


@pytest.mark.parametrize(
    "override",
    [
        {"horizon": 7},
        {"y_scale": 3.0},
        {"u_scale": 0.01},
        {"outlook": np.array([[0, 30.0]])},
        {"learning_rate": 0.0},
    ],
)
def test_an_override_is_shown_and_has_an_effect(override):
    regulator = motor(**override)
    inputs = drive(regulator, [1] * 40, push=0.1)[1]
    ((key, value),) = override.items()
    assert getattr(regulator.choices, key) == pytest.approx(value)
    assert abs(inputs - drive(motor(), [1] * 40, push=0.1)[1]).max() > 1e-3


def test_a_given_terminal_weight_is_the_one_that_is_specified():
    plan = motor(horizon=5, terminal=np.diag([3.0, 7.0])).step([0, 0.4], target=([1, 0], [0]))
    position, speed = plan.states[-1]
    assert plan.specifications.terminal == pytest.approx([3 * (position - 1) ** 2 + 7 * speed**2])


def test_a_given_target_replaces_the_derived_one():
    regulator, x = motor(), np.zeros(2)
    for _ in range(80):
        x = A @ x + B @ regulator.step(x, target=([1.5, 0], [0])).inputs[0]
    assert x == pytest.approx([1.5, 0], abs=1e-4)
    assert regulator.target.outputs == pytest.approx([1.5])


def test_it_follows_setpoints_of_any_size_in_any_order():
    levels = [0, 0.01, 20, 19.9, -3]
    states, _ = drive(motor(), np.repeat(levels, 250))
    assert states[250::250, 0] == pytest.approx(levels, abs=1e-5)


def test_a_small_move_after_a_large_one_is_nearly_as_quick_as_alone():
    regulator = motor()
    there = drive(regulator, [20] * 300)[0][-1]
    late, fresh = (regulate(r, there, np.array([[20.4]]), 100) for r in (regulator, motor()))
    assert late.settled_after() <= 1.5 * fresh.settled_after()


def test_a_preview_lets_it_set_off_early():
    setpoints = np.repeat([0.0, 1.0], [40, 60])
    unwarned = drive(motor(), setpoints)[0][1:, 0]
    warned = regulate(motor(), np.zeros(2), setpoints[:, None], 100).outputs[1:, 0]
    assert unwarned[39] == 0
    assert warned[39] > 0.3
    assert abs(warned - setpoints).sum() < abs(unwarned - setpoints).sum() / 2


def test_a_previewed_ramp_is_followed_within_half_a_step():
    ramp = 0.05 * np.arange(1, 301)[:, None]
    response = regulate(motor(), np.zeros(2), ramp, 200)
    assert response.outputs[100:] == pytest.approx(ramp[99:200], abs=0.05 / 2)


def test_it_learns_a_push_and_needs_no_learning_for_a_measured_one():
    regulator = motor()
    states, _ = drive(regulator, [1] * 200, push=0.3)
    assert states[-1] == pytest.approx([1, 0], abs=1e-6)
    assert regulator.disturbance == pytest.approx(0.3 * B[:, 0], rel=1e-5)
    regulator.reset()
    assert regulator.step([0, 0], 0, drift=0.3 * B[:, 0]).inputs[0] == pytest.approx(-0.3)


def test_an_input_that_was_overruled_is_no_disturbance_and_anchors_the_rate():
    regulator = motor(u_rate=0.1)
    assert regulator.step([0, 0], 5).inputs[0] == pytest.approx(0.1, abs=1e-5)
    plan = regulator.step(-0.8 * B[:, 0], u_previous=-0.8)
    assert plan.inputs[0] == pytest.approx(-0.7, abs=1e-5)
    assert regulator.disturbance == pytest.approx(0, abs=1e-9)


def test_noise_at_rest_makes_it_calmer():
    chance = np.random.default_rng(0)
    response = regulate(
        motor(), np.zeros(2), np.zeros((1, 1)), 400, measure=lambda x: chance.normal(x, 0.01)
    )
    assert response.inputs[200:].std() < 0.1
    assert abs(response.outputs[200:]).max() < 0.02


def test_one_wild_measurement_does_not_leave_it_sluggish():
    regulator = motor()
    states, _ = drive(regulator, [1] * 60)
    usual = regulator.choices.y_scale
    regulator.step([30, 0])
    assert regulator.choices.y_scale > 10 * usual
    states, _ = drive(regulator, [1] * 400, states[-1])
    assert regulator.choices.y_scale == usual
    assert states[-1] == pytest.approx([1, 0], abs=1e-4)


def test_noise_does_not_leave_it_waiting_for_a_quick_zero():
    a, b = discretise([[-0.1, 0.22], [-0.22, 0]], [0.85, 0.46], 0.1)
    regulator, chance = Regulator(a, b, outputs=[[0.64, -0.94]], **BOUNDS), np.random.default_rng(0)
    response = regulate(
        regulator, np.zeros(2), np.array([[1.6]]), 250, measure=lambda x: chance.normal(x, 0.003)
    )
    assert response.outputs[150:] == pytest.approx(1.6, abs=0.03)


def test_noise_that_it_met_at_rest_does_not_slow_a_later_move():
    regulator, chance = motor(), np.random.default_rng(0)
    noisy = {"measure": lambda x: chance.normal(x, 0.004)}
    rest = regulate(regulator, np.zeros(2), np.zeros((1, 1)), 200, **noisy).states[-1]
    late, fresh = (regulate(r, rest, np.array([[2.0]]), 90, **noisy) for r in (regulator, motor()))
    assert late.settled_after() <= 1.5 * fresh.settled_after()


def test_of_several_inputs_that_would_do_it_takes_the_preferred():
    regulator = Regulator(0.5, [[1, 1]], u_min=0, u_max=4, u_ref=[3, 1])
    regulator.step([0], 4)
    assert regulator.target.input == pytest.approx([2, 0], abs=1e-6)


def test_a_pickled_one_goes_on_and_a_reset_one_starts_afresh():
    regulator = motor(u_rate=0.3)
    states, first = drive(regulator, [2] * 10, push=0.1)
    copy = pickle.loads(pickle.dumps(regulator))
    ours, theirs = (drive(each, [None] * 30, states[-1], 0.1)[1] for each in (regulator, copy))
    assert theirs == pytest.approx(ours, abs=1e-4)
    regulator.reset()
    with pytest.raises(NotSolvedError, match="first step"):
        regulator.choices  # noqa: B018
    assert np.array_equal(drive(regulator, [2] * 10, push=0.1)[1], first)


def test_once_it_has_arrived_it_needs_no_solver_and_misses_nothing():
    regulator = motor(u_rate=0.5)
    there = drive(regulator, [1] * 300, push=0.1)[0][-1]
    plan = regulator.step(there)
    assert (plan.iterations, plan.bent, plan.status.value) == (0, [], "solved")
    assert plan.inputs == pytest.approx(-0.1, abs=1e-7)
    assert plan.states - [1, 0] == pytest.approx(0, abs=1e-7)
    for x, changes, way in [
        (there + 1e-5, {}, -1),
        (there, {"setpoint": 1.0001}, 1),
        (there, {"drift": 0.01 * B[:, 0]}, -1),
        (there, {"u_previous": 0.9}, 1),
    ]:
        regulator.reset()
        drive(regulator, [1] * 300, push=0.1)
        plan = regulator.step(x, **changes)
        assert plan.iterations > 0
        assert way * (plan.inputs[0] + 0.1) > 1e-5


def test_a_setpoint_that_is_changed_in_place_is_seen():
    regulator, setpoint = motor(), np.array([1.0])
    assert regulator.step([0, 0], setpoint).inputs[0] > 0
    setpoint[0] = -1
    assert regulator.step([0, 0], setpoint).inputs[0] < 0


def assert_is_the_motor(regulator):
    assert drive(regulator, [1] * 25)[1] == pytest.approx(drive(motor(), [1] * 25)[1], abs=1e-5)


def test_it_takes_scipys_systems_and_sparse_matrices():
    system = signal.StateSpace(*CONTINUOUS)
    assert_is_the_motor(Regulator.from_system(system, 0.1, **BOUNDS))
    assert_is_the_motor(Regulator.from_system(system.to_discrete(0.1), **BOUNDS))
    a, b, c = map(sparse.csr_matrix, (A, B, CONTINUOUS[2]))
    assert_is_the_motor(Regulator(a, b, outputs=c, **BOUNDS))


def test_it_takes_python_controls_systems_with_their_names():
    pytest.importorskip("control.statesp")  # without it, `control` is the folder of tests
    import control

    system = control.ss(*CONTINUOUS, states=["angle", "speed"], inputs="volts", outputs="angle")
    assert_is_the_motor(Regulator.from_system(system, period=0.1, **BOUNDS))
    regulator = Regulator.from_system(system.sample(0.1), x_max=[1, None], **BOUNDS)
    regulator.step([0, 0], 2)
    assert "in the way: angle <= 1" in str(regulator.target)
    with pytest.raises(InputError, match=r"control\.ss"):
        Regulator.from_system(control.tf([1], [1, 1]), 0.1)


def test_a_continuous_drift_is_a_rate():
    regulator = Regulator.from_system(signal.StateSpace(*CONTINUOUS), 0.1, drift=[0, -9.81])
    assert regulator.step([0, 0], 0).inputs[0] == pytest.approx(9.81)


@pytest.mark.parametrize(
    ("system", "period", "key"),
    [
        (signal.StateSpace(*CONTINUOUS), None, "period"),
        (signal.StateSpace(*CONTINUOUS, dt=0.2), 0.1, "period"),
        (signal.StateSpace(-1, 1, 1, 1), 0.1, "system"),
        ((A, B), 0.1, "system"),
    ],
)
def test_a_system_that_does_not_fit_is_refused(system, period, key):
    with pytest.raises(InputError) as error:
        Regulator.from_system(system, period)
    assert error.value.key == key


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("outputs", [5]),
        ("outputs", ["angle"]),
        ("outputs", [[1, 0, 0]]),
        ("output_names", ["a", "b"]),
        ("u_min", 2),
        ("u_rate", 0),
        ("x_max", [[1, 1]] * 3),
        ("drift", [1, np.nan]),
        ("u_ref", [1, 2]),
        ("limits", [{"name": "a", "x": [1, 0, 0], "max": 1}]),
        ("limits", [{"name": "a", "x": [1, 0], "max": [1, 2, 3]}]),
        ("bound_price", 3),
        ("horizon", 0),
        ("y_scale", 0),
        ("x_scale", [1, 2, 3]),
        ("terminal", np.eye(3)),
        ("terminal", -np.eye(2)),
        ("outlook", [1, 2, 3]),
        ("learning_rate", 2),
        ("period", 0.1),
        ("setpiont", 1),
    ],
)
def test_a_bad_option_is_refused_at_once_by_name(key, value):
    with pytest.raises(InputError) as error:
        motor(**{key: value})
    assert error.value.key.startswith(key)


def test_a_plant_that_is_too_large_is_refused_with_the_limit():
    with pytest.raises(InputError, match="A: has 251 states, and a Regulator's limit is 250"):
        Regulator(np.eye(251), np.ones(251))


def test_a_plant_that_cannot_be_stabilised_is_refused():
    with pytest.raises(InputError, match="cannot stabilise"):
        Regulator([[1.1, 0], [0, 0.5]], [0, 1])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("x", np.array([np.nan, 0])),
        ("x", [1, 2, 3]),
        ("setpoint", [[1, 2], [3, 4]]),
        ("setpoint", np.inf),
        ("setpoint", []),
        ("setpoint", 1e300),
        ("u_previous", [1, 2]),
        ("drift", "wind"),
        ("target", [1, 2, 3]),
    ],
)
def test_a_bad_argument_is_refused_by_name_and_changes_nothing(key, value):
    regulator = motor()
    states, _ = drive(regulator, [1] * 12)
    with pytest.raises(InputError) as error:
        regulator.step(**{"x": [9, 9], "setpoint": -5, key: value})
    assert error.value.key == key
    assert np.array_equal(
        drive(regulator, [None] * 9, states[-1])[1], drive(motor(), [1] * 21)[1][12:]
    )
