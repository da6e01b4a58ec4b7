"""The guard trusts no plan, and a robot without a scan to believe does not move."""

import math

import numpy as np
import pytest
from rehearsal import ROUGH, ZERO, Rehearsal, Spoilt, base

from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.robot.supervisor import State
from cf_mpc.sim.ground.shapes import Box, Disc, walls

FAST = {"max_speed": 2, "max_acceleration": 2, "max_turn_rate": 2}


class Reckless(CounterfactualSettings):
    def tracking_planner(self, **options):
        def full_ahead(inputs):
            inputs = 0 * inputs
            inputs[:, 0] = 9
            return inputs

        return Spoilt(super().tracking_planner(**options), full_ahead)


@pytest.mark.parametrize("limits", [{}, FAST])
@pytest.mark.parametrize(
    "scene",
    [{}, ROUGH, {"motor_lag": 0.6, "motor_delay": 0.2, "speed_gain": 1.4}, {"scan_noise": 0.03}],
)
@pytest.mark.parametrize(
    "thing",
    [Box(4, 0.1 + 3j), Box(0.6, 0.1 + 3j), Box(4, 0.1 + 6j, 0.5 + 0.866j), Disc(4 + 0.28j, 0.03)],
)
def test_a_planner_that_drives_straight_at_something_does_not_hit_it(limits, scene, thing):
    settings = Reckless(drive="differential", goal=(9, 0), robot_radius=0.3, **limits)
    trip = Rehearsal(settings, shapes=[thing], **scene | {"heading_noise": 0})
    trip.run(10)
    assert trip.contacts.collisions == 0
    assert trip.contacts.least_gap < 0.2


def test_it_says_that_the_guard_holds_it():
    settings = Reckless(drive="differential", goal=(9, 0), robot_radius=0.3)
    trip = Rehearsal(settings, shapes=[Box(1, 0.1 + 3j)])
    said = {}
    trip.each_tick = lambda: said.update(trip.supervisor.warnings())
    trip.run(6)
    assert "an obstacle is in the way" in said["guard"]


def test_a_skid_steer_that_is_bound_to_swing_too_near_is_not_told_to_turn_on():
    trip = base(scene={"shapes": [Disc(-0.22 - 0.345j, 0.075)]}, robot_radius=0.333, **FAST)
    trip.run(1)
    supervisor, turning = trip.supervisor, BodyState(0j, 1 + 0j, turn_rate=1.8)
    sluggish = supervisor.drive.model()._replace(turn_lag=1.2, pivot=0.12)
    limit, limits = supervisor._parts.guard.limit, supervisor.drive.limits()
    assert limit(1.0, Command(0j, 1.1), turning, sluggish, limits) == Command()
    standing = BodyState(0j, 1 + 0j)
    assert limit(1.0, Command(0j, -1.1), standing, sluggish, limits).turn_rate < 0


def test_a_person_who_steps_out_at_the_braking_distance_is_not_hit():
    trip = base(
        scene={"shapes": [*walls(-1 + 0.6j, 20 + 0.6j), *walls(-1 - 0.6j, 20 - 0.6j)]},
        goal=(15, 0),
        robot_radius=0.3,
        **FAST,
    )
    trip.run(3)
    assert trip.speed > 1.9
    trip.world.visitors["person"] = Disc(trip.position + 1.5, 0.25)
    trip.run(3)
    assert trip.contacts.collisions == 0


def with_ranges(value):
    return lambda scan: scan._replace(ranges=np.full_like(scan.ranges, value))


def repeating():
    seen = []
    return lambda scan: seen.append(scan) or seen[0]


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda scan: None, "stale scan"),
        (repeating(), "stale scan"),
        (with_ranges(np.nan), "useless scan"),
        (with_ranges(0.0), "useless scan"),
        (with_ranges(0.1), "useless scan"),
        (lambda scan: scan._replace(ranges=scan.ranges[:0]), "useless scan"),
        (lambda scan: scan._replace(angle_increment=0.0), "useless scan"),
        (lambda scan: scan._replace(angle_min=math.nan), "useless scan"),
    ],
)
def test_without_a_scan_to_believe_it_stops_until_there_is_one(tamper, words):
    trip = base(goal=(3, 0), robot_radius=0.3)
    trip.run(2)
    trip.tamper_scan = tamper
    assert trip.run(0.7)[-1] == ZERO
    assert set(trip.run(15)) == {ZERO}
    assert words in trip.supervisor.reason
    trip.tamper_scan = lambda scan: scan
    trip.run_until(State.ARRIVED)


def test_it_does_not_set_off_before_the_first_scan():
    trip = base(robot_radius=0.3)
    trip.tamper_scan = lambda scan: None
    assert set(trip.run(2)) == {None}
    assert trip.supervisor.reason == "no scan yet"


def blind_between(low, high, value=np.nan):
    def tamper(scan):
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        return scan._replace(ranges=np.where((low < angles) & (angles < high), value, scan.ranges))

    return tamper


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_it_does_not_drive_into_a_blind_sector(value):
    trip = base(robot_radius=0.3)
    trip.tamper_scan = blind_between(-0.35, 0.35, value)
    trip.run_until(State.STOPPED, seconds=15)
    assert "has not looked" in trip.supervisor.reason
    assert trip.travelled == 0


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
@pytest.mark.parametrize("field", [1.0, math.pi])
def test_it_turns_to_look_before_it_goes(drive, field):
    scene = {"shapes": [Box(-0.7, 0.1 + 1.2j)], "scan_field": field}
    trip = base(drive, scene, (-3, 0), robot_radius=0.3)
    trip.run_until(State.ARRIVED)
    assert trip.contacts.collisions == 0


def test_it_goes_no_faster_than_it_can_see():
    trip = base(
        scene={"shapes": [Box(6, 0.1 + 2j)], "scan_range": 1}, goal=(9, 0), robot_radius=0.3, **FAST
    )
    trip.run_until(State.ARRIVED)
    assert trip.contacts.collisions == 0


def dropping(share):
    chance = np.random.default_rng(0)
    return lambda scan: scan._replace(
        ranges=np.where(chance.random(len(scan.ranges)) < share, np.nan, scan.ranges)
    )


def backwards(scan):
    last = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
    return scan._replace(
        angle_min=last, angle_increment=-scan.angle_increment, ranges=scan.ranges[::-1]
    )


@pytest.mark.parametrize(
    "tamper",
    [
        dropping(0.3),
        lambda scan: scan._replace(ranges=np.minimum(scan.ranges, scan.range_max)),
        lambda scan: scan._replace(ranges=np.minimum(scan.ranges, scan.range_max + 1)),
        backwards,
        lambda scan: scan._replace(ranges=scan.ranges[:-1]),
        lambda scan: scan._replace(ranges=np.append(scan.ranges, np.inf)),
        blind_between(0.7, 0.9, 0.2),
        blind_between(-0.05, 0.05, 0.15),
        lambda scan: scan._replace(stamp=scan.stamp + 300),
        lambda scan: scan._replace(stamp=0.0),
    ],
)
def test_what_real_scanners_do_changes_nothing(tamper):
    trip = base(scene={"shapes": [Box(2 + 0.4j, 0.1 + 2j)]}, goal=(4, 0), robot_radius=0.3)
    trip.tamper_scan = tamper
    trip.run_until(State.ARRIVED, seconds=12)
    obstacles = trip.supervisor.obstacles()
    assert np.abs(obstacles.real - 2).max() < 0.12
    assert np.abs(obstacles.imag - 0.4).max() < 1.07
    assert trip.contacts.least_gap > 0.05


@pytest.mark.parametrize("late", ["scan", "odometry"])
def test_a_scan_is_placed_by_the_pose_at_its_stamp(late):
    scene = {"shapes": [Disc(2j, 0.05)], "scan_noise": 0, "scan_field": math.tau}
    trip = base(
        scene=scene | {"scan_delay": 0.3 * (late == "scan")}, goal=(-5, -1), robot_radius=0.3
    )
    if late == "odometry":
        trip.tamper = lambda reading: reading if trip.ticks % 6 == 1 else None
    trip.run(2.2)
    assert abs(trip.simulator.body.turn_rate) > 0.9
    assert np.abs(trip.supervisor.obstacles() - 2j).min() < 0.08


def test_a_post_that_has_come_too_near_for_the_camera_still_stops_a_reckless_planner():
    mount = {"scan_pose": (0.2, 0, 0)}
    told = {"robot_radius": 0.25, "blank_is_free": True} | mount
    camera = {"scan_field": 1.5, "scan_range_min": 0.6, "scan_blanks": "zeros"} | mount
    settings = Reckless(drive="differential", goal=(9, 0), **told)
    trip = Rehearsal(settings, shapes=[Disc(1.3, 0.03)], **camera)
    trip.run(3.5)
    assert 0 < trip.contacts.least_gap < 0.2
