import numpy as np
import pytest


def outcomes(result):
    return [(run["steps"], round(run["energy"], 4)) for run in result["runs"]]


@pytest.mark.parametrize("solver", ["newton", "arrow_hurwicz"])
def test_the_papers_numbers(cf_mpc, solver):
    result = cf_mpc.json("compare", "--scenario", "paper", "--solver", solver)
    assert outcomes(result) == [(18, 1.5050), (52, 0.9265), (18, 1.8106)]


def test_the_default_scenario(cf_mpc):
    result = cf_mpc.json("compare")
    assert outcomes(result) == [(23, 1.9525), (55, 1.0474), (22, 2.3859)]
    kinds = [(run["controller"], run["q"]) for run in result["runs"]]
    assert kinds == [("cf", None), ("lqr", 1), ("lqr", 3.3)]
    first = result["runs"][0]
    assert first["states"][0] == [1, 0.7, 0, 0]
    assert (len(first["states"]), len(first["inputs"])) == (24, 23)


def test_the_terminal_requirement_takes_14_steps(cf_mpc):
    run = cf_mpc.json("compare", "--terminal")["runs"][0]
    assert (run["steps"], round(run["energy"], 2)) == (14, 3.10)


def test_the_paths_lie_on_figure_2a(cf_mpc, reference):
    ours, lqr, _ = cf_mpc.json("compare", "--scenario", "paper")["runs"]

    def misses(run, name):
        figure = np.loadtxt(reference / f"figure2a_{name}.csv", delimiter=",", skiprows=1)
        return np.abs(np.array(run["states"])[:, :2] - figure[:, 1:]).max(axis=1)

    assert misses(lqr, "lqr").max() <= 1e-4
    assert misses(ours, "counterfactual")[:6].max() <= 1e-4
    assert misses(ours, "counterfactual").max() <= 0.01


@pytest.mark.parametrize("start", [(0, 0), (0, 2), ("-1e-3", 0.2), (-40, 25), (0.3, 0)])
def test_other_starts_arrive_and_can_be_drawn(cf_mpc, tmp_path, start):
    runs = cf_mpc.json("compare", "--start", *start, "--plot", tmp_path / "a.svg")["runs"]
    assert all(np.linalg.norm(run["states"][-1]) <= 0.1 for run in runs)
    assert "<svg" in (tmp_path / "a.svg").read_text()


def test_a_goal_that_is_not_reached_exits_1(cf_mpc, tmp_path):
    (tmp_path / "glue.csv").write_text("x,y,friction\n0,0,900\n")
    code, out, _ = cf_mpc("compare", "--terrain", tmp_path / "glue.csv")
    assert code == 1
    assert "not there after 1000 steps" in out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--start", "nan", 0], "start"),
        (["--start", 1], "--start"),
        (["--scenario", "moon"], "--scenario"),
        (["--terrain", "moon"], "printed, ice"),
        (["--plot", "a.txt"], ".png"),
        (["--plot", "no/such/a.png"], "no folder"),
    ],
)
def test_bad_arguments_are_named(cf_mpc, arguments, words):
    assert words in cf_mpc.refusal("compare", *arguments)
