"""The compiled parts of the local plan, against plain NumPy."""

import numpy as np
import pytest

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.local import tables
from cf_mpc.planning.local.clearance import HALF_PLANES, disc_requirements
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference


def points(chance, count):
    return chance.uniform(-1, 1, (count, 2)) @ np.array([1, 1j])


@pytest.mark.parametrize("count", [0, 3, 200])
def test_each_half_plane_is_of_the_nearest_obstacle_in_a_new_direction(count):
    chance = np.random.default_rng(count)
    places, obstacles = points(chance, 9), 1.5 * points(chance, count)
    tangents = np.exp(1j * chance.uniform(0, 7, 9))
    wanted, limits = (
        Reference(places, tangents, *np.ones((5, 9))),
        RobotLimits(1, 1, radius=0.3, clearance=0.1),
    )
    found = disc_requirements(wanted, obstacles + 5, 5, 1, limits, PlanSetup(0.1, 9, False, True))
    rows, most = found.clearances.rows.swapaxes(0, 1), found.clearances.upper.T
    assert not rows[:, :, 2:].any()
    for step, (place, tangent) in enumerate(zip(places, tangents, strict=True)):
        left = np.array(sorted((obstacles - place)[abs(obstacles - place) < 0.7], key=abs))
        for plane in range(HALF_PLANES):
            if not len(left):
                assert most[plane, step] == np.inf
                continue
            distance, towards = abs(left[0]), left[0] / abs(left[0]) / tangent
            expected = towards.real * (distance >= 0.4), towards.imag
            assert rows[plane, step, :2] == pytest.approx(expected)
            assert most[plane, step] == pytest.approx(distance - 0.4)
            left = left[np.cos(np.angle(left / left[0])) <= 0.7]


def test_a_model_in_the_moving_frame_makes_the_same_motion():
    chance = np.random.default_rng(0)
    A, B, drift = (
        np.tile(np.eye(5), (6, 1, 1)),
        chance.normal(size=(6, 5, 2)),
        chance.random((6, 5)),
    )
    A[:, :, 2:] = chance.normal(size=(6, 5, 3))
    positions, tangents = points(chance, 6), np.exp(1j * chance.uniform(0, 7, 6))
    wanted = Reference(1j * positions, 1j * tangents, *np.ones((5, 6)))
    a, b, d = tables.from_reference(A, B, drift, wanted, 1j, 0.0)
    fixed = moving = np.array([0, 0, 0.3, 1, -1])
    for t, u in enumerate(chance.normal(size=(6, 2))):
        fixed, moving = A[t] @ fixed + B[t] @ u + drift[t], a[t] @ moving + b[t] @ u + d[t]
        assert positions[t] + complex(*moving[:2]) * tangents[t] == pytest.approx(
            complex(*fixed[:2])
        )
        assert moving[2:] == pytest.approx(fixed[2:])
