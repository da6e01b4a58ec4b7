"""Smoothing of a manoeuvre, as an elastic band of states that obeys the robot's kinematics.

A searched manoeuvre grazes what it passes, and has a car stop wherever it must steer. The band has
a state (x, y, yaw, v, u) at even times, where u is the turn rate or a car's steering angle, and
minimises the squares of the speeds and their changes, each over its limit, and of the clearance
that is given up. The kinematics, the lock and the least gap are very stiff springs. Each round is a
Gauss-Newton step.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import solveh_banded

from cf_mpc.checks import Array
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.manoeuvre.gaps import Gaps
from cf_mpc.planning.manoeuvre.sizes import STANDING, least_gap, size_of, wished_gap
from cf_mpc.planning.manoeuvre.trajectory import INTERVAL, Trajectory

X, Y, YAW, SPEED, TURN, SIZE = range(6)

MOST_STATES = 120
_RIGID, _FIRM = 3000.0, 30.0  # the springs of the kinematics and of the least gap
_CLEARANCE = 1.5  # limits used up that giving up the whole clearance is worth
_LOCK = 0.95  # of the lock; the rest is kept for corrections
_RESTORING = 300.0  # the damping of a round that only restores the kinematics
_ROUNDS = (1.0,), (1.0, 10.0, _RESTORING)  # their dampings; after each group the band is timed anew
_CREEPING = 0.02  # of the limit on speed
_EXACT = 1e-3  # m that the outline may be off, in one move
_DIAGONALS = ((SIZE + 1) * np.arange(SIZE)[:, None] + SIZE * np.arange(2 * SIZE)).ravel()


def smoothed(rough: Trajectory, speed: float, gaps: Gaps, *, any_heading: bool) -> Trajectory:
    """Return a better trajectory between the same ends. It may not be drivable, nor free."""
    limits, band = rough.limits, rough
    for dampings in _ROUNDS:
        count = min(math.ceil(band.duration / INTERVAL) + 3, MOST_STATES)
        times = np.linspace(0, band.duration, count)
        states, (speeds, turn_rates) = band.at(times), band.rates(times)
        states[-1], speeds[0] = band.states[-1], speed
        states = np.insert(states, SPEED, speeds, axis=1)
        if not limits.steering:
            states[:, TURN] = turn_rates
        step, ways = max(times[1], 0.02), _ways(speeds, limits)
        for damping in dampings:
            if damping < _RESTORING:
                pushes, rooms = _stops(states, step, ways, gaps, limits)
            moves = _round(states, step, (pushes, rooms), limits, damping, any_heading)
            # Obstacles further off were not asked for, so no part may move as far as them.
            shifts = np.hypot(moves[:, X], moves[:, Y]) + size_of(limits) * np.abs(moves[:, YAW])
            moves *= min(1.5 * gaps.reach / (shifts.max() + 1e-12), 1.0)
            states, rooms = states + moves, rooms + (pushes @ moves[:, :, None])[:, :, 0]
        states[:, TURN] *= bool(limits.steering)
        band = Trajectory(np.delete(states, SPEED, axis=1), limits, speed, rough.ending)
    return band


def is_drivable(trajectory: Trajectory) -> bool:
    """Whether it obeys the kinematics, the lock and any ban on reversing."""
    limits, travels = trajectory.limits, trajectory.travels
    errors = [trajectory.slips, np.minimum(travels, 0.0) * (not limits.reverse_speed)]
    if car := limits.steering:
        angles = trajectory.states[:, 3]
        turns = travels * np.tan((angles[1:] + angles[:-1]) / 2) / car.wheelbase
        errors.append((turns - trajectory.turns) * size_of(limits) / 2)
        errors.append(np.maximum(np.abs(angles[1:]) - car.lock, 0.0))
    return bool(np.abs(np.concatenate(errors)).max() < _EXACT * max(limits.radius, 1.0))


def _ways(speeds: Array, limits: RobotLimits) -> Array:
    """Return the way that each state drives, or is next to. A leg may shrink, but none is added."""
    (moving,) = np.nonzero(np.abs(speeds) > _CREEPING * limits.speed)
    if not (limits.reverse_speed and len(moving)):
        return np.ones(len(speeds))
    following = np.minimum(np.searchsorted(moving, np.arange(len(speeds))), len(moving) - 1)
    return np.sign(speeds[moving[following]])


def _round(
    states: Array,
    step: float,
    stops: tuple[Array, Array],
    limits: RobotLimits,
    damping: float,
    any_heading: bool,
) -> Array:
    """Return one step for the states. Which stops are touched depends on the step."""
    size = size_of(limits)
    slopes, values = _links(states, step, limits)
    hessians, gradients = slopes.transpose(0, 2, 1) @ slopes, (values[:, None] @ slopes)[:, 0]
    diagonal = np.zeros((len(states), SIZE))
    diagonal[:] = (damping / np.array([size, size, 1, 2 * limits.speed, 2])) ** 2
    diagonal[0] = diagonal[-1, : YAW + (not any_heading)] = diagonal[-1, SPEED] = 1e14
    if not limits.steering:
        diagonal[0, TURN] = 1.0
    elif abs(states[-1, SPEED]) > STANDING:  # another part follows
        diagonal[-1, TURN] = 1e14
    system = np.zeros((len(states), 2 * SIZE, SIZE))  # each state's columns of the matrix
    system[:-1] = hessians[:, :, :SIZE]
    system[1:, :SIZE] += hessians[:, SIZE:, SIZE:]
    system[:, range(SIZE), range(SIZE)] += diagonal
    force = np.zeros((len(states), SIZE))
    force[:-1] = gradients[:, :SIZE]
    force[1:] += gradients[:, SIZE:]
    pushes, rooms = stops
    moves, touched = np.zeros_like(states), rooms < 0
    whole = np.concatenate([system, np.zeros((len(states), SIZE, SIZE))], axis=1)
    for _ in range(4):
        active = (pushes * touched[:, :, None]).transpose(0, 2, 1)
        whole[:, :SIZE] = system[:, :SIZE] + active @ pushes
        banded = whole.reshape(len(states), -1).take(_DIAGONALS, axis=1).reshape(-1, 2 * SIZE).T
        right = -(force + (active @ rooms[:, :, None])[:, :, 0]).ravel()
        moves = solveh_banded(banded, right, lower=True, check_finite=False).reshape(-1, SIZE)
        before, touched = touched, rooms + (pushes @ moves[:, :, None])[:, :, 0] < 0
        if not (touched & ~before).any():
            break
    return moves


def _links(states: Array, step: float, limits: RobotLimits) -> tuple[Array, Array]:
    """Return the residuals between each state and the next, and their slopes by both."""
    means, changes = (states[1:] + states[:-1]) / 2, np.diff(states, axis=0)
    speeds, size, car = means[:, SPEED], size_of(limits), limits.steering
    cos, sin = np.cos(means[:, YAW]), np.sin(means[:, YAW])
    along = cos * changes[:, X] + sin * changes[:, Y]
    across = cos * changes[:, Y] - sin * changes[:, X]
    by_mean, by_change = np.zeros((2, len(means), 7, SIZE))
    by_change[:, 0, X], by_change[:, 0, Y], by_mean[:, 0, SPEED] = cos, sin, -step
    by_change[:, 1, X], by_change[:, 1, Y], by_mean[:, 1, YAW] = -sin, cos, -along
    by_change[:, 2, YAW] = by_mean[:, 3, SPEED] = by_change[:, 4, SPEED] = 1.0
    by_change[:, 5, YAW] = by_change[:, 6, TURN] = 1.0
    if car:
        slant = np.tan(means[:, TURN])
        turns, swerve = step * speeds * slant / car.wheelbase, car.rate
        by_mean[:, 2, SPEED] = -step * slant / car.wheelbase
        by_mean[:, 2, TURN] = -step * speeds * (1 + slant**2) / car.wheelbase
    else:
        turns, swerve = step * means[:, TURN], min(limits.turn_acceleration, 3 * limits.turn_rate)
        by_mean[:, 2, TURN] = -step
    values = np.column_stack(
        [
            along - step * speeds,
            across,
            changes[:, YAW] - turns,
            speeds,
            *changes.T[[SPEED, YAW, TURN]],
        ]
    )
    weights = np.empty_like(values)
    weights[:, :3] = _RIGID / size, _RIGID / size, _RIGID
    weights[:, 3] = 1 / np.where(speeds < 0, limits.reverse_speed or limits.speed, limits.speed)
    weights[:, 4:] = 1 / (step * np.array([limits.acceleration, limits.turn_rate, swerve]))
    slopes = np.concatenate([by_mean / 2 - by_change, by_mean / 2 + by_change], axis=2)
    return slopes * weights[:, :, None], values * weights


def _stops(
    states: Array, step: float, ways: Array, gaps: Gaps, limits: RobotLimits
) -> tuple[Array, Array]:
    """Return the slopes and the values of what should not be negative at each state."""
    wished, count = wished_gap(limits), len(states)
    travels = step * (states[1:, SPEED] + states[:-1, SPEED]) / 2
    contacts = gaps.contacts(states, travels, np.diff(states[:, YAW]), gaps.reach)
    sides = contacts.shape[1]
    pushes, rooms = np.zeros((count, 2 * sides + 3, SIZE)), np.ones((count, 2 * sides + 3))
    for first, gap, spring in (0, wished, _CLEARANCE), (sides, 1.5 * least_gap(limits), _FIRM):
        pushes[:, first : first + sides, :SPEED] = contacts[:, :, 1:] * (spring / wished)
        rooms[:, first : first + sides] = (contacts[:, :, 0] - gap) * (spring / wished)
    pushes[:, -3, SPEED] = ways * (_FIRM / limits.speed if limits.reverse_speed else _RIGID * step)
    rooms[:, -3] = pushes[:, -3, SPEED] * states[:, SPEED]
    if limits.steering:
        signs = np.array([1, -1]) * 5 * _FIRM
        pushes[:, -2:, TURN] = signs
        rooms[:, -2:] = signs * states[:, TURN, None] + 5 * _FIRM * _LOCK * limits.steering.lock
    return pushes, rooms
