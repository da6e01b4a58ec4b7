"""What real scanners do, and the simulator rehearses."""

import math

import numpy as np
import pytest

from cf_mpc.errors import InputError
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot.inputs.frames import NoTransformError
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.sim.ground.shapes import Box, Disc
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip
from cf_mpc.sim.simulator import Simulator

EXACT = {"drive": "differential", "start": (0, 0), "scan_noise": 0, "scan_field": math.tau}


def simulator(shapes=(), **settings):
    return Simulator(SimulatorSettings(**EXACT | settings), World(shapes))


def scans(simulator, seconds):
    found = []
    for now in np.arange(0, seconds, 1 / 64):
        simulator.advance(now)
        found += simulator.scans(now)
    return found


@pytest.mark.parametrize(
    ("blanks", "near", "far"),
    [("none", -math.inf, math.inf), ("zeros", 0, 0), ("nans", math.nan, math.nan)],
)
def test_open_space_and_what_is_too_near_read_as_the_driver_has_it(blanks, near, far):
    posts = [Disc(0.5, 0.1), Disc(2j, 0.1)]
    (scan,) = simulator(posts, scan_beams=4, scan_range_min=0.45, scan_blanks=blanks).scans(0)
    assert scan.ranges == pytest.approx([far, far, near, 1.9], nan_ok=True)
    assert scan.range_min == 0.45


def test_beams_drop_out_at_random():
    first, second = (np.isnan(each.ranges) for each in scans(simulator(scan_dropouts=0.3), 0.2))
    assert (first.mean(), (first & second).mean()) == pytest.approx((0.3, 0.09), abs=0.04)


def test_false_returns_are_near_and_never_behind_a_wall():
    ranges = np.array([each.ranges for each in scans(simulator(scan_false_returns=4), 5)])
    assert set(np.isfinite(ranges).sum(axis=1)) == {4}
    assert 0.15 <= ranges.min() < 0.3 < 1.8 < ranges[np.isfinite(ranges)].max() <= 2
    walled = simulator([Box(1.5, 1 + 9j)], scan_beams=3, scan_field=0.01, scan_false_returns=3)
    assert max(each.ranges[1] for each in scans(walled, 5)) == pytest.approx(1)


def test_a_mast_rides_on_the_body_and_hides_what_is_behind_it():
    mounted = {"mast": (0.3, 0, 0.1), "scan_pose": (0.1, 0, math.pi / 2), "scan_beams": 360}
    (scan,) = simulator([Disc(2j, 0.1)], start_yaw=math.pi / 2, **mounted).scans(0)
    (hits,) = np.nonzero(np.isfinite(scan.ranges))
    assert hits[[0, -1]] - 180 == pytest.approx([-90 - 30, -90 + 30], abs=1)  # asin(0.1 / 0.2)
    assert scan.ranges[90] == pytest.approx(0.1)


def test_a_second_scanner_has_its_own_frame_rate_and_mount():
    rear = {"second_scan_pose": (-0.2, 0, math.pi), "second_scan_rate": 4, "scan_beams": 4}
    robot = simulator([Disc(-2, 0.5)], scan_rate=8, **rear)
    found = scans(robot, 1)
    behind = [each for each in found if each.frame == "base_link_second_scanner"]
    assert (len(found), [each.stamp for each in behind]) == (12, [0.125, 0.375, 0.625, 0.875])
    assert behind[0].ranges[2] == pytest.approx(1.3)
    assert robot.transforms.lookup("base_link", behind[0].frame) == pytest.approx(Pose(-0.2, -1))
    with pytest.raises(NoTransformError, match="'map'"):
        robot.transforms.lookup("base_link", "map")


def test_a_simulated_trip_tells_the_controller_where_the_scanner_is():
    scene = SimulatorSettings(**EXACT, scan_pose=(0.2, 0.1, 1.0))
    told = CounterfactualSettings(drive="differential", robot_radius=0.3)
    trip = SimulatedTrip(told, scene, World([Disc(2 + 1j, 0.2)]))
    trip.run(0.3)
    assert trip.supervisor.obstacles().size
    assert abs(trip.supervisor.obstacles() - (2 + 1j)) == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scan_pose": (0, 0, 180)}, "scan_pose: .* radians"),
        ({"second_scan_pose": (0, 0, -90)}, "second_scan_pose: .* radians"),
        ({"second_scan_rate": 5}, "needs second_scan_pose"),
        ({"scan_range_min": 4, "scan_range": 3.5}, "must be below scan_range"),
        ({"mast": (0.1, 0, 0)}, "radius must be above 0"),
        ({"mast": (0.1, 0, 0.2)}, "holds the scanner"),
    ],
)
def test_an_impossible_scanner_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        SimulatorSettings(**settings)


def test_a_turn_during_the_sweep_shows_each_thing_at_an_earlier_beam():
    posts = [Disc(2 * np.exp(1j * angle), 0.05) for angle in (-2, 0, 2)]
    scanner = simulator(posts, scan_sweep=0.2, scan_beams=3600).scanner
    scan = scanner.scan(0.0, Pose(), 1.5)
    angles = scan.angle_min + scan.angle_increment * np.flatnonzero(scan.ranges < 1.9502)
    found = [angles[abs(angles - each) < 0.5].mean() for each in (-2, 0, 2)]
    expected = (np.array([-2, 0, 2]) + math.pi) / (1 + 0.3 / math.tau) - math.pi
    assert found == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("turn_rate", [1.7, 2.0, 2.3])
def test_walls_that_a_turn_has_smeared_are_nobody(turn_rate):
    body = {"drive": "differential", "robot_radius": 0.3}
    scene = SimulatorSettings(
        world="doors", start_yaw=-2.5, scan_field=math.tau, scan_rate=5.5, scan_sweep=0.18, **body
    )
    settings = CounterfactualSettings(goal=(0, 0), max_turn_rate=turn_rate, **body)
    record = SimulatedTrip(settings, scene).run(30, lambda trip: trip.supervisor.people())
    assert (record.outcome, record.collisions) == ("arrived", 0)
