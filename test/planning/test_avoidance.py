"""Whole trips among walls and people."""

import math

import numpy as np
import pytest
from rehearsal import ROUGH, TICK, ZERO, Rehearsal, assert_within_limits, base

from cf_mpc.planning.route.detour import COURTESY
from cf_mpc.robot.planning_loop import PATIENCE
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.robot.supervisor import State
from cf_mpc.sim.ground.shapes import Box, Disc, walls

FAST = {"max_speed": 2, "max_acceleration": 2, "max_turn_rate": 2}
each_robot = pytest.mark.parametrize(
    "robot", [{}, FAST, {"drive": "holonomic"}], ids=["default", "fast", "holonomic"]
)


def room(door=1.0, at=0.0):
    """6 by 4 m about the start, with one door in the wall at x = 3."""
    edge = door / 2 + 0.05
    return walls(3 + (at + edge) * 1j, 3 + 2j, -3 + 2j, -3 - 2j, 3 - 2j, 3 + (at - edge) * 1j)


def among(shapes, goal=(5, 0), scene=None, drive="differential", robot_radius=0.3, **settings):
    scene = {"shapes": shapes} | (scene or {})
    return base(drive, scene, goal, robot_radius=robot_radius, **settings)


def assert_arrives(trip, seconds=60):
    commands = trip.run_until(State.ARRIVED, seconds) + trip.run(2)
    assert trip.contacts.collisions == 0
    assert abs(trip.position - trip.supervisor.trip.goal) <= 0.1
    return commands


@each_robot
def test_it_finds_its_way_out_of_a_dead_end(robot):
    assert_arrives(
        among(walls(-1 + 1j, 4 + 1j, 4 - 1j, -1 - 1j), (6, 0), {"scan_range": 3}, **robot)
    )


@each_robot
def test_it_leaves_a_room_by_the_door_behind_it(robot):
    assert_arrives(among(room(at=1), (-5, 0), {"start_yaw": math.pi}, **robot))


@pytest.mark.parametrize("radius", [0.1, 0.3, 0.8])
def test_the_clearance_bends_in_a_narrow_door_and_the_plan_says_by_how_much(radius):
    trip, given_up = among(room(door=2.2 * radius, at=0.7), robot_radius=radius), []
    trip.each_tick = lambda: given_up.append(trip.supervisor.pinch() or (0j, 0))
    assert_arrives(trip)
    place, amount = max(given_up, key=lambda pinch: pinch[1])
    margin = max(0.1, 0.15 * radius)
    assert amount == pytest.approx(margin - 0.1 * radius, abs=0.03)
    assert abs(place - (3 + 0.7j)) < 0.2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("width", [1.05, 1.07, 1.1])
def test_it_neither_dithers_nor_stands_before_a_gap_that_is_barely_wide_enough(width, seed):
    edge = 0.15 * width + 0.05
    shapes = walls(1 + edge * 1j, 1 + 1.5j) + walls(1 - edge * 1j, 1 - 1.5j)
    scene = {"seed": seed, "start": (0, 0.3 * seed), "position_noise": 0.002}
    assert_arrives(among(shapes, (2, 0), scene, robot_radius=0.15), seconds=35)


def test_a_small_robot_finds_a_door_that_is_far_from_the_straight_line():
    shapes = [
        *walls(1 - 9j, 1 + 7j),
        *walls(1 + 7.6j, 1 + 9j),
        *walls(1 + 9j, -8 + 9j, -8 - 9j, 1 - 9j),
    ]
    scene = {"scan_range": 15, "scan_beams": 2000, "scan_field": math.tau}
    assert_arrives(among(shapes, (2, 0), scene, robot_radius=0.1, **FAST))


@pytest.mark.parametrize("clearance", [0.1, 0.3])
@pytest.mark.parametrize("thing", [Disc(2.5, 0.4), Box(2.5 + 1j, 0.1 + 4j)])
def test_with_room_to_spare_the_clearance_is_kept(thing, clearance):
    trip = among([thing], clearance=clearance)
    assert_within_limits(assert_arrives(trip), trip.supervisor.settings)
    assert trip.contacts.least_gap > 0.95 * clearance


@each_robot
def test_between_two_equal_ways_it_commits_to_one(robot):
    trip = among([Box(2.5, 0.2 + 2j)], scene=ROUGH, **robot)
    assert_arrives(trip)
    sideways = np.imag(trip.path)
    assert min(sideways.max(), -sideways.min()) < 0.1


@each_robot
@pytest.mark.parametrize("comes_at", [0, 0.8])
def test_it_waits_for_a_person_in_the_only_door_and_goes_on_when_they_leave(robot, comes_at):
    trip = among(room(at=0.8), **robot)
    trip.run(comes_at)
    trip.world.visitors["person"] = Disc(3 + 0.8j, 0.25)
    trip.run_until(State.STOPPED, seconds=25)
    trip.run(COURTESY + 5)  # it may then look for another way
    assert set(trip.run(5)) == {ZERO}
    assert "no way" in trip.supervisor.reason
    assert not trip.supervisor.faulty
    del trip.world.visitors["person"]
    trip.run_until(State.DRIVING, seconds=1.5)
    assert_arrives(trip)


@pytest.mark.parametrize(("stays", "waits"), [(6, True), (60, False)])
def test_it_gives_a_person_a_moment_before_it_takes_a_long_way_round(stays, waits):
    trip = among([*walls(-2 + 0.6j, 4 + 0.6j), *walls(-2 - 0.6j, 4 - 0.6j)], (5, 0))
    trip.run(1)
    trip.world.visitors["person"] = Disc(2.5, 0.25)
    trip.each_tick = lambda: trip.now < 1 + stays or trip.world.visitors.clear()
    assert_arrives(trip)
    assert (np.real(trip.path).min() > -0.01) == waits


def test_it_remembers_what_is_now_behind_it():
    trip = among([Disc(1 + 0.6j, 0.1)])
    assert_arrives(trip)
    assert np.abs(trip.supervisor.obstacles() - (1 + 0.6j)).min() < 0.12


@pytest.mark.parametrize(
    ("shapes", "goal", "words"),
    [
        (room(door=0.55), (5, 0), "no way to the goal"),
        (room(), (0, 2), "the goal is inside an obstacle"),
        ([Disc(3, 0.2)], (3, 0), "the goal is inside an obstacle"),
        ([Box(3, 1.5 + 1.5j)], (3, 0), "no way to the goal"),
    ],
)
def test_where_it_cannot_get_to_the_goal_it_stops_and_says_so(shapes, goal, words):
    trip = among(shapes, goal)
    trip.run_until(State.STOPPED, seconds=40)
    assert set(trip.run(5)) == {ZERO}
    assert words in trip.supervisor.reason
    assert trip.contacts.collisions == 0


def test_in_the_end_it_gives_up():
    trip = among(
        walls(1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j),
        scene={"scan_field": math.tau, "scan_beams": 90},
    )
    trip.run(PATIENCE + 3)
    assert (trip.state, trip.supervisor.trip) == (State.STOPPED, None)
    assert "gave up" in trip.supervisor.reason


def test_a_goal_that_is_nearer_a_wall_than_the_radius_is_reached_within_its_tolerance():
    assert_arrives(among(room(), (1, 1.66)))


@pytest.mark.parametrize("yaw", [0, math.pi / 2, -math.pi / 2])
@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_robot_that_is_too_near_a_wall_moves_away_and_only_away(drive, yaw):
    trip = among(walls(-3 + 0.353j, 6 + 0.353j), (3, -0.3), {"start_yaw": yaw}, drive)
    trip.run_until(State.ARRIVED, seconds=20)
    assert np.imag(trip.path).max() < 0.003


def test_a_released_file_with_a_long_period_and_a_short_horizon_is_safe():
    trip = among(room(door=0.8, at=1), period=0.5, horizon=3)
    assert_arrives(trip)
    assert trip.supervisor.trip.steps == pytest.approx(trip.supervisor.trip.duration / 0.5, abs=1)


def test_the_lqr_has_the_same_pipeline():
    settings = LqrSettings(drive="differential", goal=(5, 0), robot_radius=0.3)
    assert_arrives(Rehearsal(settings, shapes=room(door=0.8, at=1)))


def test_so_has_a_cart_with_limits():
    limits = {"max_speed": 0.5, "max_acceleration": 0.5}
    settings = CounterfactualSettings(goal=(5, 0), robot_radius=0.3, **limits)
    assert_arrives(Rehearsal(settings, shapes=room(at=1), terrain="uniform_1"))


def test_a_skid_steered_base_with_a_dead_band_gets_through_a_door():
    scene = {"turn_gain": 0.4, "dead_band": 0.13, "motor_lag": 0.3}
    assert_arrives(among(room(door=0.9, at=1), scene=scene, min_speed=0.13))


def test_in_utm_coordinates_it_takes_the_same_way():
    paths = []
    for origin in (0j, complex(505759.7, 3564595.3)):
        scene = {"start": (origin.real, origin.imag)}
        trip = among([Disc(origin + 2.5 + 0.1j, 0.4)], (origin.real + 5, origin.imag), scene)
        trip.run(12)
        paths.append(np.array(trip.path) - origin)
    assert np.abs(paths[0] - paths[1]).max() < 0.03


def test_what_it_remembers_of_a_long_corridor_stays_bounded():
    trip = among(
        [*walls(-2 + 1j, 200 + 1j), *walls(-2 - 1j, 200 - 1j)],
        (150, 0),
        max_speed=4,
        max_acceleration=3,
    )
    counts = []
    for _ in range(3):
        trip.run(10)
        counts.append(len(trip.supervisor.obstacles()))
    assert trip.position.real > 100 - 4 * TICK
    assert max(counts) < 1.1 * min(counts)
