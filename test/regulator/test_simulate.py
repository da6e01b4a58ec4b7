"""`cf-mpc simulate`."""

import json

import numpy as np
import pytest

HEATER = {"A": 0.9, "B": 0.001, "u_min": 0, "u_max": 2000, "x0": 0, "setpoint": 10, "steps": 60}


@pytest.fixture
def written(tmp_path):
    def write(**changes):
        (tmp_path / "loop.json").write_text(json.dumps({**HEATER, **changes}))
        return tmp_path / "loop.json"

    return write


def test_the_figures_are_those_of_the_recorded_run(cf_mpc, root, tmp_path):
    result = cf_mpc.json("simulate", root / "examples/crane.yaml", "--plot", tmp_path / "a.png")
    states, inputs = np.array(result["states"]), np.array(result["inputs"])
    load = states[:, 0] + 5 * states[:, 2]
    late = np.flatnonzero(abs(load - 12) > 0.24)[-1]
    assert result["settling_steps"] == late + 1
    assert result["settling_time"] == pytest.approx(0.2 * (late + 1))
    assert result["responses"][0]["overshoot"] == pytest.approx(max(load.max() / 12 - 1, 0))
    assert {each["name"]: each["use"] for each in result["limits"]} == pytest.approx(
        {
            "speed (m/s)": abs(states[:, 1]).max() / 1.2,
            "acceleration (m/s²)": abs(inputs).max() / 0.6,
            "sway (m)": abs(states[:, 2]).max() / 0.05,
            "change of acceleration (m/s²)": abs(np.diff(inputs[:, 0], prepend=0)).max() / 0.2,
        }
    )
    assert max(each["use"] for each in result["limits"]) == pytest.approx(1, abs=1e-5)
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_the_oven_ends_on_the_power_that_its_walls_leak(cf_mpc, root):
    result = cf_mpc.json("simulate", root / "examples/oven.yaml")
    assert result["inputs"][-1] == pytest.approx([6 * (180 - 20)], rel=0.01)


def test_a_setpoint_out_of_reach_fails_and_names_the_limit(cf_mpc, root):
    code, out, _ = cf_mpc("simulate", root / "examples/greenhouse.yaml")
    assert code == 1
    assert out.startswith("not settled after 7200 s (120 steps)\nthe nearest to the set-point is")
    assert "in the way: supply (kW) <= 14" in out
    assert "supply (kW)  -inf   14       14  100.0%" in out


def test_without_a_period_the_model_is_discrete(cf_mpc, written):
    result = cf_mpc.json("simulate", written(u_rate=100, u_previous=500))
    assert result["states"][1] == pytest.approx([0.001 * 600], rel=1e-4)
    assert result["settling_time"] is None


def test_a_setpoint_may_be_given_for_each_step_or_be_the_start(cf_mpc, written, tmp_path):
    outputs = cf_mpc.json("simulate", written(setpoint=[5] * 30 + [10]))["outputs"]
    assert [outputs[15], outputs[-1]] == pytest.approx(np.array([[5], [10]]), abs=0.01)
    still = cf_mpc.json("simulate", written(setpoint=0), "--plot", tmp_path / "a.svg")
    assert still["settling_steps"] == 0


def test_a_runaway_ends_in_a_report(cf_mpc, written, tmp_path):
    path = written(A=1e3, x0=50, steps=200)
    assert not cf_mpc.json("simulate", path, "--plot", tmp_path / "a.png", code=1)["settled"]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("steps", None),
        ("steps", 0),
        ("setpoint", None),
        ("setpoint", [[1, 2], [3, 4]]),
        ("period", -1),
        ("x_ref", 1),
        ("x0", [1, 2]),
        ("stpes", 3),
    ],
)
def test_a_bad_file_is_refused_by_key(cf_mpc, written, key, value):
    assert f"simulate: {key}: " in cf_mpc.refusal("simulate", written(**{key: value}))
