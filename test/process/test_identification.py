"""Models from logs whose truth is known."""

import math
import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import signal

from cf_mpc import InputError, Model
from cf_mpc.process.identification.fit import percent_fit
from cf_mpc.process.identification.log import read_log
from cf_mpc.process.identification.validation import predicted

STEP = np.repeat([0.0, 1.0], [20, 230])[:, None]


def steps(count, inputs, hold, seed=0):
    levels = np.random.default_rng(seed).uniform(-1, 1, (count // hold + 1, inputs))
    return np.repeat(levels * (np.arange(len(levels)) > 0)[:, None], hold, axis=0)[:count]


def readings(paths, inputs, noise=0.01, seed=0):
    true = Model.from_lags(paths, 1).simulate(np.vstack([0 * inputs[:1], inputs]))[:-1]
    return true + noise * true.std(axis=0) * np.random.default_rng(seed).normal(size=true.shape)


@pytest.fixture
def fitted(tmp_path):
    def fit(inputs, outputs, times=None, **options):
        names = [f"u{j}" for j in range(inputs.shape[1])], [f"y{i}" for i in range(len(outputs.T))]
        table = np.column_stack(
            [np.arange(len(inputs)) if times is None else times, inputs, outputs]
        )
        header = ",".join(["time", *names[0], *names[1]])
        np.savetxt(tmp_path / "log.csv", table, delimiter=",", header=header, comments="")
        return Model.from_log(tmp_path / "log.csv", *names, **options)

    return fit


@pytest.mark.parametrize(
    ("path", "inputs"),
    [
        ({"gain": 2, "lags": [30], "dead_time": 7.4}, STEP),
        ({"gain": -2, "lags": [30, 12], "dead_time": 5}, STEP),
        ({"gain": 2, "lags": [30, 12], "leads": [-20], "dead_time": 3}, STEP),
        ({"gain": 2, "lags": [], "oscillation": [8, 0.2], "dead_time": 3}, STEP),
        ({"gain": 0.1, "lags": [5, math.inf], "dead_time": 4}, steps(300, 1, 30)),
        ({"gain": 1, "lags": [6], "dead_time": 300}, steps(1000, 1, 10)),
    ],
)
def test_it_finds_the_order_and_the_parameters(fitted, path, inputs):
    model = fitted(40 + inputs, 20 + readings([[path]], inputs, 0.005))
    ((found,),) = model.fit.paths
    assert found.keys() == path.keys()
    for key, value in path.items():
        assert found[key] == pytest.approx(value, rel=0.05)
    assert np.ravel(model.at) == pytest.approx([40, 20], abs=0.02)
    assert (model.period, model.fit.sure[0, 0], model.fit.notes) == (1, True, ())


LAG = [[{"gain": 2, "lags": [30], "dead_time": 7}]]


def test_uneven_times_gaps_and_spikes_do_no_harm(fitted):
    chance = np.random.default_rng(0)
    times = np.delete(np.arange(300) + chance.uniform(-0.3, 0.3, 300), range(60, 90))
    outputs = 2 * (1 - np.exp(-np.maximum(times - times[20] - 7, 0) / 30))
    outputs += chance.normal(0, 0.02, len(times))
    outputs[[5, 100, 101]], outputs[120:140] = -999, math.nan
    model = fitted(1.0 * (times >= times[20])[:, None], outputs[:, None], times, period=5)
    ((found,),) = model.fit.paths
    assert [found["gain"], *found["lags"], found["dead_time"]] == pytest.approx(
        [2, 30, 7], rel=0.04
    )
    assert (model.period, model.noise) == (5, pytest.approx(0.02, rel=0.2))
    assert pickle.loads(pickle.dumps(model)).fit.notes == ("3 readings were left out as spikes",)


def test_a_log_may_begin_with_the_step_or_in_mid_move(fitted):
    outputs = readings(LAG, STEP)[20:]
    assert fitted(STEP[20:], outputs).fit.gains == pytest.approx(2, rel=0.01)
    assert fitted(50 + STEP[20:], outputs, u_before=50).fit.gains == pytest.approx(2, rel=0.01)
    inputs = steps(400, 1, 40)
    model = fitted(inputs[90:], readings(LAG, inputs)[90:])
    assert model.fit.gains == pytest.approx(2, rel=0.01)
    assert model.at[1] == pytest.approx(2 * model.at[0], abs=0.01)


def test_of_two_inputs_one_may_have_no_path(fitted):
    first = [{"gain": 12.8, "lags": [16.7], "dead_time": 1}, {"gain": -18.9, "lags": [21]}]
    inputs = steps(400, 2, 25)
    fit = fitted(inputs, readings([first, [LAG[0][0], None]], inputs, 0.03)).fit
    assert fit.sure.tolist() == [[True, True], [True, False]]
    assert fit.paths[1][1] is None
    assert fit.gains == pytest.approx(np.array([[12.8, -18.9], [2, 0]]), rel=0.02, abs=0.02)


@pytest.mark.parametrize(("drift", "covered", "widest"), [(0, 8, 0.03), (0.007, 6, 0.15)])
def test_the_doubt_covers_the_true_gain(fitted, drift, covered, widest):
    found = []
    for seed in range(8):
        upsets = signal.lfilter(
            [drift], [1, -0.99], np.random.default_rng(-seed + 99).normal(size=250)
        )
        fit = fitted(STEP, readings(LAG, STEP, 0.05, seed) + upsets[:, None]).fit
        found.append((abs(fit.gains[0, 0] - 2), fit.doubts[0, 0]))
    errors, doubts = np.transpose(found)
    assert (errors < doubts).sum() >= covered
    assert np.median(doubts) < widest


@pytest.mark.parametrize(
    ("inputs", "answers", "words"),
    [
        (0 * STEP, True, "u0 never moves"),
        (50 + 0 * STEP, False, "u0 never moves"),
        (np.hstack([STEP, 50 + 0 * STEP]), True, "u1 never moves"),
        (np.hstack([5 + STEP, 9 - 2 * STEP]), True, "u0 and u1 move together"),
        (STEP, False, "y0 shows no answer"),
        (STEP[15:25], True, "has 10 rows"),
    ],
)
def test_a_log_that_cannot_tell_is_refused_with_the_reason(fitted, inputs, answers, words):
    outputs = readings(LAG, STEP) if answers else np.random.default_rng(0).normal(size=STEP.shape)
    with pytest.raises(InputError, match=words):
        fitted(inputs, outputs[: len(inputs)])


ROWS = [(30 * k, 1000 + 250 * (k > 4), k - 2.5) for k in range(20)]
NIGHT = datetime(2024, 1, 31, 23, 55)


def spelled(header="time,u,y", row="{},{},{}".format, footer=""):
    return "\n".join([header, *(row(*each) for each in ROWS), footer])


def dated(form):
    return spelled(row=lambda t, u, y: f'"{NIGHT + timedelta(seconds=t):{form}}",{u},{y}')


@pytest.mark.parametrize(
    "text",
    [
        spelled("Test of u and y\n\nTime (s), U [W], Y\ns,W,K", footer=",,\nMean,1,2"),
        spelled(
            "sep=;\ntime;u;y", lambda t, u, y: f"{t};{u:_};{y}".replace(".", ",").replace("_", ".")
        ),
        spelled(row=lambda t, u, y: f'{t},"{u:,}",{y}'),
        spelled("# y  t\tu", lambda t, u, y: f"  {y}  {t}\t{u}"),
        "\n".join(["time,u,y", *("{},{},{}".format(*each) for each in ROWS[::-1])]),
        spelled("time,u,y", lambda t, u, y: f"{t},{u if t in (0, 150) else ''},{y}"),
        dated("%Y-%m-%dT%H:%M:%S.%f+01:00"),
        dated("%d.%m.%Y %H:%M:%S"),
        dated("%m/%d/%y %I:%M:%S %p"),
        dated("%d-%b-%Y %H:%M:%S"),
        dated("%H:%M:%S"),
        dated('%Y-%m-%d","%H:%M:%S').replace("time", "Date,Time"),
    ],
    ids=range(12),
)
def test_other_spellings_are_the_same_log(tmp_path, text):
    (tmp_path / "log.csv").write_text(text, "utf-16")
    log = read_log(tmp_path / "log.csv", "u", "y")
    assert np.column_stack([log.times, log.inputs, log.outputs]) == pytest.approx(np.array(ROWS))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (spelled("time,power,y"), "no column named u; it has time, power, y"),
        (spelled("time,u,y,y"), "2 columns named y"),
        (spelled("k,u,y"), "time: no column"),
        (spelled().replace("0.5", "O.5", 1), "line 4, y: '-O.5' is not a number"),
        (spelled().replace(".", ","), "line 2: has more cells"),
        (spelled(row=lambda t, u, y: f'{t},"{u:,}",{t}'), "decimal comma or thousands"),
        (spelled() + spelled(), "line 23, time: the time starts again"),
    ],
    ids=range(7),
)
def test_an_unclear_file_is_refused_with_the_place(tmp_path, text, words):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_log(tmp_path / "log.csv", "u", "y")


def test_a_real_heaters_step_test_predicts_its_sine_test(reference):
    fit = Model.from_log(reference / "logs/dowling_step.csv", "Q1", "T1").fit
    sine = read_log(reference / "logs/dowling_sine.csv", "Q1", "T1")
    assert percent_fit(sine.outputs, predicted(fit, sine)) > 93


@pytest.mark.parametrize("name", ["apmonitor_mimo_a.csv", "apmonitor_mimo_b.csv"])
def test_no_real_heater_is_surely_said_to_cool(reference, name):
    names = ["Heater 1", "Heater 2"], ["Temperature 1", "Temperature 2"]
    fit = Model.from_log(reference / "logs" / name, *names).fit
    assert fit.sure.diagonal().all()
    assert (fit.gains[fit.sure | (fit.doubts < abs(fit.gains))] > 0).all()
