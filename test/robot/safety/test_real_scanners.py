"""Whole trips with scanners as their drivers report them."""

import cmath
import math

import numpy as np
import pytest
from rehearsal import ZERO, base

from cf_mpc.robot import State
from cf_mpc.sim.ground.shapes import Box, Disc, walls

ROOM = walls(-2 - 2j, 4 - 2j, 4 + 2j, -2 + 2j, -2 - 2j)
CORRIDOR = [*walls(-1 + 1j, 12 + 1j), *walls(-1 - 1j, 12 - 1j)]
CAMERA = {"scan_field": 1.5, "scan_beams": 320, "scan_pose": (0.2, 0, 0), "scan_range_min": 0.45}
TURTLEBOT = {"scan_field": math.tau, "scan_rate": 5, "scan_range": 3.5, "scan_blanks": "zeros"}


def among(shapes, goal=(2, 0), radius=0.3, told=None, **scene):
    scene = {"shapes": shapes, "scan_beams": 360} | scene
    mount = {"scan_pose": scene["scan_pose"]} if "scan_pose" in scene else {}
    return base(scene=scene, goal=goal, robot_radius=radius, **mount | (told or {}))


def assert_arrives(trip, seconds=12, cuts=math.inf):
    trip.run_until(State.ARRIVED, seconds)
    assert trip.contacts.collisions == 0
    assert int(trip.supervisor.figures()["guard_cuts"]) <= cuts


def blind(low, high, value):
    def tamper(scan):
        angles = np.degrees(scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges)))
        return scan._replace(ranges=np.where((low < angles) & (angles < high), value, scan.ranges))

    return tamper


@pytest.mark.parametrize("mount", [(0, 0, 0), (0.22, 0, 0), (-0.15, 0.15, 0)])
@pytest.mark.parametrize("value", [0.05, np.nan, -np.inf])
def test_a_blind_sector_of_15_degrees_is_not_driven_into_even_if_its_ground_was_seen(mount, value):
    trip = among(ROOM, scan_pose=mount, start_yaw=0.5, scan_beams=540)
    trip.tamper_scan = blind(-7.6, 7.6, value)
    trip.run(3)
    assert trip.travelled == 0
    assert "has not looked" in trip.supervisor.warnings()["guard"]


@pytest.mark.parametrize("mount", [0j, 0.22 + 0j])
@pytest.mark.parametrize(("low", "high"), [(-5, 5), (4, 24)])
def test_it_looks_behind_a_mast_before_it_drives_there(mount, low, high):
    post = Disc(mount + cmath.rect(0.55 - mount.real, math.radians(low + high) / 2), 0.01)
    trip = among([*ROOM, post], scan_pose=(mount.real, 0, 0))
    trip.tamper_scan = blind(low, high, 0.05)
    trip.run(5)
    assert trip.contacts.collisions == 0
    assert abs(trip.supervisor.obstacles() - post.centre).min() < 0.03


def test_a_mast_at_the_side_costs_one_look_and_no_cut():
    assert_arrives(among(ROOM, mast=(0.12, 0.12, 0.015)), seconds=8, cuts=0)


@pytest.mark.parametrize("blanks", ["none", "nans", "zeros"])
def test_what_has_come_too_near_to_measure_is_still_there(blanks):
    told = {"blank_is_free": blanks == "zeros"}
    trip = among([*ROOM, Disc(1, 0.03)], (0.55, 0), 0.25, told, **CAMERA, scan_blanks=blanks)
    trip.run(3.5)
    assert trip.position.real + 0.2 + 0.45 > 0.97
    assert abs(trip.supervisor.obstacles() - 1).min() < 0.05
    trip.supervisor.receive_goal(2, "odom")
    trip.run(4)
    assert trip.contacts.least_gap > 0.02


@pytest.mark.parametrize("blanks", ["none", "nans"])
def test_it_does_not_turn_into_a_post_that_its_camera_was_always_too_near_to_see(blanks):
    trip = among([*ROOM, Disc(0.5j, 0.02)], (0, 1.5), 0.25, **CAMERA, scan_blanks=blanks)
    trip.run(8)
    assert trip.contacts.collisions == 0


@pytest.mark.parametrize(
    ("thing", "goal"),
    [
        (Box(0.325j, 4 + 0.1j), (0, -1.5)),
        (Box(0.354, 0.1 + 2j), (-1, 0)),
        (Disc(0.05 + 0.27j, 0.02), (0, 1.5)),
    ],
    ids=["wall beside", "wall ahead", "table leg"],
)
def test_with_something_inside_its_radius_a_rectangle_does_not_swing(thing, goal):
    trip = among([*ROOM, thing], goal, 0.333, body_size=(0.508, 0.43))
    trip.run(4)
    assert trip.contacts.collisions == 0
    assert abs(cmath.phase(trip.simulator.body.heading)) < 0.04 / 0.27
    assert trip.speed > 0.1 or "inside robot_radius" in trip.supervisor.warnings()["guard"]


def test_clearing_the_obstacles_gives_a_table_leg_no_new_benefit_of_the_doubt():
    trip = among([*ROOM, Disc(0.05 + 0.27j, 0.02)], (0, 1.5), 0.333, body_size=(0.508, 0.43))
    trip.run(2)
    heading = trip.simulator.body.heading
    trip.supervisor.clear_obstacles()
    trip.run(2)
    assert abs(trip.simulator.body.heading - heading) < 0.01


def test_it_leaves_a_wall_that_is_inside_its_radius_in_a_straight_line():
    assert_arrives(among([Box(0.325j, 1 + 0.1j)], (2, -0.5), 0.333, body_size=(0.508, 0.43)))


def test_false_returns_do_not_jerk_it_and_a_chair_leg_among_them_is_seen():
    trip = among([*ROOM, Disc(1.5, 0.008)], (3, 0), scan_false_returns=6, scan_field=math.tau)
    assert_arrives(trip, seconds=10, cuts=2)
    assert trip.contacts.least_gap > 0.05


@pytest.mark.parametrize(
    "shapes", [CORRIDOR, [*ROOM, Box(1, 0.3 + 0.3j)]], ids=["corridor", "room"]
)
def test_a_turtlebot_drives_with_no_setting(shapes):
    assert_arrives(among(shapes, radius=0.11, **TURTLEBOT))


def test_in_a_hall_it_asks_for_blank_is_free_and_drives_with_that():
    trip = among([], radius=0.11, **TURTLEBOT)
    assert set(trip.run(1)) == {None}
    assert "blank_is_free" in trip.supervisor.reason
    assert_arrives(among([Disc(1, 0.1)], radius=0.11, told={"blank_is_free": True}, **TURTLEBOT))


def restamped(seconds):
    return lambda scan: scan._replace(stamp=scan.stamp + seconds)


@pytest.mark.parametrize(("delay", "clock"), [(0.45, 0), (1.2, 0), (0, -0.45), (0, -20)])
def test_an_old_stamp_holds_it_and_names_scan_clock(delay, clock):
    trip = among(ROOM, scan_delay=delay)
    trip.tamper_scan = restamped(clock - 1e-6)
    trip.run(2.5)
    assert trip.travelled == 0
    assert "scan_clock" in trip.supervisor.reason


@pytest.mark.parametrize(
    ("choice", "delay", "clock"),
    [("odometry", 0.7, 0), ("own", 0, -2), ("auto", 0, -0.25), ("auto", 0, 0.5), ("auto", 0, -500)],
)
def test_with_its_age_explained_a_scan_is_never_placed_too_far_off(choice, delay, clock):
    trip = among([Box(3, 0.1 + 2j)], told={"scan_clock": choice}, scan_delay=delay, scan_noise=0)
    trip.tamper_scan = restamped(clock)
    trip.run(3.5)
    assert trip.speed > 0.4
    assert trip.supervisor.obstacles().real.max() < 2.96


@pytest.mark.parametrize(("choice", "clock"), [("auto", 0), ("auto", 300), ("own", -5)])
def test_a_link_that_becomes_slow_stops_it_whatever_the_clock(choice, clock):
    trip, queue = among(ROOM, (3.5, 0), told={"scan_clock": choice}), []

    def slowing(scan):
        queue.append(restamped(clock)(scan))
        return queue.pop(0) if trip.now < 1 or trip.ticks % 4 < 2 else None

    trip.tamper_scan = slowing
    assert trip.run(4.5)[-1] == ZERO
    assert "late scan" in trip.supervisor.reason


def two_scanners():
    rear = {"second_scan_pose": (-0.2, 0, math.pi), "second_scan_rate": 1.5}
    return among([*ROOM, Disc(1, 0.1)], scan_pose=(0.2, 0, 0), scan_field=3.3, **rear)


def test_two_scanners_each_keep_their_view_and_their_rate():
    trip = two_scanners()
    assert_arrives(trip, seconds=9)
    assert trip.supervisor.obstacles().real.min() == pytest.approx(-1.95, abs=0.05)


def test_one_silent_scanner_stops_it_by_name_until_the_obstacles_are_cleared():
    trip = two_scanners()
    trip.run(1)
    rear = trip.simulator.scanners[1].frame
    trip.tamper_scan = lambda scan: None if scan.frame == rear else scan
    assert trip.run(2)[-1] == ZERO
    assert f"'{rear}'" in trip.supervisor.reason
    trip.supervisor.clear_obstacles()
    assert not len(trip.supervisor.obstacles())
    assert_arrives(trip)


def test_where_the_guard_refuses_the_plan_it_finds_the_way_that_the_guard_allows():
    """A dark thing is no obstacle to the plan, but the guard will not enter its shadow."""
    trip = among(ROOM, (3, 0))
    trip.run(0.5)

    def dark(scan):
        body = trip.simulator.body
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        thing = (1.5 + 0.25j - body.position) / body.heading * np.exp(-1j * angles)
        hit = (abs(thing.imag) < 0.06) & (thing.real > 0)
        return scan._replace(ranges=np.where(hit, np.nan, scan.ranges))

    trip.tamper_scan = dark
    trip.run_until(State.ARRIVED, 30)
