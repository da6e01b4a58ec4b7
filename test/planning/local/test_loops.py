"""The compiled parts of the local plan, against plain NumPy."""

import numpy as np
import pytest

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState, Lag, Turning
from cf_mpc.planning.local import tables
from cf_mpc.planning.local.clearance import HALF_PLANES, disc_requirements
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.local.route_reference import route_reference
from cf_mpc.planning.local.speed_profile import SpeedProfile
from cf_mpc.planning.route.router import Route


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


LIMITS = RobotLimits(1.5, 1.0, 2.0, 4.0, radius=0.3, traction=2.0)
SETUP = PlanSetup(0.1, 40, False, True)


def test_the_speed_profile_slows_for_curves_and_gaps_and_can_brake_for_each():
    turns = np.repeat([0, 0.15, 0], [30, 10, 30])
    line = np.append(0, 0.1 * np.exp(1j * turns.cumsum()).cumsum())
    room = np.where(np.arange(71) == 55, 0.02, 1.0)
    most = np.full(71, 1.5)
    most[30:40], most[55], most[70] = (4 / 2 * 0.1 / 1.5) ** 0.5, 0.02 / 0.04, 0
    most[30:40] = most[30:40].clip((0.6 * 2 / 1.5) ** 0.5 / 2)
    lengths = 0.1 * np.arange(71)
    ahead = lengths - lengths[:, None]
    expected = np.sqrt(np.where(ahead >= 0, most**2 + 2 * 0.85 * ahead, np.inf).min(axis=1))
    profile = SpeedProfile(Route(line, room), LIMITS, SETUP, 1)
    found = [profile.speed(length - 1e-9, 0) for length in lengths[1:]]
    assert found == pytest.approx(expected[1:], abs=1e-3)


def test_the_reference_on_a_straight_route_is_a_ramp_through_the_lag_that_ends_at_rest():
    lag, route = Lag.of(0.2, 0.1), Route(np.array([2j, 3.5j]), np.ones(2))
    wanted = route_reference(route, BodyState(2j, 1j), LIMITS, BaseResponse(lag, lag), SETUP)
    assert wanted.aims[:8] == pytest.approx(0.1 * np.arange(1, 9))
    before = np.append(0, wanted.speeds[:-1])
    assert wanted.speeds == pytest.approx(wanted.aims + (before - wanted.aims) * np.exp(-0.5))
    travel = (0.1 * wanted.aims - 0.2 * (wanted.speeds - before)).cumsum()
    assert wanted.positions == pytest.approx(1j * travel)
    assert (travel[-1], wanted.speeds[-1]) == pytest.approx((1.5, 0), abs=0.01)


def test_the_bounds_share_the_traction_and_approach_a_lowered_limit_at_the_rate_allowed():
    aims, turn_aims = np.full(4, 1.5), np.array([0, 0.5, 1, 3])
    wanted = Reference(*np.ones((2, 4), complex), *np.zeros((3, 4)), aims, turn_aims)
    limits, u_ref = LIMITS._replace(acceleration=1.8), np.column_stack([aims, turn_aims])
    before, turning = np.array([1.8, 0]), Turning(0, 0, 2.0, 4.0)
    u_min, u_max, u_rate = tables.bounds(wanted, u_ref, before, turning, limits, 0.1)
    left = np.minimum(np.sqrt(4 - np.minimum(aims * turn_aims, 1.6) ** 2), 1.8)
    assert u_rate == pytest.approx(0.1 * np.column_stack([left, [4] * 4]))
    assert u_max[:, 0] == pytest.approx(np.maximum(1.8 - 0.085 * left.cumsum(), 1.5))
    assert u_max[:, 1] == pytest.approx(1.6 / 1.5)
    assert u_min == pytest.approx(u_max * [0, -1])
