"""The compiled loops over points, against plain NumPy."""

import numpy as np
import pytest

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.points import arc_lengths, length_of, near

POINTS = np.random.default_rng(0).normal(size=(200, 2)) @ np.array([1, 1j])


@pytest.mark.parametrize("line", [POINTS, POINTS[::-3], POINTS[:1]])
def test_lengths_along_a_polyline(line):
    expected = np.append(0, abs(np.diff(line)).cumsum())
    assert arc_lengths(line) == pytest.approx(expected)
    assert length_of(line) == pytest.approx(expected[-1])


def test_the_points_in_a_disc_and_in_a_ring():
    distances = abs(POINTS - POINTS[0])
    assert np.array_equal(near(POINTS, POINTS[0], 1), POINTS[distances < 1])
    assert np.array_equal(near(POINTS, POINTS[0], 1, 0.5), POINTS[abs(distances - 0.75) < 0.25])


def test_braking_and_turning_share_a_circle_of_which_a_skid_steer_keeps_less():
    limits = RobotLimits(1, 4.5, traction=5)
    assert [limits.braking(each) for each in (0, 3, -3, 9)] == pytest.approx([4.5, 4, 4, 3])
    assert limits._replace(scrubbing=2).braking(3) == pytest.approx(2)
    assert RobotLimits(1, 4.5).braking(9) == 4.5
