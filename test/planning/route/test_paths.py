"""Paths are followed in order, and around what is in the way."""

import numpy as np
import pytest
from rehearsal import ROUGH, ZERO, assert_within_limits, base

from cf_mpc.robot.supervisor import State
from cf_mpc.sim.ground.shapes import Box, Disc

each_drive = pytest.mark.parametrize("drive", ["differential", "holonomic"])
TURN = np.linspace(0, 2 * np.pi, 400)
EIGHT = 1.5 * np.sin(TURN) + 0.8j * np.sin(2 * TURN)
SQUARE = np.array([0, 1.5, 1.5 + 1.5j, 1.5j, 0.05j])
STAIRS = np.cumsum([0, *[0.05, 0.05j] * 40])
PATHS = {
    "a figure of eight that ends where it starts": EIGHT,
    "sparse corners that pass the end at the start": SQUARE,
    "out and back": np.array([0, 2, 0.5]),
    "past its own end": np.array([0, 3, 3 + 1j, 1.5 + 1j, 1.5]),
    "repeated points": np.repeat(SQUARE[:3], 3),
    "a grid planner's stairs": STAIRS,
}


def dense(path, count=4000):
    lengths = np.append(0, np.cumsum(np.abs(np.diff(path))))
    return np.interp(np.linspace(0, lengths[-1], count), lengths, path)


def assert_followed(trip, path, within=0.1):
    driven, points = np.array(trip.path), dense(path)
    assert np.abs(driven[:, None] - points).min(axis=1).max() <= within
    index = 0
    for point in points[::40]:  # each in its turn
        (near,) = np.nonzero(np.abs(driven[index:] - point) <= within + 0.02)
        index += near[0]
    assert abs(trip.position - path[-1]) <= 0.1


def along(path, drive="differential", scene=ROUGH, **settings):
    trip = base(drive, scene, None, **settings)
    trip.supervisor.receive_path(np.array(path, complex), "odom")
    return trip


@each_drive
@pytest.mark.parametrize("name", PATHS)
@pytest.mark.parametrize("limits", [{}, {"max_speed": 1.5, "max_acceleration": 1.5}])
def test_a_path_is_followed_in_order_to_its_end(drive, name, limits):
    trip = along(PATHS[name], drive, **limits)
    assert_within_limits(trip.run_until(State.ARRIVED, seconds=40), trip.supervisor.settings)
    assert_followed(trip, PATHS[name])


def test_so_is_one_with_a_scanner_and_nothing_in_the_way():
    trip = along(EIGHT, scene={"shapes": [Disc(5, 1)]}, robot_radius=0.3)
    trip.run_until(State.ARRIVED, seconds=40)
    assert_followed(trip, EIGHT)


def test_100_000_points_with_jitter_are_as_good_as_a_few():
    jitter = np.random.default_rng(0).normal(0, 0.002, (100_000, 2)) @ [1, 1j]
    trip = along(dense(SQUARE, 100_000) + jitter)
    trip.run_until(State.ARRIVED, seconds=30)
    assert_followed(trip, SQUARE)


def test_a_path_that_is_sent_again_goes_on_from_where_the_robot_is():
    once, trip = along(EIGHT), along(EIGHT)
    trip.each_tick = lambda: trip.ticks % 10 or trip.supervisor.receive_path(EIGHT, "odom")
    once.run_until(State.ARRIVED)
    trip.run_until(State.ARRIVED)
    assert trip.now == pytest.approx(once.now, abs=0.5)
    assert_followed(trip, EIGHT)
    trip.run(2)
    assert set(trip.run(5)) == {None}


def test_after_a_stop_at_the_crossing_it_takes_the_path_up_where_it_left_off():
    trip = along(EIGHT)
    trip.run(5)
    while abs(trip.position) > 0.2:
        trip.tick()
    trip.supervisor.stop("asked")
    trip.run(2)
    before = len(trip.path)
    trip.supervisor.receive_path(EIGHT, "odom")
    trip.run_until(State.ARRIVED)
    assert np.real(trip.path[before:]).max() < 0.2
    assert_followed(trip, EIGHT)


def test_a_path_that_is_sent_again_lifts_no_stop():
    trip = along([0, 9])
    trip.each_tick = lambda: trip.supervisor.receive_path(np.array([trip.position, 9]), "odom")
    trip.run(3)
    trip.supervisor.stop("asked")
    assert set(trip.run(5)) == {ZERO, None}


@each_drive
def test_a_new_path_that_starts_behind_the_robot_is_joined_ahead(drive):
    trip = along([0, 9], drive)
    trip.run(5)
    before = len(trip.path)
    trip.supervisor.receive_path(dense(np.array([0.3j, 5 + 0.3j]), 100), "odom")
    commands = trip.run_until(State.ARRIVED, seconds=10)
    assert (np.diff(np.real(trip.path[before:])) >= 0).all()
    assert min(abs(command.linear) for command in commands[:60]) > 0.3


@each_drive
def test_a_path_that_is_joined_just_before_its_end_is_not_overrun(drive):
    trip = along([0, 3, 3 + 2j], drive, {"shapes": [Disc(3, 0.5)]}, robot_radius=0.3)
    trip.run_until(State.ARRIVED, seconds=15)
    assert np.imag(trip.path).max() <= 2.03


def test_waypoints_are_visited_from_the_first():
    trip = along([1 + 1j, 2 + 1j, 2 + 2j])
    trip.run_until(State.ARRIVED)
    assert all(np.abs(np.array(trip.path) - each).min() <= 0.12 for each in (1 + 1j, 2 + 1j))


def test_one_point_is_a_goal_and_none_is_a_stop():
    trip = along([2j])
    trip.run(3)
    trip.supervisor.receive_path(np.zeros(0, complex), "odom")
    assert set(trip.run(3)) == {ZERO, None}
    assert trip.supervisor.reason == "the path is empty"
    trip.supervisor.receive_path(np.array([2j]), "odom")
    trip.run_until(State.ARRIVED)
    assert abs(trip.position - 2j) <= 0.1


def test_a_path_with_nan_is_refused():
    assert "NaN" in along([0, np.nan, 1]).supervisor.refusal


def test_a_cart_follows_a_path_only_with_limits():
    assert "max_speed" in along(SQUARE, "acceleration", {}).supervisor.refusal
    trip = along(SQUARE, "acceleration", {"terrain": "uniform_1"}, max_speed=0.4, period=0.2)
    trip.run_until(State.ARRIVED)
    assert_followed(trip, SQUARE)


@each_drive
@pytest.mark.parametrize("thing", [Disc(3, 0.25), Box(3 + 0.2j, 1.5 + 1.5j), Disc(3 + 0.5j, 0.22)])
def test_it_goes_round_what_is_on_the_path_and_then_back_to_it(drive, thing):
    path = np.array([0, 6, 6 + 2j])
    trip = along(path, drive, {"shapes": [thing]}, robot_radius=0.3)
    trip.run_until(State.ARRIVED, seconds=40)
    driven = np.array(trip.path)
    astray = np.abs(driven[:, None] - dense(path)).min(axis=1)
    assert trip.contacts.collisions == 0
    assert trip.travelled < 10
    assert astray[np.abs(driven - 3) > 2.2].max() <= 0.1
