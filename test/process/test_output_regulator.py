"""The OutputRegulator in closed loop with plants that differ from its model."""

import functools
import math
import pickle

import numpy as np
import pytest

from cf_mpc import InputError, Model, NotSolvedError, OutputRegulator, Status
from cf_mpc.sim.process_run import ProcessRun, run_process

UNIT = {"u_min": -1, "u_max": 1}
TANK = [math.inf]


def path(gain, lags, dead_time=0, **more):
    return {"gain": gain, "lags": lags, "dead_time": dead_time, **more}


def model(paths, gain=1.0, later=0.0, **options):
    rows = [
        [
            {**each, "gain": gain * each["gain"], "dead_time": each["dead_time"] + later}
            for each in row
        ]
        for row in paths
    ]
    return Model.from_lags(rows, 1, **options)


COLUMN = [[path(12.8, 16.7, 1), path(-18.9, 21, 3)], [path(6.6, 10.9, 7), path(-19.4, 14.4, 3)]]
PLANTS = {  # the paths, the set-point, the steps of a phase, and further options
    "heater": ([[path(2, 30, 4)]], 1, 100, {"y_max": 1.2}),
    "level": ([[path(0.05, TANK, 4)]], 1, 120, {"u_rate": 0.2}),
    "column": (COLUMN, [1, 0], 120, {}),
    "inverse response": ([[path(1, [6, 4], leads=[-8])]], 0.5, 120, {}),
    "resonance": ([[path(1, [], oscillation=[4, 0.01])]], 0.5, 80, {}),
    "unstable": ([[path(1, [-20], 4)]], 0.4, 150, {}),
    "levitation": ([[path(1, [-11, 11, 5])]], 0.3, 250, {}),
    "far to brake": ([[path(0.01, 2 * TANK)]], 30, 200, {}),
    "slow valve": ([[path(0.1, [10, *TANK])]], 4, 250, {"u_rate": 0.03}),
    "two valves": ([[path(0.1, TANK, 2), path(-0.05, [3, *TANK], 5)]], 3, 100, {}),
    "speed": ([[path(2, 20)], [path(2, [20, *TANK])]], 1, 80, {"controlled": 0}),
    "dead time 300": ([[path(2, 80, 300)]], 1, 1800, {}),
}


@functools.cache
def _pickled(name):
    paths, _, _, options = PLANTS[name]
    return pickle.dumps(OutputRegulator(model(paths), noise=0.002, **UNIT, **options))


def designed(name):
    return pickle.loads(_pickled(name))


def run(regulator, plant, steps, events, noise=0.0):
    noises = np.full(len(plant.at[1]), noise)
    return run_process(ProcessRun(regulator, plant, steps, noises, events))


def heater(steps, events, gain=1.0, later=0.0, noise=0.0, **at):
    plant = model(PLANTS["heater"][0], gain, later, **at)
    return run(designed("heater"), plant, steps, events, noise)


@pytest.mark.parametrize("name", PLANTS)
def test_a_wrong_gain_noise_and_a_load_leave_no_offset(name):
    paths, setpoint, steps, _ = PLANTS[name]
    regulator, events = designed(name), {0: {"setpoint": setpoint}, steps: {"load": 0.05}}
    record = run(regulator, model(paths, 1.2, 0.5), 2 * steps, events, noise=0.002)
    for end in (steps, 2 * steps):
        tail = slice(end - steps // 5, end)
        assert abs(record.errors[tail].mean(axis=0)).max() < 0.01 * np.max(setpoint)
        assert record.inputs[tail].std(axis=0).max() < 0.08
    assert max(use.shares.max() for use in record.uses()) <= 1 + 1e-9
    assert (record.unsolved, regulator.health.cycling) == (0, ())
    assert regulator.margins.peak_sensitivity < 2.05


def grows(name, gain=1.0, later=0.0):
    paths, setpoint, _, _ = PLANTS[name]
    events = {0: {"setpoint": 0.01 * np.array(setpoint)}}
    changes = abs(np.diff(run(designed(name), model(paths, gain, later), 300, events).inputs.T))
    return changes[:, -60:].max() > max(0.9 * changes[:, 100:160].max(), 1e-4)


@pytest.mark.parametrize("name", ["heater", "column", "unstable"])
def test_the_margins_are_within_a_tenth_of_those_of_the_loop_as_run(name):
    margins = designed(name).margins
    assert margins.gain > 1.8
    assert margins.least_gain < 0.5
    assert margins.delay > 1
    assert [grows(name, share * margins.gain) for share in (0.9, 1.1)] == [False, True]
    assert [grows(name, 1, share * margins.delay) for share in (0.9, 1.1)] == [False, True]
    if margins.least_gain:
        assert [grows(name, share * margins.least_gain) for share in (0.9, 1.1)] == [True, False]


def test_the_peak_sensitivity_is_that_of_a_measured_load():
    load = 1e-3
    record = heater(256, {0: {"setpoint": 0, "load": load}, 1: {"load": 0.0}})
    answer = record.inputs[1:, 0] / load + np.eye(1, 256)[0]
    expected = designed("heater").margins.peak_sensitivity
    assert abs(np.fft.rfft(answer)).max() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("gain", "later"), [(1.8, 0), (0.5, 0), (1, 1)])
def test_a_whole_move_settles_on_a_plant_that_is_far_off(gain, later):
    assert heater(250, {0: {"setpoint": 0.9}}, gain, later).settling_steps()[0] < 200


@pytest.mark.parametrize("bounded", [True, False])
def test_other_units_give_the_same_inputs(bounded):
    def inputs(u, y, time, u0, y0):
        def made(gain):
            rows = [
                [
                    path(gain * p["gain"] * y[i] / u[j], p["lags"] * time, p["dead_time"] * time)
                    for j, p in enumerate(row)
                ]
                for i, row in enumerate(COLUMN)
            ]
            return Model.from_lags(rows, time, at=(u0, y0))

        limits = {"u_min": u0 - 0.3 * u, "u_max": u0 + 0.3 * u, "y_max": y0 + 1.1 * y}
        regulator = OutputRegulator(made(1), noise=0.01 * y, **(limits if bounded else {}))
        job = ProcessRun(regulator, made(1.2), 60, 0.01 * y, {0: {"setpoint": y0 + y * [1, 0]}})
        return (run_process(job).inputs - u0) / u

    ones = np.ones(2)
    other = inputs(np.array([1e4, 3e-3]), np.array([7e-5, 2e3]), 60, 50 * ones, 0.3 * ones)
    assert other == pytest.approx(inputs(ones, ones, 1, 0 * ones, 0 * ones), abs=1e-5)


@pytest.mark.parametrize("name", ["heater", "level", "unstable", "two valves"])
@pytest.mark.parametrize("setpoint", [None, 0.7])
def test_it_starts_without_a_bump_where_the_model_explains_another_input(name, setpoint):
    regulator = designed(name)
    held = [0.6, -0.2][: len(regulator.model.at[0])]
    assert regulator.step(0.7, setpoint, u_previous=held).inputs[0] == pytest.approx(held, abs=1e-6)
    for _ in range(10):
        assert regulator.step(0.7).inputs[0] == pytest.approx(held, abs=1e-6)


def test_it_holds_the_input_until_there_is_a_reading():
    regulator = designed("heater")
    assert regulator.step(None, 1, u_previous=0.3).inputs[0] == pytest.approx(0.3)
    assert regulator.step([math.nan]).inputs[0] == pytest.approx(0.3)
    assert regulator.health.unread == ("y[0]",)
    assert regulator.step(1).inputs[0] == pytest.approx(0.3)


def test_it_rides_through_a_gap_and_bears_a_slow_sensor():
    blind = heater(120, {0: {"setpoint": 1}, 5: {"missing": 100}})
    assert blind.outputs == pytest.approx(heater(120, {0: {"setpoint": 1}}).outputs, abs=0.02)
    events = {0: {"setpoint": 1, "load": 0.1}} | {t: {"missing": 4} for t in range(1, 250, 5)}
    assert abs(heater(250, events, 1.2, noise=0.002).errors[-50:]).max() < 0.01


def test_one_dead_sensor_leaves_the_other_output_in_hand():
    regulator, plant = designed("column"), model(COLUMN, 1.2)
    inputs, y = [], np.zeros(2)
    for step in range(150):
        inputs.append(regulator.step([y[0], None if step else 0], [1, 0]).inputs[0])
        y = plant.simulate(inputs)[-1]
    assert y[0] == pytest.approx(1, abs=0.01)
    assert regulator.health.unread == ("y[1]",)


@pytest.mark.parametrize(("name", "load"), [("heater", 0.1), ("level", 0.02)])
def test_within_a_zone_the_input_is_still_and_beyond_it_acts(name, load):
    events = {0: {"zone": (-0.5, 0.5), "load": load}, 100: {"load": 0.4}}
    record = run(designed(name), model(PLANTS[name][0]), 250, events)
    assert abs(record.inputs[:100]).max() < 0.005
    assert 0 < record.outputs[-50:].min() <= record.outputs[-50:].max() < 0.501
    assert record.outputs.max() < 0.75


def test_an_unstable_plant_is_held_in_a_zone():
    events = {0: {"zone": (0.2, None)}, 150: {"load": 0.05}}
    record = run(designed("unstable"), model(PLANTS["unstable"][0], 1.1), 300, events, 0.002)
    assert record.outputs[-50:] == pytest.approx(0.2, abs=0.02)


def test_a_zone_frees_an_output_for_anothers_setpoint():
    regulator = OutputRegulator(model([[path(1, 10, 2)], [path(2, 20, 1)]]), **UNIT)
    events = {0: {"zone": ([0.3, -1], [0.3, 1])}}
    record = run(regulator, regulator.model, 150, events)
    assert record.outputs[-1] == pytest.approx([0.3, 0.6], abs=0.01)


def test_limits_change_while_it_runs_and_are_named():
    events = {0: {"setpoint": 1}, 80: {"u_max": 0.25, "u_rate": 0.5}, 250: {"y_max": 0.3}}
    record = heater(350, events)
    assert record.inputs[81:].max() <= 0.25
    assert record.outputs[250] == pytest.approx(0.5, abs=0.01)
    assert 0.28 < record.outputs[-1] <= 0.3
    regulator = record.run.regulator
    assert str(regulator.target).endswith("in the way: y[0] <= 0.3")
    (bend, *_) = regulator.step(0.3, y_max=0.1).bent
    assert (bend.name, bend.step, bend.bound) == ("y[0]", 5, 0.1)


@pytest.mark.parametrize(("gain", "noise"), [(1.3, 0.002), (1, 0.02)])
def test_it_backs_away_from_a_limit_by_its_doubt(gain, noise):
    outputs = heater(300, {0: {"setpoint": 2, "y_max": 0.5}}, gain, 1, noise).outputs
    assert outputs.max() <= 0.5
    assert 0.5 - 6 * noise < outputs[-100:].mean() < 0.5 - noise


def test_a_limit_on_speed_is_ridden_without_chatter():
    paths = [[path(0.5, [10, *TANK], 1)], [path(1, 10, 1)]]
    regulator = OutputRegulator(model(paths), 0, **UNIT, y_max=[None, 0.4], noise=0.005)
    record = run(regulator, model(paths, 1.25, 0.5), 100, {0: {"setpoint": 30}}, 0.005)
    assert 0.36 < record.outputs[40:, 1].min() < record.outputs[:, 1].max() < 0.4
    assert record.inputs[40:].std() < 0.06


@pytest.mark.parametrize(("distance", "past"), [(10, 0.11), (120, 0.02)])
def test_a_weaker_plant_still_has_room_to_brake(distance, past):
    plant = model(PLANTS["far to brake"][0], 0.8)
    record = run(designed("far to brake"), plant, 100 + 3 * distance, {0: {"setpoint": distance}})
    assert record.outputs.max() == pytest.approx(distance, rel=past)


def test_an_unstable_plant_stops_short_of_a_setpoint_out_of_its_reach():
    record = run(
        designed("unstable"), model(PLANTS["unstable"][0]), 400, {0: {"setpoint": 5}}, 0.002
    )
    assert 0.9 < record.outputs[200:].min() <= record.outputs.max() < 1


def test_a_leaning_pole_is_caught_and_moved_within_its_limits():
    A = [[0, 1, 0, 0], [0, 0, -0.7, 0], [0, 0, 0, 1], [0, 0, 15.8, 0]]
    cart = Model.from_system((A, [0, 1, 0, -1.5], np.eye(4)[[0, 2]]), 0.02)
    limits = {"u_min": -10, "u_max": 10, "y_min": [None, -0.2], "y_max": [None, 0.2]}
    regulator = OutputRegulator(cart, 0, noise=[1e-4, 5e-4], **limits)
    (a, b, c, *_), x, late, states = cart.dynamics, np.array([0, 0, 0.1, 0]), np.zeros(1), []
    for _ in range(400):
        x, late = a @ x + 0.85 * b @ late, regulator.step(c @ x, 2).inputs[0]
        states.append(x)
    assert abs(np.array(states)[:, 2]).max() < 0.2
    assert x == pytest.approx([2, 0, 0, 0], abs=0.01)


def test_specifications_are_zero_unless_a_limit_makes_the_input_leave_the_law():
    near, far = (designed("heater").step(0, setpoint) for setpoint in (0.001, 1))
    assert (near.status, far.status) == (Status.SOLVED, Status.SOLVED)
    assert near.specifications.max() < 1e-4 * near.inputs.max() ** 2
    assert far.specifications[0] > 1
    expected = model(PLANTS["heater"][0]).simulate(far.inputs)[far.dead_steps :]
    assert far.outputs[: len(expected)] == pytest.approx(expected)


def test_health_tells_a_good_plant_from_a_wrong_one_and_from_a_cycle():
    def health(steps, gain, later=0):
        return heater(steps, {0: {"setpoint": 0.5}}, gain, later, 0.002).run.regulator.health

    assert all(health(steps, 1.2, 0.5).ok for steps in (20, 60, 200))
    assert health(20, -1).unlike_model == health(20, 0.05).unlike_model == ("y[0]",)
    assert health(200, 4).cycling == health(450, 1, 10).cycling == ("u[0]",)
    assert not health(300, 1e-9).ok


def test_a_pickled_one_goes_on_and_a_later_version_is_refused():
    events = {0: {"zone": ([1, -1], [1, 0.2]), "load": 0.05}, 20: {"u_max": 0.2, "missing": 9}}
    regulator = run(designed("column"), model(COLUMN, 1.2), 25, events, 0.002).run.regulator
    copy = pickle.loads(pickle.dumps(regulator))
    assert copy.health == regulator.health
    for y in np.linspace([1, 0], [0.9, 0.3], 10):
        plan = pickle.loads(pickle.dumps(copy.step(y)))
        assert plan.inputs[0] == pytest.approx(regulator.step(y).inputs[0], abs=1e-5)
    with pytest.raises(InputError, match="has version 2"):
        copy.__setstate__({**copy.__getstate__(), "version": 2})
    copy.reset()
    with pytest.raises(NotSolvedError):
        copy.target  # noqa: B018


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("controlled", [1]),
        ("controlled", "T"),
        ("controlled", [0, 0]),
        ("u_min", 2),
        ("u_rate", 0),
        ("y_max", [1, 2]),
        ("noise", -1),
        ("model_error", 30),
        ("horizon", 10),
    ],
)
def test_a_bad_option_is_refused_by_name(key, value):
    with pytest.raises(InputError) as error:
        OutputRegulator(model(PLANTS["heater"][0]), **{**UNIT, key: value})
    assert error.value.key == key


@pytest.mark.parametrize(
    ("B", "C"), [([0, 1], [1, 1]), ([1, 1], [0, 1])], ids=["unmoved", "unseen"]
)
def test_an_unstable_mode_out_of_reach_is_refused(B, C):
    with pytest.raises(InputError, match=r"model: .* mode"):
        OutputRegulator(Model.from_system((np.diag([0.1, -1]), B, C), 1))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("y", [1, 2]),
        ("y", "warm"),
        ("setpoint", math.nan),
        ("setpoint", 1e300),
        ("zone", (2, 1)),
        ("zone", 1),
        ("u_previous", [1, 2]),
        ("u_min", 5),
        ("ymax", 1),
    ],
)
def test_a_bad_argument_is_refused_by_name_and_changes_nothing(key, value):
    regulator, twin = designed("heater"), designed("heater")
    for each in (regulator, twin):
        each.step(0, 0.01)
    with pytest.raises(InputError) as error:
        regulator.step(**{"y": 0.5, "u_max": 0.001, key: value})
    assert error.value.key == key
    assert regulator.step(0).inputs[0] == twin.step(0).inputs[0]
