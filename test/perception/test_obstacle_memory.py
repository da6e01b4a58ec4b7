"""What the memory keeps and drops, for scans that are worked out here."""

import math

import numpy as np
import pytest

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception import obstacle_memory
from cf_mpc.perception.cleaning.scan_filter import ScanFilter
from cf_mpc.perception.obstacle_memory import ObstacleMemory
from cf_mpc.perception.scan import PlacedScan
from cf_mpc.perception.sifting import sifted
from cf_mpc.planning.route.ageing import Ageing
from cf_mpc.planning.route.user_path import UserPath
from cf_mpc.robot import Pose, Scan

RAYS = np.exp(1j * np.arange(720) * math.tau / 720)


def scan(time, walls=(), at=0j, near=0.05, frame=""):
    """Of walls that run along x, each as (y, first x, last x)."""
    ranges = np.full(720, np.inf)
    for y, first, last in walls:
        reach = (y - at.imag) / (RAYS.imag + 1e-12)
        x = at.real + reach * RAYS.real
        ranges = np.where((reach > 0) & (x > first) & (x < last), np.fmin(reach, ranges), ranges)
    raw = Scan(
        time, frame, 0.0, math.tau / 720, near, 12.0, np.where(ranges < near, np.nan, ranges)
    )
    beams = ScanFilter(Footprint(0.2)).clean(raw, Pose(), Pose(at), blank_is_free=False)
    return PlacedScan(beams, frame, time, Pose(), Pose(at))


def memory_of(*scans):
    memory = ObstacleMemory(0.2)
    for each in scans:
        memory.take(each)
    return memory


def widest_hole(memory, first, last):
    x = np.sort(memory.everything().real)
    return np.diff([first, *x[(x > first) & (x < last)], last]).max()


def test_it_takes_three_scans_through_a_thing_to_forget_it():
    memory = memory_of(scan(0, [(2, -1, 1)]), scan(0.1), scan(0.2))
    assert len(memory) > 50
    memory.take(scan(0.3))
    assert len(memory) == 0


@pytest.mark.parametrize(("width", "gone"), [(2, True), (0.1, False)])
def test_two_are_enough_for_a_whole_surface_if_they_return_from_behind_it(width, gone):
    back = (4, -9, 9)
    memory = memory_of(scan(0, [(2, -width / 2, width / 2)]), scan(0.1, [back]), scan(0.2, [back]))
    assert (memory.seen.imag.min() > 3) == gone


def test_a_new_view_of_a_wall_replaces_the_old_one():
    memory = memory_of(*(scan(i / 10, [(1 + 0.004 * i, -1, 1)]) for i in range(20)))
    assert memory.seen.imag == pytest.approx(1.076, abs=0.02)


@pytest.mark.parametrize("off", [0.2, 0.3, 0.4])
def test_a_wall_that_beams_only_graze_is_kept(off):
    memory = memory_of(*(scan(i, [(0.98, -9, 30)], at=2 * i - 2j) for i in range(8)))
    for i in range(9):
        memory.take(scan(9 + i, [(1, -9, 30)], at=0.05 * i + (1 - off) * 1j))
    assert widest_hole(memory, 0, 13) < 0.3


def test_what_has_come_too_near_to_measure_stays():
    wall = [(2, -0.1, 0.1)]
    memory = memory_of(scan(0, wall), *(scan(i, wall, at=1.7j, near=0.45) for i in range(1, 9)))
    assert memory.index.distances(np.array([2j]), 1) < 0.03


def test_far_behind_a_wall_is_coarser_and_its_door_is_as_wide():
    walls = [(1, -9, 3), (1, 3.5, 99)]
    memory = memory_of(*(scan(i, walls, at=i / 2) for i in range(20)))
    before, door = len(memory.within(3 + 1j, 3)), widest_hole(memory, 0, 6)
    for i in range(20, 80):
        memory.take(scan(i, walls, at=i / 2))
    assert np.abs(memory.seen - 39.5).max() < 15.1
    assert len(memory.within(3 + 1j, 3)) < 0.6 * before
    assert widest_hole(memory, 0, 6) == pytest.approx(door, abs=0.005)


def test_past_its_bound_the_farthest_go(monkeypatch):
    monkeypatch.setattr(obstacle_memory, "MOST_NEAR", 5000)
    monkeypatch.setattr(obstacle_memory, "MOST_FAR", 100)
    memory = memory_of(*(scan(i, [(1, 4 * i - 2, 4 * i + 2)], at=4 * i) for i in range(30)))
    assert len(memory) - len(memory.seen) == 100
    assert memory.everything().real.min() > 80
    monkeypatch.setattr(obstacle_memory, "MOST_NEAR", 50)
    memory.take(scan(30, at=116))
    assert len(memory.seen) == 50
    memory.forget()
    assert len(memory) == 0


def test_over_ever_new_ground_it_stops_growing_after_500_m():
    memory, sizes = ObstacleMemory(0.2), []
    for x in range(0, 1000, 10):
        memory.take(scan(x, [(1, x - 2, x + 2)], at=x))
        sizes.append(len(memory))
    assert memory.everything().real.min() == pytest.approx(490, abs=3)
    assert sizes[-1] == pytest.approx(sizes[55], rel=0.02)


def test_of_a_fast_scanner_a_plan_gets_the_latest_scan_and_so_of_a_second_one():
    memory = memory_of(scan(0), scan(0.02, [(2, -1, 1)]), scan(0.03, [(-2, -1, 1)], frame="rear"))
    assert set(np.round(memory.seen.imag)) == {-2}
    memory.catch_up()
    assert set(np.round(memory.seen.imag)) == {-2, 2}


@pytest.mark.parametrize(("age", "kept"), [(290, {1, 3}), (310, {1})])
def test_a_new_trip_forgets_what_is_old_unless_it_is_beside_the_robot(age, kept):
    memory = memory_of(scan(0, [(1, -0.3, 0.3), (3, 2, 3)]))
    Ageing(memory).follow(age, UserPath(np.array([9j])), RobotLimits(1, 1, radius=0.2))
    assert set(np.round(memory.seen.imag)) == kept


def test_explored_ground_ends_at_a_wall_and_is_not_mistaken_for_ground_far_away():
    explored = memory_of(scan(0, [(2, -1, 1)])).explored()
    places = np.array([1.5j, 3j, 3 + 3j, 11, 1.5j + 1024 * 0.3])
    assert explored.holds(places).tolist() == [True, False, True, False, False]


def test_sifting_is_the_plain_rule():
    random = np.random.default_rng(0)
    points, returns = random.random((2, 500, 2)) @ [1, 1j]
    times, misses = random.random(500), random.integers(0, 3, 500).astype(float)
    beyond, apart = random.choice([np.nan, -1, 0.02, 1], 500), random.uniform(0, 0.06, 500)
    again, missed = np.abs(beyond) <= 0.05, misses + (beyond > 0.05)
    keep = (apart >= np.where(again, 0.05, 0.7 * 0.03)) & (missed < 3)
    result = sifted(points, times, misses, beyond, apart, returns, 7.0, 0.05, 0.03)
    old, new = (points, np.where(again, 7, times), missed), (returns, [7] * 500, [0] * 500)
    for column, before, added in zip(result, old, new, strict=True):
        assert np.array_equal(column, np.append(added, before[keep]))
