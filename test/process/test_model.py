"""Models, against the step responses of the textbook."""

import math
import pickle

import numpy as np
import pytest
from scipy import signal

from cf_mpc import InputError, Model

TIMES = 0.5 * np.arange(1, 61)


def response(model, index=0):
    return model.simulate(np.tile(np.eye(len(model.at[0]))[index], (len(TIMES), 1)))


def after(dead_time):
    return np.maximum(TIMES - dead_time, 0)


@pytest.mark.parametrize("late", [0, 0.2, 1.5, 3.85])
@pytest.mark.parametrize(
    ("path", "formula"),
    [
        ({"lags": [4]}, lambda t: 1 - np.exp(-t / 4)),
        ({"lags": [4, 4]}, lambda t: 1 - (1 + t / 4) * np.exp(-t / 4)),
        ({"lags": [-40]}, lambda t: 1 - np.exp(t / 40)),
        ({"lags": math.inf}, lambda t: t),
        ({"lags": [3, math.inf]}, lambda t: t - 3 * (1 - np.exp(-t / 3))),
        ({"lags": [4], "leads": [-2]}, lambda t: (t > 0) * (1 - 1.5 * np.exp(-t / 4))),
        ({"oscillation": [2, 0]}, lambda t: 1 - np.cos(t / 2)),
        ({}, lambda t: 1.0 * (t > 0)),
    ],
)
def test_lags_are_exact_for_any_fraction_of_dead_time(path, formula, late):
    model = Model.from_lags([[{"gain": 3, "dead_time": late, **path}]], 0.5)
    assert response(model)[:, 0] == pytest.approx(3 * formula(after(late)), abs=1e-9)


def test_it_works_about_its_operating_point_and_survives_a_pickle():
    model = Model.from_lags({"gain": 2, "lags": 1}, 100, at=(40, 21), output_names="T")
    copy = pickle.loads(pickle.dumps(model))
    assert copy.simulate([40, 45]) == pytest.approx(np.array([[21], [31]]))
    assert copy.output_names == ("T",)


def test_two_valves_fill_one_tank():
    paths = [[{"gain": g, "lags": [math.inf], "dead_time": t} for g, t in ((1, 0), (-2, 3))]]
    model = Model.from_lags(paths, 0.5)
    assert model.dynamics.A.shape == (1, 1)
    assert response(model, 1)[:, 0] == pytest.approx(-2 * after(3))


LEAD_LAG = signal.TransferFunction([1, 3], [4, 1])


@pytest.mark.parametrize(
    "system", [LEAD_LAG, LEAD_LAG.to_ss(), LEAD_LAG.to_zpk(), ([1, 3], [4, 1])], ids=type
)
def test_scipys_systems_keep_their_direct_term(system):
    expected = (TIMES > 1.2) * (3 - 2.75 * np.exp(-after(1.2) / 4))
    assert response(Model.from_system(system, 0.5, 1.2))[:, 0] == pytest.approx(expected)


def test_a_discrete_system_is_late_by_whole_steps():
    system = signal.dlti([1, 0.5], [1, -0.8], dt=0.5)
    expected = signal.lfilter([0, 1, 0.5], [1, -0.8], np.ones(len(TIMES)))
    for each in (system, system.to_ss()):
        assert response(Model.from_system(each, dead_time=1))[:, 0] == pytest.approx(expected)


def test_python_controls_matrices_take_a_dead_time_for_each_path():
    pytest.importorskip("control.statesp")  # without it, `control` is the folder of tests
    import control

    late, lags = [[0, 1], [2.2, 3]], np.array([[1, 1], [5, 5]])
    transfer = control.tf([[[1], [2]], [[3], [4]]], [[[t, 1] for t in row] for row in lags])
    state = control.ss(np.diag([-1, -0.2]), [[1, 2], [0.6, 0.8]], np.eye(2), 0, inputs=["a", "b"])
    for system in (transfer, state):
        model = Model.from_system(system, 0.5, late)
        for i, j in np.ndindex(2, 2):
            expected = (1 + 2 * i + j) * (1 - np.exp(-after(late[i][j]) / lags[i, j]))
            assert response(model, j)[:, i] == pytest.approx(expected)
    assert model.input_names == ("a", "b")


@pytest.mark.parametrize(
    ("paths", "options", "words"),
    [
        ([], {}, "paths: expected a row"),
        ([[{"gain": 1}], [None, None]], {}, "one entry for each input"),
        ([[{"lags": [1]}]], {}, "with a gain"),
        ([[{"gain": 1, "lag": 1}]], {}, "did you mean lags"),
        ([[{"gain": 1, "dead_time": -1}]], {}, "dead_time: cannot be negative"),
        ([[{"gain": 1, "dead_time": 1e9}]], {}, "use a longer period"),
        ([[{"gain": 1, "leads": [1]}]], {}, "more zeros than poles"),
        ([[{"gain": 1}, None]], {}, "input 1 moves no output"),
        ([[{"gain": 1}], [None]], {}, "no input moves output 1"),
        ([[{"gain": 1}]], {"at": 3}, "at: expected a pair"),
        ([[{"gain": 1}]], {"noise": -1}, "noise"),
        ([[{"gain": 1}]], {"input_names": ["a", "b"]}, "input_names"),
    ],
)
def test_bad_lags_are_refused_with_the_cause(paths, options, words):
    with pytest.raises(InputError, match=words):
        Model.from_lags(paths, 1, **options)


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ((LEAD_LAG,), "period"),
        ((LEAD_LAG.to_discrete(1), 2), "period"),
        (("motor", 1), "system"),
        (((np.eye(2), [1, 0], [1, 0, 0]), 1), "system"),
        ((LEAD_LAG, 1, [1, 2]), "dead_time"),
    ],
)
def test_a_bad_system_is_refused_by_key(arguments, key):
    with pytest.raises(InputError) as error:
        Model.from_system(*arguments)
    assert error.value.key == key
