import pytest
from scipy.stats import gmean


def test_the_default_study_gives_the_first_measurements_means(cf_mpc, tmp_path):
    result = cf_mpc.json("study", "--thrifty", "--effort", 0.5, "--plot", tmp_path / "study.png")
    means = {}
    for name in ("cf", "cf_terminal", "cf_thrifty", "cf_effort"):
        cases = [case for case in result["cases"] if case["controller"] == name]
        better = [max(case["vs_lqr"], case["vs_riccati"]) for case in cases]
        means[name] = gmean([case["vs_lqr"] for case in cases]), gmean(better), max(better)
        assert len(cases) == 18
        # Neither the controller nor an LQR may beat the limit.
        assert all(c["vs_limit"] >= max(ratio, 1) for c, ratio in zip(cases, better, strict=True))
    assert means["cf"][:2] == pytest.approx((1.01, 1.28), rel=0.07)
    assert means["cf_terminal"][:2] == pytest.approx((0.84, 1.07), rel=0.07)
    assert means["cf_thrifty"][1] < 1
    assert means["cf_effort"][1] <= 0.62
    assert means["cf_effort"][2] <= 1
    carried = {each["tuned_on"]: each for each in result["transfers"] if each["controller"] == "cf"}
    assert carried["uniform_5"]["lqr_late"] > carried["ice"]["lqr_late"]


def test_it_takes_a_users_terrain_and_a_start_on_the_goal(cf_mpc, root, tmp_path):
    terrain = root / "config/terrains/yard.csv"
    starts = ("--start", 1, 1, "--start", 0, 0)
    code, out, err = cf_mpc("study", "--terrain", terrain, *starts, "--plot", tmp_path / "a.png")
    assert code == 0
    assert out.count("yard.csv") == 4
    assert "in 1 of 2" in out
    assert "case 2 of 2" in err


def test_an_effort_out_of_range_is_refused(cf_mpc):
    assert "effort: must be a number from" in cf_mpc.refusal("study", "--effort", 0)
