import numpy as np
import pytest
from PIL import Image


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


def test_with_effort_the_counterfactual_run_is_first_and_spends_least(cf_mpc, tmp_path):
    plot = ("--plot", tmp_path / "a.png")
    ours, *others = cf_mpc.json("compare", "--effort", 0.5, "--goal", 3, 1, *plot)["runs"]
    assert ours["controller"] == "cf"
    assert np.linalg.norm(np.subtract(ours["states"][-1], [3, 1, 0, 0])) <= 0.1
    assert ours["energy"] < min(run["energy"] for run in others)
    assert (ours["time"], ours["collisions"], ours["least_gap"]) == (ours["steps"] / 2, 0, None)


@pytest.fixture
def post(tmp_path):
    """A map with one square post, from (1, -0.1) to (1.2, 0.1)."""
    image = np.full((10, 10), 254, "u1")
    image[4:6, 5:7] = 0
    Image.fromarray(image).save(tmp_path / "a.bmp")
    (tmp_path / "a.yaml").write_text("image: a.bmp\nresolution: 0.1\norigin: [0.5, -0.5, 0]")
    return tmp_path / "a.yaml"


def test_in_a_map_each_controller_goes_round_and_reports_its_gap(cf_mpc, post, tmp_path):
    scene = ("--world", post, "--goal", 2, 0, "--robot-radius", 0.2)
    runs = cf_mpc.json("compare", *scene, "--plot", tmp_path / "a.png")["runs"]
    for run in runs:
        places = np.array(run["states"])[:, :2]
        gaps = np.linalg.norm(np.maximum(abs(places - [1.1, 0]) - 0.1, 0), axis=1) - 0.2
        assert (run["reached"], run["collisions"]) == (True, 0)
        assert run["least_gap"] == pytest.approx(gaps.min(), abs=0.005)
        assert (len(places), len(run["inputs"])) == (run["steps"] + 1, run["steps"])
        assert places[[0, -1]] == pytest.approx(np.array([[0, 0], [2, 0]]), abs=0.1)


@pytest.mark.parametrize("command", ["compare", "navigate"])
def test_a_map_needs_a_goal(cf_mpc, post, command):
    assert "--goal" in cf_mpc.refusal(command, "--world", post)


def test_a_base_in_open_ground_arrives_and_can_be_drawn(cf_mpc, tmp_path):
    scene = ("--drive", "holonomic", "--goal", 1, 0.2)
    code, out, _ = cf_mpc("compare", *scene, "--plot", tmp_path / "a.svg")
    assert (code, out.count("yes")) == (0, 3)
    assert "collisions" not in out


def test_a_trip_among_people_is_drawn_and_filmed(cf_mpc, tmp_path):
    files = ("--plot", tmp_path / "a.svg", "--animate", tmp_path / "a.gif")
    ours, *_ = cf_mpc.json("compare", "--world", "crowd", "--goal", -6, 0, *files)["runs"]
    assert (ours["reached"], ours["speeds_into_people"]) == (True, [])
    assert "nearest pass" in (tmp_path / "a.svg").read_text()
    with Image.open(tmp_path / "a.gif") as film:
        assert film.n_frames == pytest.approx(10 * ours["time"] + 1, abs=1)
        first = np.array(film.convert("RGB"), int)
        film.seek(film.n_frames - 1)
        last = np.array(film.convert("RGB"), int)
    amber = [np.nonzero(abs(each[:-28] - (230, 149, 0)).sum(2) < 40)[1] for each in (first, last)]
    metres = (np.median(amber[1]) - np.median(amber[0])) * 15.9 / 650
    assert metres == pytest.approx(0.45, abs=0.15)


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
        (["--world", "moon"], "doors, clutter"),
        (["--world", "doors", "--start", 1.5, 1], "inside an obstacle"),
        (["--world", "doors", "--effort", 0.5], "effort: cannot be combined"),
        (["--goal", "inf", 0], "goal"),
        (["--effort", 0], "effort"),
        (["--drive", "legs"], "--drive"),
        (["--robot-radius", 0.3], "needs limits"),
        (["--set", "max_sped=1"], "did you mean max_speed"),
        (["--set", "max_speed"], "max_speed=VALUE"),
        (["--set", "scan_blanks=0"], "one of none, zeros, nans"),
        (["--world", "doors", "--drive", "ackermann"], "min_turning_radius"),
        (["--world", "doors", "--footprint", "[[0, 1], [1, 0]]"], "fewer than three"),
        (["--animate", "a.gif"], "needs a robot with limits"),
        (["--world", "crowd", "--animate", "a.mp4"], ".gif"),
        (["--plot", "a.txt"], ".png"),
        (["--plot", "no/such/a.png"], "no folder"),
    ],
)
def test_bad_arguments_are_named(cf_mpc, arguments, words):
    assert words in cf_mpc.refusal("compare", *arguments)
