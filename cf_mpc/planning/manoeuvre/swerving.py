"""Swerving: a car with room round it leaves its poses, for a way among people."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.manoeuvre.follower import Follower
from cf_mpc.planning.manoeuvre.sizes import STANDING

_REJOIN = 2.0  # turning radii that a car needs to get back onto its poses
_SLANT = 5.0  # m along them for each metre aside


def has_room(
    follower: Follower, known: KnownObstacles, state: BodyState, limits: RobotLimits
) -> bool:
    """Whether it drives forwards for a good while, and the disc that holds it would fit there."""
    assert limits.steering is not None
    trajectory, needed = follower.trajectory, _REJOIN * limits.steering.radius
    first, last = np.searchsorted(trajectory.lengths, follower.driven + np.array([0, needed]))
    if last >= len(trajectory.lengths) or state.aim.real < -STANDING:
        return False
    places = np.append(trajectory.positions[first:last], state.position)
    roomy = known.distances(places, 2 * limits.radius).min() > limits.passable
    return bool(roomy and (trajectory.travels[first:last] > -1e-3).all())


def rejoining(follower: Follower, state: BodyState) -> float:
    """Return the length along its trajectory at which a car that has swerved is to rejoin it."""
    trajectory = follower.trajectory
    aside = abs(np.interp(follower.time, trajectory.times, trajectory.positions) - state.position)
    return follower.driven + min(_SLANT * aside, follower.left / 2)


def steered(wanted: Reference, state: BodyState, limits: RobotLimits, step: float) -> Reference:
    """Return a reference with steering angles in place of its turn rates."""
    assert limits.steering is not None
    car, steering = limits.steering, state.steering
    angles, most = [], car.rate * step
    for speed, turn_rate in zip(wanted.aims.tolist(), wanted.turn_aims.tolist(), strict=True):
        if speed > STANDING:
            aim = min(max(math.atan(car.wheelbase * turn_rate / speed), -car.lock), car.lock)
            steering += min(max(aim - steering, -most), most)
        angles.append(steering)
    return wanted._replace(turn_rates=np.array(angles), turn_aims=np.array(angles))
