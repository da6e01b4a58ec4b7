"""What release a9bd227 saved still opens, and gives the answers that it gave then."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from cf_mpc import discretise
from cf_mpc.sim.ground.world_files import load_world

RELEASED = Path(__file__).parent / "released"
ANSWERS = json.loads((RELEASED / "pickle_answers.json").read_text())
A, B = discretise([[0, 1], [0, -0.1]], [0, 0.02], period=0.1)


def unpickled(name):
    pytest.importorskip("numpy._core.multiarray", reason="the arrays were pickled by NumPy 2")
    return pickle.loads((RELEASED / f"pickles/{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["fresh_regulator", "used_regulator"])
def test_a_pickled_regulator_goes_on_as_it_would_have(name):
    regulator, x, inputs = unpickled(name), np.array(ANSWERS["state"]), []
    for _ in ANSWERS[name]:
        inputs.append(regulator.step(x, 10).inputs[0, 0])
        x = A @ x + B[:, 0] * inputs[-1] + [0, 0.002]
    assert inputs == pytest.approx(ANSWERS[name], abs=1e-3)


@pytest.mark.parametrize("name", ["planner", "lqr", "loop"])
def test_a_pickled_planner_plans_as_it_did(name):
    plan = unpickled(name).plan(A, B, ANSWERS["state"], [10, 0])
    assert plan.inputs == pytest.approx(np.array(ANSWERS[name]), abs=1e-5)


@pytest.mark.parametrize("name", ["plan", "regulator_plan"])
def test_a_pickled_plan_is_whole(name):
    plan, then = unpickled(name), ANSWERS[name]
    assert (plan.inputs.tolist(), plan.states.tolist()) == (then["inputs"], then["states"])
    assert (plan.cost, [str(bend) for bend in plan.bent]) == (then["cost"], then["bent"])
    assert plan.specifications.states == pytest.approx(np.array(then["specifications"]))
    assert plan.multipliers.inputs == pytest.approx(np.array(then["multipliers"]))


@pytest.mark.parametrize("name", ["crane", "oven", "greenhouse"])
def test_a_simulate_file_gives_the_same_run(cf_mpc, name):
    then = json.loads((RELEASED / "loop_answers.json").read_text())[name]
    now = json.loads(cf_mpc("simulate", RELEASED / f"loops/{name}.yaml", "--json")[1])
    assert set(then["keys"]) <= set(now)
    assert now["settling_steps"] == then["settling_steps"]
    assert np.array(now["states"][::10]) == pytest.approx(np.array(then["states"]), abs=1e-4)


def test_a_world_map_keeps_its_walls_and_its_floor():
    (cells,) = load_world(str(RELEASED / "worlds/room.yaml")).shapes
    assert cells.holds(np.array([-0.95, 2.95, 1.55 + 0.5j, 1.45j, -1.45j])).all()
    assert not cells.holds(np.array([0j, 1.55 - 1j, 2.2 - 0.5j])).any()
