"""A robot that gets no nearer by any way stops and says so."""

import cmath

import numpy as np
import pytest

from cf_mpc.robot.safety.progress_checker import LoopChecker, ProgressChecker, Stride


def metres_until_noticed(places, goal=lambda i: 100j, remaining=lambda i: 200, left=lambda i: 0):
    checker = LoopChecker()
    for i, place in enumerate(places):
        if trouble := checker.trouble(place, goal(i), remaining(i), left(i)):
            assert "no way has led it nearer" in trouble
            return np.abs(np.diff(places[: i + 1])).sum()
    return None


def laps(radius, count=10):
    return radius * np.exp(1j * np.arange(0, count * cmath.tau, 0.05 / radius))


def shuttle(length, count=10):
    return length - np.abs(np.arange(0, 2 * count * length, 0.05) % (2 * length) - length) + 0.5j


@pytest.mark.parametrize(
    ("places", "most"), [(shuttle(35), 6 * 35), (shuttle(0.3, 100), 20), (laps(3), 5.1 * 19)]
)
def test_a_loop_of_any_size_is_noticed(places, most):
    assert metres_until_noticed(places) <= most


def test_searching_a_dead_end_twice_is_no_loop():
    assert metres_until_noticed(shuttle(60, count=2)) is None


def test_nor_are_laps_that_a_path_or_a_moving_goal_asks_for():
    places = laps(3)
    assert not metres_until_noticed(places, remaining=lambda i: 1000 - 0.05 * i)
    assert not metres_until_noticed(places, left=lambda i: 20 - 0.05 * (i % 377))
    assert not metres_until_noticed(places, goal=lambda i: 1.2 * places[i])


@pytest.mark.parametrize(
    ("giving_way_for", "stops_at", "words"),
    [(0, 10, "for 10 s"), (25, 35, "for 10 s"), (99, 60, "people are in the way")],
)
def test_standing_is_excused_while_people_pass(giving_way_for, stops_at, words):
    checker, standing = ProgressChecker(), Stride(0, 0, 0, 0)
    for now in np.arange(0, 99, 0.1):
        if trouble := checker.trouble(now, standing, 10, giving_way=now < giving_way_for):
            break
    assert now == pytest.approx(stops_at, abs=0.2)
    assert words in trouble


@pytest.mark.parametrize(("giving_way", "metres"), [(False, 1), (True, 9)])
def test_so_is_some_lost_ground(giving_way, metres):
    checker, back = ProgressChecker(), Stride(-0.1, 0, 0, 0)
    troubles = [checker.trouble(0.1 * i, back, 10, giving_way=giving_way) for i in range(120)]
    assert 0.1 * troubles.count(None) == pytest.approx(metres, abs=0.25)
