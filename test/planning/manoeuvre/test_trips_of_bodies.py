"""Whole trips of a long robot and a car. The simulator judges contacts by its own geometry."""

import math

import numpy as np
import pytest
from body_trips import CAR, DEAD_END, DOOR, KERB, LONG, BodyTrip, three_point_turn

from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.robot import Grid, LqrSettings, Pose, State
from cf_mpc.robot.base.commands import Command
from cf_mpc.sim.ground.shapes import Box, Disc, walls

BARE_CAR = {key: value for key, value in CAR.items() if key != "footprint"}
ROUGH = {"delay": 0.1, "loss": 0.1, "position_noise": 0.005, "heading_noise": 0.005}


def furthest_from(line, trip):
    return np.abs(np.array(trip.record.path)[:, None] - line).min(axis=1).max()


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_long_robot_passes_a_door_that_is_narrower_than_its_disc(drive):
    trip = BodyTrip(LONG | {"drive": drive}, 4, 1.0, DOOR)
    trip.assert_arrives(12)
    assert trip.speeds.min() > -0.03


def test_in_the_open_an_outline_drives_as_its_disc_does():
    disc = {"drive": "differential", "max_speed": 0.6, "robot_radius": math.hypot(0.6, 0.275)}
    trips = [BodyTrip(body, 4, None, [Disc(2 + 0.2j, 0.2)]) for body in (LONG, disc)]
    for trip in trips:
        trip.assert_arrives(12)
    assert trips[0].record.time == pytest.approx(trips[1].record.time, abs=0.3)
    assert furthest_from(trips[1].record.path, trips[0]) < 0.04


def test_it_backs_out_of_a_dead_end_and_then_goes_forwards():
    trip = BodyTrip(LONG, -4 + 1j, None, DEAD_END)
    trip.assert_arrives(18)
    assert trip.reversals == 1
    assert trip.speeds.max() > 0.55


def test_without_leave_to_reverse_it_waits_and_says_where_it_has_no_room():
    trip = BodyTrip(LONG | {"max_reverse_speed": 0}, -4 + 1j, None, DEAD_END)
    trip.run(2)
    trip.assert_within_limits()
    assert trip.supervisor.state is State.STOPPED
    assert "the body has no room at (0.0, 0.0)" in trip.supervisor.reason.replace("-0.0", "0.0")


def test_it_does_not_back_up_over_ground_that_it_has_never_seen():
    trip = BodyTrip(LONG | {"progress_timeout": 4}, -4 + 1j, None, DEAD_END, scan_field=3.5)
    record = trip.run(8)
    assert record.outcome == "stopped"
    assert "has not looked" in record.reason
    assert abs(trip.simulator.body.position) < 0.03


def test_with_the_same_scanner_it_backs_out_of_where_it_drove_in():
    trip = BodyTrip(LONG, 0, None, DEAD_END, scan_field=3.5, start=(-4, 0))
    trip.assert_arrives(12)
    trip.send(-2.5)
    trip.tick()
    trip.assert_arrives(14)


@pytest.mark.parametrize(
    "scene", [{}, ROUGH, {"kind": LqrSettings}, {"motor_lag": 0.4, "turn_gain": 0.85}], ids=str
)
def test_a_car_parks_at_the_kerb(scene):
    trip = BodyTrip(CAR, 2 - 1.15j, 0.0, KERB, **scene)
    trip.assert_arrives(16)
    assert trip.record.least_gap > 0.02
    assert 1 <= trip.reversals <= 3


@pytest.mark.parametrize("seed", range(1, 9))
def test_a_sluggish_car_clears_a_corner_that_stands_out_between_two_beams(seed):
    trip = BodyTrip(CAR, 2 - 1.15j, 0.0, KERB, motor_lag=0.4, turn_gain=0.85, seed=seed)
    assert trip.run(16).least_gap > 0.02


def test_a_car_that_may_not_reverse_drives_round():
    trip = BodyTrip(BARE_CAR | {"max_reverse_speed": 0}, 0.5j, 0.0)
    trip.assert_arrives(13)
    assert trip.record.time > math.tau * 1.2


@pytest.mark.parametrize("body", [CAR, {"drive": "differential", "max_reverse_speed": 0.3}])
def test_a_path_is_followed_through_its_cusps(body):
    path, cusps = three_point_turn()
    trip = BodyTrip(body, path, math.pi)
    trip.assert_arrives(18)
    assert trip.reversals == 2
    assert furthest_from(path, trip) < 0.05
    assert np.abs(np.array(trip.record.path)[:, None] - cusps).min(axis=0).max() < 0.06


def test_a_car_leaves_a_path_only_for_what_is_on_it_though_the_path_is_sent_again_and_again():
    def replan(trip):
        if len(trip.commands) % 20 == 0:
            trip.send(np.linspace(trip.simulator.body.position.real, 12, 100))

    trip = BodyTrip(CAR, np.linspace(0, 12, 100), None, [Disc(6 + 0.1j, 0.3)])
    record = trip.run(18, replan)
    assert (record.outcome, record.collisions) == ("arrived", 0)
    path = np.array(record.path)
    assert np.abs(path.imag[np.abs(path.real - 6) > 4.5]).max() < 0.05


def test_a_car_waits_at_a_shut_door_and_goes_on_when_it_opens():
    room = walls(3 + 0.6j, 3 + 2j, -2 + 2j, -2 - 2j, 3 - 2j, 3 - 0.6j)
    trip = BodyTrip(CAR, 5, None, room)
    trip.simulator.world.visitors["door"] = Box(3, 0.1 + 1.2j)
    trip.run(2)
    assert "no way to the goal" in trip.supervisor.reason
    trip.simulator.world.visitors.clear()
    trip.assert_arrives(12)


def test_a_car_brakes_and_finds_another_way_when_its_own_is_shut():
    trip = BodyTrip(CAR, 8, 0.0)
    trip.run(3)
    trip.simulator.world.visitors["crate"] = Box(trip.simulator.body.position + 2.2, 0.4 + 1.6j)
    trip.assert_arrives(18)


def test_a_car_keeps_its_whole_outline_out_of_a_keepout_zone():
    trip = BodyTrip(CAR, 6)
    trip.supervisor.receive_keepout(Grid("odom", 0.1, Pose(2.5 - 0.5j), np.full((10, 10), 100)))
    trip.assert_arrives(11)
    outline = trip.supervisor.settings.limits.footprint.outline(0.02)[0]
    swept = np.array([body.position + body.heading * outline for body in trip.record.bodies])
    assert not Box(3, 1 + 1j).holds(swept).any()


def test_a_car_follows_a_goal_that_moves():
    trip = BodyTrip(BARE_CAR, 6, 0.0)
    for step in range(1, 16):
        trip.run(0.2)
        trip.send(6 + 0.08j * step)
    trip.assert_arrives(8)
    assert trip.reversals == 0


@pytest.mark.parametrize("gap", [0.06, 0.025])
def test_a_rectangle_that_stands_by_a_wall_leaves_it_without_swinging_into_it(gap):
    wall = Box(-1j * (0.275 + gap + 0.1), 3 + 0.2j)
    trip = BodyTrip(LONG | {"max_reverse_speed": 0}, -1 + 2j, None, [wall], scan_noise=0.002)
    trip.assert_arrives(25)


def test_a_long_robot_says_steadily_that_it_waits_at_a_shut_door():
    trip = BodyTrip(LONG, 4, None, [*DOOR, Box(2 + 0.5j, 0.1 + 1j)])
    trip.run(4)
    assert (
        trip.run(5, lambda each: each.supervisor.state is not State.STOPPED).outcome != "finished"
    )
    assert "no way to the goal" in trip.supervisor.reason


@pytest.mark.parametrize(("beams", "stops"), [(180, True), (3600, False)])
def test_the_guard_keeps_an_outline_further_off_the_coarser_the_scan(beams, stops):
    post = Box(0.7 - 1j * (0.275 + 0.012 + 0.05), 0.15 + 0.1j)  # 12 mm beside the lane
    trip = BodyTrip(LONG, 0, None, [post], scan_beams=beams, scan_noise=0.0)
    trip.run(0.5)
    parts, command = trip.supervisor._parts, Command(0.5 + 0j)
    limits = trip.supervisor.settings.limits
    parts.guard._as_disc = lambda: None
    danger = parts.guard.danger_of(command, BodyState(0j, 1 + 0j), parts.drive.model(), limits)
    assert (danger is not None) == stops
