"""The search and the band, without a robot. Gaps are judged by the footprint's own distances."""

import cmath
import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import csgraph

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.limits import RobotLimits, SteeringLimits
from cf_mpc.planning.manoeuvre.band import is_drivable, smoothed
from cf_mpc.planning.manoeuvre.gaps import Gaps
from cf_mpc.planning.manoeuvre.search import WORK, End, search
from cf_mpc.planning.manoeuvre.shots import Shots
from cf_mpc.planning.manoeuvre.sizes import gaps_among, least_gap
from cf_mpc.planning.manoeuvre.trajectory import Trajectory
from cf_mpc.planning.manoeuvre.wavefront import Wavefront, mark

BOX = Footprint.polygon(((-0.2, -0.3), (0.8, -0.3), (0.8, 0.3), (-0.2, 0.3)))
ELL = Footprint.polygon(((-0.3, -0.3), (0.7, -0.3), (0.7, 0), (0.2, 0), (0.2, 0.5), (-0.3, 0.5)))
LONG = RobotLimits(1.0, 0.8, radius=BOX.radius, clearance=0.1, footprint=BOX, reverse_speed=0.5)
CAR = LONG._replace(steering=SteeringLimits(1.2, 0.65, 1.5))
HERE = End(0, 0, 0, steering=0)


def line(*corners):
    pairs = pairwise(corners)
    return np.concatenate([np.linspace(a, b, round(abs(b - a) / 0.03) + 2) for a, b in pairs])


def kerb(gap):
    """A street, and a gap between parked cars whose middle is at 2.3 - 1.1j."""
    left, right = 2.3 - gap / 2, 2.3 + gap / 2
    parked = line(-3 - 0.8j, left - 0.8j, left - 1.55j, right - 1.55j, right - 0.8j, 7 - 0.8j)
    return np.append(parked, line(7 - 0.8j, 7 + 1.2j, -3 + 1.2j, -3 - 0.8j))


def driven(start, moves):
    """Integrate moves finely."""
    travels, turns = np.repeat(np.array(moves) / 400, 400, axis=0).T
    yaws = start[2] + np.cumsum(turns)
    return complex(*start[:2]) + np.cumsum(travels * np.exp(1j * (yaws - turns / 2))), yaws


def gap_along(footprint, obstacles, positions, yaws):
    return footprint.swept_distances(obstacles, positions, np.exp(1j * yaws), 1.0).min()


def searched(goal, obstacles, limits, gaps=None):
    job, steps = search(HERE, goal, obstacles, gaps or gaps_among(obstacles, limits), limits), 0
    while True:
        try:
            next(job)
        except StopIteration as end:
            return end.value, steps
        steps += 1


@pytest.mark.parametrize("footprint", [BOX, ELL, Footprint(0.4)])
def test_gaps_and_their_slopes_are_the_footprints(footprint):
    random = np.random.default_rng(0)
    obstacles = random.uniform(-5, 5, (120, 2)) @ [1, 1j]
    gaps, none, clear = Gaps(footprint, obstacles, 0.5), np.zeros(0), 0
    for pose in random.uniform(-6, 6, (300, 3)):
        true = gap_along(footprint, obstacles, pose[:1] + 1j * pose[1], pose[2:])
        assert gaps.at(*pose) == pytest.approx(np.clip(true, 0, 0.5))
        if 0.01 < true < 0.49:
            (contacts,), nudge = (
                gaps.contacts(pose[None], none, none, 0.5),
                random.normal(0, 1e-7, 3),
            )
            gap, *slopes = contacts[np.argmin(contacts[:, 0])]
            assert gaps.at(*pose + nudge) - gap == pytest.approx(slopes @ nudge, abs=1e-10)
            clear += 1
    assert clear > 50


def test_a_move_is_cut_short_at_the_margin_and_jumps_over_nothing():
    gaps = Gaps(BOX, np.array([5 + 0.1j]), 0.25)
    assert 20 * gaps.run(0, 0, 0, 0.25, 20, 0, 0.05) == pytest.approx(5 - 0.8 - 0.05, abs=0.011)
    assert gaps.run(0, 0, 0, 0.25, -20, 0, 0.05) == 1


def test_the_wavefront_is_the_shortest_way_through_the_cells():
    posts = np.random.default_rng(1).uniform(0, 24, (14, 2))
    shut = np.pad(np.zeros((23, 23), np.uint8), 1, constant_values=1)
    mark(shut, posts, 1.8)
    cells = (np.arange(25) + 1j * np.arange(25)[:, None])[1:-1, 1:-1].ravel()
    free = cells[np.abs(cells[:, None] - posts @ [1, 1j]).min(axis=1) > 1.8]
    assert len(free) == (shut == 0).sum()
    apart = np.abs(free[:, None] - free)
    true = csgraph.dijkstra(np.where(apart < 1.5, apart.round(1), 0), indices=0)
    wave = Wavefront(shut, 0j, 1.0, free[0], free[-1])
    assert sum(1 for _ in iter(lambda: wave.spread(50), True)) > 5
    reached = np.isfinite(true)
    found = [wave.distance(each.real, each.imag) - 0.2 for each in free[reached]]
    assert found == pytest.approx(true[reached])


@pytest.mark.parametrize("limits", [CAR, CAR._replace(reverse_speed=0.0), LONG])
def test_every_shot_ends_at_its_target_within_the_limits(limits):
    shots, radius = Shots(limits, 1.0), 1.2 if limits.steering else 0.0
    for target in np.random.default_rng(2).uniform(-3, 3, (30, 3)):
        assert shots.aim(HERE, End(*target), [radius]) < math.inf
        for moves in np.asarray(shots.found)[: shots.count, 1:].reshape(-1, 3, 2):
            positions, yaws = driven(HERE, moves)
            assert positions[-1] == pytest.approx(complex(*target[:2]), abs=1e-3)
            assert cmath.rect(1, yaws[-1] - target[2]) == pytest.approx(1)
            assert (np.abs(moves[:, 0]) >= radius * np.abs(moves[:, 1]) - 1e-9).all()
            assert limits.reverse_speed or (moves[:, 0] >= 0).all()


@pytest.mark.parametrize("gap", [2.0, 1.5])
def test_a_car_shunts_into_a_gap_and_each_step_does_a_bounded_share(gap):
    obstacles, goal = kerb(gap), End(2.0, -1.1, 0)
    gaps = gaps_among(obstacles, CAR)
    moves, steps = searched(goal, obstacles, CAR, gaps)
    assert gaps.work <= 1.1 * WORK * (steps + 2)
    positions, yaws = driven(HERE, moves)
    assert (positions[-1], yaws[-1]) == pytest.approx((goal.position, 0), abs=1e-3)
    assert gap_along(BOX, obstacles, positions, yaws) > 0.8 * least_gap(CAR)


def test_a_gap_that_is_too_short_is_given_up_and_so_is_a_shut_room():
    assert isinstance(searched(End(2.0, -1.1, 0), kerb(1.15), CAR)[0], complex)
    room = line(3 - 1j, 5 - 1j, 5 + 1j, 3 + 1j, 3 - 1j)
    place, steps = searched(End(4, 0, math.nan), room, LONG)
    assert steps == 0
    assert abs(place - 4) == pytest.approx(1.3, abs=0.15)


def test_forwards_is_preferred_but_a_short_way_back_is_reversed():
    nothing = np.zeros(0, complex)
    far, _ = searched(End(-12, 0, math.nan), nothing, CAR)
    near, _ = searched(End(-1, 0, 0), nothing, CAR)
    assert sum(travel for travel, _ in far if travel < 0) > -2.5
    assert sum(travel for travel, _ in near) == pytest.approx(-1)


def test_the_band_saves_a_car_its_stops_to_steer_and_keeps_the_limits():
    obstacles = kerb(2.0)
    moves, _ = searched(End(2.0, -1.1, 0), obstacles, CAR)
    band = rough = Trajectory.of_moves(np.zeros(4), moves, CAR)
    for _ in range(3):
        band = smoothed(band, 0.0, gaps_among(obstacles, CAR), any_heading=False)
    assert is_drivable(band)
    assert band.duration < 0.8 * rough.duration
    seconds, steering = np.diff(band.times), band.states[:, 3]
    turns = band.travels * np.tan((steering[1:] + steering[:-1]) / 2) / 0.65
    positions, yaws = driven(HERE, np.column_stack([band.travels, turns]))
    assert (positions[-1], yaws[-1]) == pytest.approx((2.0 - 1.1j, 0), abs=0.01)
    assert gap_along(BOX, obstacles, positions, yaws) > least_gap(CAR)
    assert np.abs(steering).max() <= math.atan(0.65 / 1.2)
    assert (np.abs(np.diff(steering)) <= 1.5 * seconds).all()
    assert (np.abs(band.travels) <= np.where(band.travels < -1e-3, 0.5, 1) * seconds + 1e-9).all()


def test_a_trajectory_is_sampled_along_its_arcs():
    trajectory = Trajectory.of_moves(np.zeros(4), [(2.0, 1.0), (-1.0, 0.0)], LONG)
    times = np.linspace(0, trajectory.duration, 50)
    lengths, states = np.interp(times, trajectory.times, trajectory.lengths), trajectory.at(times)
    headings = np.exp(1j * np.minimum(lengths / 2, 1))
    true = 2j * (1 - headings) - np.maximum(lengths - 2, 0) * headings
    assert states[:, 0] + 1j * states[:, 1] == pytest.approx(true)
    assert [trajectory.length_at(time) for time in times] == pytest.approx(lengths)
