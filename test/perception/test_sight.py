"""The compiled readings of a scan, against plain NumPy and known motions."""

import cmath
import math

import numpy as np
import pytest

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.perception.cleaning.scan_filter import ScanFilter
from cf_mpc.perception.explored import Explored
from cf_mpc.perception.matching.icp import Surfaces
from cf_mpc.perception.scan import PlacedScan
from cf_mpc.robot import Pose, Scan

ANGLES = np.linspace(-2.3, 2.3, 721)


def placed(ranges, body, mount=Pose(), angles=ANGLES):  # noqa: B008
    scan = Scan(1.0, "", angles[0], angles[1] - angles[0], 0.05, 10.0, ranges)
    beams = ScanFilter(Footprint(0.2)).clean(scan, mount, body, blank_is_free=False)
    return PlacedScan(beams, "", 0.0, mount, body)


def room(pose, size):
    """Return the ranges to the walls of a rectangle about the origin."""
    rays = pose.heading * np.exp(1j * (ANGLES + 1e-9))
    to_x = (np.sign(rays.real) * size.real / 2 - pose.position.real) / rays.real
    return np.minimum(to_x, (np.sign(rays.imag) * size.imag / 2 - pose.position.imag) / rays.imag)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("angles", [ANGLES, ANGLES[::-1]], ids=["anticlockwise", "clockwise"])
def test_beams_pass_a_point_by_the_shorter_of_the_two_beside_it(mirrored, angles):
    mount, body = Pose(0.1 + 0j, 1j, mirrored), Pose(5 - 2j, cmath.rect(1, 0.7))
    scan = placed(3 + np.sin(5 * ANGLES), body, mount, angles)
    chance = np.random.default_rng(0)
    distances, bearings = chance.uniform(0.2, 6, 5000), chance.uniform(-math.pi, math.pi, 5000)
    beams = np.floor((bearings - angles[0]) / (angles[1] - angles[0])).astype(int)
    inside, beams = abs(bearings) < 2.3, beams.clip(0, 719)
    free = np.minimum(scan.beams.ranges[beams], scan.beams.ranges[beams + 1])
    points = body.carry(mount).place(distances * np.exp(1j * bearings))
    expected = np.where(inside, free - distances, np.nan)
    assert scan.beyond(points) == pytest.approx(expected, nan_ok=True)


def test_explored_ground_is_the_cells_whose_middles_were_seen():
    scan, explored = placed(room(Pose(0j, 1j), 9 + 5j), Pose(100 + 0j, 1j)), Explored()
    explored.take(scan.sight)
    steps = 0.3 * np.arange(-25, 26)
    middles = (100 + steps + 1j * steps[:, None]).ravel()
    expected = scan.beyond(middles) > -0.15
    assert 300 < expected.sum() < 500
    assert np.array_equal(explored.holds(middles + 0.1 - 0.1j), expected)
    assert not explored.holds(middles + 0.3 * 1024).any()


def match(size, moved):
    """Return the match of a scan from a pose, that the wheels took for no motion at all."""
    first, second = (Surfaces(placed(room(p, size), Pose()), None) for p in (Pose(), moved))
    return first.match(second, 0j, crowded=False, sliding=False)


def test_a_room_shows_the_shift_and_the_turn():
    found = match(8 + 5j, Pose(0.06 - 0.04j, cmath.rect(1, 0.015)))
    assert len(found.known) == 2
    assert (found.shift, found.turn) == pytest.approx((0.06 - 0.04j, 0.015), abs=1e-3)


def test_a_corridor_shows_only_the_shift_across_it():
    found = match(80 + 3j, Pose(0.06 - 0.04j))
    assert len(found.known) == 1
    assert found.shift == pytest.approx(-0.04j, abs=1e-3)
