"""The search and the band, against geometry and plain NumPy."""

import cmath
import math

import numpy as np
import pytest

from benchmarks.floor_plans import CELL, floor_plan
from cf_mpc.kinematics.geometry import Pose, arc_lengths, nearest_along, resampled
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.perception.maps.grid import Grid
from cf_mpc.perception.obstacle_memory import ObstacleMemory
from cf_mpc.planning.route.band import evenly, from_place, moves_of, normals_of
from cf_mpc.planning.route.lattice import Lattice
from cf_mpc.planning.route.search import WORK_A_STEP, Onset, search

RADIUS = 0.22
LIMITS = RobotLimits(0.5, 0.5, radius=RADIUS, clearance=0.1)


def line(*corners):
    return resampled(np.array(corners, complex), 0.02, math.inf)[0]


def lattice_way(points, goal, radii, onset=(0j, 0), squeezing=False, work=10**9):
    lattice = Lattice(lambda *_: points, None, 0j, -8 - 8j, 8 + 8j, radii * RADIUS, LIMITS, 0.07)
    lattice.begin(goal, *onset, math.inf, 99, squeezing)
    while not lattice.advance(work):
        pass
    return lattice.way(), lattice


def doorways(width, count=15):
    """Yield a long wall with a door, at any place and angle, and a goal behind it."""
    random = np.random.default_rng(0)
    for _ in range(count):
        door, turn = complex(*random.uniform([2, -1], [3, 1])), cmath.rect(1, random.uniform(0, 7))
        sides = (door + line(0.1 + s * width / 2, s * width / 2, s * 15) for s in (1j, -1j))
        yield np.concatenate(list(sides)) * turn, 6 * turn, (door + 0.05) * turn


@pytest.mark.parametrize("radii", [0.7, 2])
def test_a_gap_is_passed_just_if_it_is_wide_enough_however_the_lattice_lies(radii):
    for points, goal, _ in doorways(2 * 1.06 * RADIUS):
        way = lattice_way(points, goal, radii)[0]
        assert min(nearest_along(way, point)[0].min() for point in points[::2]) > 1.03 * RADIUS
    for points, goal, _ in doorways(2 * 1.03 * RADIUS):
        assert lattice_way(points, goal, radii)[0] is None


def test_the_widest_way_tells_its_neck():
    for points, goal, door in doorways(0.35):
        lattice = lattice_way(points, goal, 0.7, squeezing=True)[1]
        assert 2 * lattice.narrowest == pytest.approx(0.35, abs=0.015)
        assert abs(lattice.neck - door) < 0.2


def test_pausing_changes_nothing():
    points, goal, _ = next(doorways(0.8))
    assert np.array_equal(*(lattice_way(points, goal, 1, work=w)[0] for w in (1000, 10**9)))


@pytest.mark.parametrize("side", [1, -1])
def test_of_two_ways_that_are_about_as_long_it_takes_the_one_that_the_robot_is_going(side):
    wall = line(2 - 1j, 2 + 1j) + 0.15j * side
    assert side * lattice_way(wall, 4, 0.7)[0].imag.sum() < 0
    assert side * lattice_way(wall, 4, 0.7, (cmath.rect(1, side * 0.7), 1.0))[0].imag.sum() > 0


def test_a_goal_far_beyond_all_that_is_known_is_headed_for_in_a_straight_line():
    way = lattice_way(line(2 - 1j, 2 + 1j), 5000 + 0j, 0.7)[0]
    assert way[-1] == 5000
    assert arc_lengths(way)[-1] < 5000.6


def test_4000_by_4000_cells_take_under_fifteen_steps_and_give_nearly_the_shortest_way():
    plan, known = floor_plan(40, seed=0), KnownObstacles(ObstacleMemory(RADIUS))
    known.maps.receive("map", Grid("", CELL, Pose(), plan.solid * np.int8(100)))
    slices, searching = [], search(known, LIMITS, *plan.corner_rooms, Onset())
    try:
        while True:
            slices.append(next(searching))
    except StopIteration as end:
        found = end.value
    assert found.neck is None
    assert arc_lengths(found.way)[-1] < 1.04 * plan.shortest(RADIUS)
    assert max(slices) < WORK_A_STEP / 2
    assert sum(slices) < 15 * WORK_A_STEP


def test_a_step_of_the_band_solves_its_linear_system():
    random, count = np.random.default_rng(0), 30
    band = np.cumsum(0.1 * np.exp(1j * np.cumsum(random.normal(0, 0.1, count))))
    normals = 1j * (band[2:] - band[:-2]) / np.abs(band[2:] - band[:-2])
    assert normals_of(band) == pytest.approx(normals)
    # One row of obstacles is so near that it is touched whatever the move.
    gaps, (pull, drag) = random.uniform(0.1, 0.2, count - 2), random.random((2, count - 2))
    obstacles = np.array([band[1:-1] - gaps * normals, np.full(count - 2, np.nan)])
    behind, tension, bending, stiffness, wished = band[0] - 0.1j, 100.0, 900.0, 5.0, 3.0
    second = np.diff(np.eye(count + 1), 2, axis=0)
    weights = np.append(400.0, np.full(count - 2, bending))
    first = np.diff(np.eye(count + 1), axis=0)[1:]
    energy = second.T * weights @ second + tension * first.T @ first
    force = stiffness * (wished - gaps) + pull
    force -= ((energy @ np.append(behind, band))[2:-1] * normals.conjugate()).real
    expected = np.linalg.solve(energy[2:-1, 2:-1] + np.diag(stiffness + drag), force)
    arguments = behind, tension, bending, 400.0, stiffness, wished, pull, drag
    assert moves_of(band, normals, obstacles.ravel(), *arguments) == pytest.approx(expected)


@pytest.mark.parametrize("reach", [0.01, 2.5, 99])
def test_resampling_is_numpys(reach):
    way = np.array([0, 1, 1, 1 + 2j, -1 + 3j])
    for ours, plain in zip(evenly(way, 0.13, reach), resampled(way, 0.13, reach), strict=True):
        assert ours == pytest.approx(plain)


def test_a_way_is_joined_ahead_of_the_robot_and_not_where_it_comes_back():
    way = np.array([0, 3, 3 + 0.3j, 0.3j])
    joined = from_place(way, 1 + 0.2j, 0.4j, 2, 0.1)
    assert joined == pytest.approx([1 + 0.2j, 1.1, 3, 3 + 0.3j, 0.4j])
    assert from_place(way[:2], 2.95 + 0j, 3 + 0j, 9, 0.1).tolist() == [2.95, 3]
