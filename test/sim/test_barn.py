"""The benchmark's own rules, on worlds made up here."""

import json

import numpy as np
import pytest

from benchmarks import barn, barn_trial
from benchmarks.barn_trial import BarnWorld, Result, Trial

WALL = ("",) * 40 + ("#" * 30,)  # posts across y = 6.075


def test_the_score_is_clipped_between_twice_and_eight_times_the_best_time():
    world = BarnWorld(0, reference_length=10, rows=())
    assert [world.score(time) for time in (3, 10, 20, 99)] == [0.5, 0.5, 0.25, 0.125]


def test_posts_stand_where_the_rows_say():
    (post,) = BarnWorld(0, 10, ("..", "..", ".#")).world().shapes
    assert (post.centre, post.radius) == pytest.approx((-4.275 + 0.375j, 0.075))


def test_a_robot_that_avoids_nothing_scores_zero_when_its_front_meets_the_wall(monkeypatch):
    monkeypatch.delitem(barn_trial.TOLD, "robot_radius")
    trial = Trial(BarnWorld(0, 10, WALL))
    course = trial.drive()
    result = trial.judge(course)
    assert (result.collided, result.score) == (True, 0)
    assert course.simulator.contacts.places[0].imag == pytest.approx(6 - 0.254, abs=0.01)


def test_the_report_has_both_halves(tmp_path, capsys):
    worlds = [{"index": index, "reference_length": 10, "rows": []} for index in range(3)]
    (tmp_path / "a.json").write_text(json.dumps(worlds))
    barn.main([str(tmp_path / "a.json"), "--worlds", "1:3", "--processes", "1"])
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert [" ".join(row[2:8]) for row in rows] == [
        "all 2 of 2 0 0.5000",
        "even 1 of 1 0 0.5000",
        "odd 1 of 1 0 0.5000",
    ]
    assert 5 <= float(rows[0][8]) < 5.6  # 9 m at 2 m/s, and half a second to gather speed


def test_the_search_finds_the_best_q_without_the_odd_worlds(monkeypatch):
    def made_up(trial):
        assert trial.world.number % 2 == 0
        miss = abs(np.log10(trial.weights["q"]) - 1.7)
        return Result(trial.world.number, "", False, 0.5, 6 + miss, 0.1, np.ones(1))

    monkeypatch.setattr(Trial, "run", made_up)
    worlds = [BarnWorld(number, 10, ()) for number in range(4)]
    assert barn.search_q(worlds, processes=1, seed=0) == pytest.approx(10**1.75)
