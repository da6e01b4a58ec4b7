"""`cf-mpc identify`, and `cf-mpc simulate` with a model."""

import json
import runpy

import numpy as np
import pytest

COLUMNS = "--inputs", "power", "--outputs", "temperature"
LOOP = {"model": {"period": 1, "paths": [[{"gain": 2, "lags": 9}]]}, "setpoint": 1, "steps": 150}


@pytest.fixture
def written(tmp_path):
    def write(**changes):
        (tmp_path / "loop.json").write_text(json.dumps({**LOOP, **changes}))
        return tmp_path / "loop.json"

    return write


def test_the_examples_log_is_what_its_script_makes(root, capsys):
    runpy.run_path(str(root / "examples/heater_log.py"))
    assert capsys.readouterr().out == (root / "examples/heater_step.csv").read_text()


def test_a_saved_model_runs_a_loop(cf_mpc, root, tmp_path, written):
    log = root / "examples/heater_step.csv"
    files = "--check", log, "--save", tmp_path / "model.yaml", "--plot", tmp_path / "a.png"
    result = cf_mpc.json("identify", log, *COLUMNS, *files)
    assert result["gains"] == [[pytest.approx(0.6, abs=result["doubts"][0][0])]]
    assert result["check_percent"] == pytest.approx(result["percent"], abs=0.5)
    assert (tmp_path / "a.png").stat().st_size > 10_000
    loop = cf_mpc.json("simulate", written(model="model.yaml", setpoint=45, u_min=0, u_max=100))
    assert np.mean(loop["inputs"][-50:]) == pytest.approx((45 - 21) / 0.6, abs=1)


def test_without_names_it_lists_the_columns(cf_mpc, root):
    refusal = cf_mpc.refusal("identify", root / "examples/heater_step.csv")
    assert refusal.endswith("--inputs: choose from time, power, temperature\n")


def test_the_true_heater_ends_on_the_power_that_it_needs(cf_mpc, root, tmp_path):
    result = cf_mpc.json("simulate", root / "examples/heater.yaml", "--plot", tmp_path / "a.png")
    assert np.mean(result["inputs"][-40:]) == pytest.approx((40 - 21) / 0.7 + 15, abs=1)
    late = np.flatnonzero(abs(np.ravel(result["outputs"]) - 40) > 0.02 * 29)[-1]
    assert result["settling_steps"] == late + 1 - 200
    assert result["limits"][1]["worst"] == np.max(result["outputs"]) < 53


def test_the_column_ends_in_its_zone(cf_mpc, root):
    code, out, _ = cf_mpc("simulate", root / "examples/column.yaml")
    assert (code, "bottom   1 to 1.8" in out, "health: ok" in out) == (0, True, True)


def test_a_plant_far_from_its_model_fails_and_says_so(cf_mpc, written):
    plant = {"numerator": [16], "denominator": [9, 1], "dead_time": 1}
    code, out, _ = cf_mpc("simulate", written(plant=plant, u_min=-1, u_max=1))
    assert (code, out.startswith("not settled"), "cycling: u[0]" in out) == (1, True, True)


def test_a_runaway_ends_in_a_report(cf_mpc, written, tmp_path):
    path = written(plant={"A": 3, "B": 1, "C": 1})
    assert not cf_mpc.json("simulate", path, "--plot", tmp_path / "a.png", code=1)["settled"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"setpoint": None}, "setpoint: missing"),
        ({"model": "none.yaml"}, "none.yaml: No such file"),
        ({"model": {"gain": 1}}, "model: expected"),
        ({"model": {"paths": [[{"gain": 1}]]}}, "model: period: is missing"),
        ({"plant": {"paths": [[{"gain": 1}] * 2], "at": [0, 0]}}, "plant: needs the model's 1 in"),
        ({"events": [{"step": 150, "load": 1}]}, "events[0].step: "),
        ({"events": [{"step": 1, "lod": 1}]}, "did you mean load?"),
        ({"x0": 1}, "x0: unknown key"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(cf_mpc, written, changes, words):
    assert words in cf_mpc.refusal("simulate", written(**changes))
