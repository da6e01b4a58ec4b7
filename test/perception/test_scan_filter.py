"""What each beam is taken to tell, for scans that are worked out here by hand."""

import cmath
import math

import numpy as np
import pytest

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.perception.cleaning import loops
from cf_mpc.perception.cleaning.beams import BLANK, CLEAR, OPEN, OWN, RETURN, TOO_NEAR
from cf_mpc.perception.cleaning.scan_filter import ScanFilter
from cf_mpc.perception.scan import PlacedScan, Visibility
from cf_mpc.perception.seen_ground import SeenGround
from cf_mpc.robot import Pose, Scan

DEGREES = np.arange(360)  # the first beam looks ahead, as a TurtleBot3's does
ANGLES = np.radians(DEGREES)


class Scanner:
    def __init__(self, near=0.1, far=8.0, blank_is_free=False):
        self._filter, self._limits = ScanFilter(Footprint(0.3)), (near, far)
        self._blank_is_free, self.own_parts = blank_is_free, self._filter.own_parts

    def __call__(self, ranges, body=None):
        body = body or Pose()
        scan = Scan(1.0, "", 0.0, math.radians(1), *self._limits, ranges)
        beams = self._filter.clean(scan, Pose(), body, blank_is_free=self._blank_is_free)
        return PlacedScan(beams, "", 0.0, Pose(), body)


def ring(at=3.0):
    return np.full(360, at)


def changed(ranges, low, high, value):
    ranges = ranges.copy()
    ranges[np.arange(low, high + 1) % 360] = value
    return ranges


def corridor(half_width=1.0, far=3.5):
    ranges = half_width / np.abs(np.sin(ANGLES)).clip(1e-9)
    return np.where(ranges < far, ranges, 0.0)


def kind(scan, degrees):
    return scan.beams.kinds[degrees % 360]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.inf, CLEAR),
        (8.0, CLEAR),
        (np.nan, BLANK),
        (0, BLANK),
        (0.05, BLANK),
        (-np.inf, TOO_NEAR),
    ],
)
def test_each_special_value_has_its_meaning(value, expected):
    scanner = Scanner()
    scanner(ring())
    scan = scanner(changed(ring(), -5, 5, value))
    assert (kind(scan, 0), kind(scan, 6)) == (expected, RETURN)
    assert np.isnan(scan.beyond(np.array([1 + 0j]))[0]) == (expected != CLEAR)


def test_a_beam_with_no_return_says_nothing_of_the_end_of_its_range_or_of_what_is_too_near():
    passed = Scanner(near=0.45)(ring(np.inf)).beyond(np.array([0.4, 1, 7.9, 8.1], complex))
    assert np.isnan(passed).tolist() == [True, False, True, True]


def test_a_lone_return_is_believed_from_its_second_scan_and_a_pair_at_once():
    scanner, leg = Scanner(), changed(ring(), 20, 20, 1.0)
    assert [kind(scanner(leg), 20) for _ in range(2)] == [BLANK, RETURN]
    assert kind(Scanner()(changed(ring(), 20, 21, 1.0)), 20) == RETURN


def test_of_a_dozen_false_returns_a_scan_hardly_one_in_a_hundred_is_believed_but_a_leg_is():
    scanner, random, believed = Scanner(), np.random.default_rng(0), 0
    for _ in range(100):
        ranges = ring()
        ranges[random.integers(360, size=12)] = random.uniform(0.35, 2, 12)
        scan = scanner(changed(ranges, 90, 90, 1.0))
        believed += np.count_nonzero((abs(scan.returns) < 2.5) & (abs(scan.returns - 1j) > 0.15))
    assert believed <= 12
    assert kind(scan, 90) == RETURN


def test_a_wall_at_a_slant_is_believed_at_once():
    scan = Scanner(far=8)(np.where(corridor(far=8) > 0, corridor(far=8), np.inf))
    assert (scan.beams.kinds[10:171] == RETURN).all()


def test_a_surface_that_returns_few_beams_is_mostly_not_seen_through():
    scanner, random, face = Scanner(), np.random.default_rng(0), np.arange(-15, 16)
    for _ in range(15):
        ranges = ring(np.inf)
        ranges[face] = np.where(random.random(31) < 0.05, 1 / np.cos(ANGLES[face]), np.inf)
        scan = scanner(ranges)
    assert (scan.beyond(1 + 1j * np.linspace(-0.25, 0.25, 11)) > 0.1).mean() < 0.5
    assert scan.beyond(np.array([1j]))[0] == pytest.approx(7)


def test_blanks_between_walls_that_run_out_of_range_are_open_space():
    for half_width in (0.3, 1.0, 3.0):
        scan = Scanner(far=3.5)(corridor(half_width))
        assert (kind(scan, 0), kind(scan, 180)) == (OPEN, OPEN)


@pytest.mark.parametrize(("low", "high"), [(-25, 25), (-5, 30), (60, 80)])
def test_a_dark_thing_that_cuts_off_a_wall_is_not(low, high):
    scanner = Scanner(far=3.5)
    scanner(corridor())
    assert kind(scanner(changed(corridor(), low, high, 0.0)), high - 6) == BLANK


@pytest.mark.parametrize(("low", "high"), [(-4, 4), (8, 30)])
def test_a_small_thing_in_front_of_open_space_leaves_it_open(low, high):
    scan = Scanner(far=3.5)(changed(corridor(), low, high, 1.0))
    assert (kind(scan, 6), kind(scan, -6)) == (OPEN, OPEN)


def test_blank_is_free_opens_every_blank_but_not_minus_infinity():
    scanner = Scanner(blank_is_free=True)
    scanner(ring(0.0))
    scan = scanner(changed(ring(0.0), 50, 70, -np.inf))
    assert (kind(scan, 0), kind(scan, 60)) == (OPEN, TOO_NEAR)


def turning(scanner, thing, degrees):
    """Turn a degree a scan. `thing` gives the bearing of something 0.2 m away, from the turn."""
    for turn in degrees:
        ranges = changed(ring(), thing(turn) - 4, thing(turn) + 4, 0.2)
        scan = scanner(ranges, Pose(0j, cmath.rect(1, math.radians(turn))))
    return scan


def test_what_travels_along_is_a_part_of_the_robot():
    scanner = Scanner()
    assert kind(turning(scanner, lambda turn: 0, [0]), 0) == OWN
    assert scanner.own_parts.unproven == pytest.approx(0.2, abs=0.01)
    assert kind(turning(scanner, lambda turn: 0, range(7)), 0) == OWN
    assert not scanner.own_parts.unproven


def test_what_stays_in_the_world_is_foreign_within_a_few_degrees():
    assert kind(turning(Scanner(), lambda turn: 60 - turn, range(7)), 54) == RETURN


def test_what_comes_inside_later_is_foreign_at_once():
    scanner = Scanner()
    for _ in range(6):
        scanner(ring())
    assert kind(scanner(changed(ring(), 50, 60, 0.2)), 55) == RETURN


def test_the_smeared_edge_of_a_part_is_no_obstacle():
    scanner, random = Scanner(), np.random.default_rng(0)
    for turn in range(40):
        ranges = changed(ring(), 40, 50, 0.2)
        ranges[[38, 39, 51, 52]] = random.uniform(0.2, 1, 4)
        scan = scanner(ranges, Pose(0j, cmath.rect(1, math.radians(turn))))
        assert abs(scan.returns).min() > 2.9


@pytest.mark.parametrize(("degrees", "sliver"), [(1, True), (2, True), (6, False)])
def test_only_a_shadow_too_thin_for_a_chair_leg_counts_as_seen(degrees, sliver):
    scanner = Scanner()
    for _ in range(2):
        scan = scanner(changed(ring(), 0, degrees - 1, 0.15))
    assert (scan.look(np.array([0.4 + 0.001j]))[0] == Visibility.SLIVER) == sliver


def test_the_compiled_smoothing_and_noise_are_those_of_numpy():
    random = np.random.default_rng(0)
    ranges = np.repeat(random.uniform(1, 5, 20), 50) + random.normal(0, 0.02, 1000)
    ranges[random.random(1000) < 0.1] = np.nan
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(ranges, 4, constant_values=np.nan), 9)
    alike = abs(windows - ranges[:, None]) <= 0.1
    means = np.where(alike, windows, 0).sum(1) / np.where(alike.any(1), alike.sum(1), np.nan)
    assert loops.smoothed(ranges, 0.1) == pytest.approx(means, nan_ok=True)
    assert loops.noise_of(ranges) == pytest.approx(0.02, rel=0.15)


@pytest.mark.parametrize(("value", "excused"), [(3.0, True), (np.nan, False)])
def test_a_cameras_flank_is_not_excused_where_it_has_found_something_too_near(value, excused):
    cleaner, ground = ScanFilter(Footprint(0.25)), SeenGround(0.25)
    mount, flank = Pose(0.2 + 0j), np.array([0.3 + 0.24j])
    for yaw, middle in (-1.0, 3.0), (0.7, value), (0.0, 3.0):
        body, ranges = Pose(0j, cmath.rect(1, yaw)), np.full(61, 3.0)
        ranges[20:41] = middle
        scan = Scan(1.0, "", math.radians(-30), math.radians(1), 0.45, 8.0, ranges)
        beams = cleaner.clean(scan, mount, body, blank_is_free=False)
        ground.take(PlacedScan(beams, "", 0.0, mount, body))
    assert (ground.unseen(flank, np.ones(1, complex), np.zeros(1, bool)) is None) == excused
