"""Trajectory: poses along a manoeuvre, each with the soonest time that the limits allow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.local.plan_setup import USABLE
from cf_mpc.planning.manoeuvre.sampling import states_at, value_at

INTERVAL = 0.2  # s between two poses, about

_STEERING, _RAMP = 0.92, 0.9  # of the steering rate and the acceleration; the rest corrects errors
_CURVES = 0.5  # of the traction that curves may take
_REPEATED = 2e-3  # m and rad
_STILL = 1e-4  # m and rad in one move


class Trajectory:
    """The states of a manoeuvre, and their times.

    Args:
        states: Rows of x, y, yaw and a car's steering angle. The yaw is not wrapped.
        limits: Those that set the times.
        speed: At the start, with its sign.
        ending: The speed at the end, of a part that another follows.
        slowest: The seconds that each move must take at least, besides what the limits ask.

    Attributes:
        travels: Of each move, with their signs. `turns` likewise.
        times: Of each state, from 0.
        overspeed: By how much `speed` is too high for the robot to keep to it.
    """

    def __init__(
        self,
        states: Array,
        limits: RobotLimits,
        speed: float = 0.0,
        ending: float = 0.0,
        slowest: Array | None = None,
    ) -> None:
        self.states, self.limits, self.ending = states, limits, ending
        self.positions: Points = states[:, 0] + 1j * states[:, 1]
        self.turns = np.diff(states[:, 2])
        chords = np.diff(self.positions) * np.exp(-1j * (states[:-1, 2] + self.turns / 2))
        self.travels: Array = chords.real / np.sinc(self.turns / math.tau)
        self.slips: Array = chords.imag
        seconds, onset = self._timed(speed, slowest)
        self.times, self.overspeed = np.append(0.0, np.cumsum(seconds)), abs(speed) - onset

    @classmethod
    def of_moves(
        cls,
        start: Array,
        moves: Sequence[tuple[float, float]],
        limits: RobotLimits,
        speed: float = 0,
    ) -> Trajectory:
        """Return that of exact moves. Between two of them, a car steers at rest."""
        car, pose = limits.steering, start[:3]
        rows = [start[None]]
        for travel, turn in moves:
            if abs(travel) + abs(turn) < _STILL:
                continue
            steering = math.atan(car.wheelbase * turn / travel) if car else 0.0
            count = max(abs(travel) / limits.speed, abs(turn) / limits.turn_rate) / INTERVAL
            shares = np.linspace(0, 1, 2 * math.ceil(count) + 3)
            steers = abs(steering - rows[-1][-1, 3]) > _STILL
            rows.append(np.insert(_poses_along(pose, travel, turn, shares), 3, steering, 1))
            pose, rows[-1] = rows[-1][-1, :3], rows[-1][not steers :]
        return cls(np.concatenate(rows if len(rows) > 1 else 2 * rows), limits, speed)

    @property
    def duration(self) -> float:
        """The seconds that it takes."""
        return float(self.times[-1])

    @cached_property
    def lengths(self) -> Array:
        """The metres driven to each state, whichever way."""
        return np.append(0.0, np.cumsum(np.abs(self.travels)))

    @cached_property
    def sums(self) -> tuple[Array, Array]:
        """The travel with its sign, and the yaw, at each state."""
        return np.append(0.0, np.cumsum(self.travels)), self.states[:, 2].copy()

    def at(self, times: Array) -> Array:
        """Return the states at some times, along the arcs between those that it has."""
        return states_at(times, self.times, self.states, self.travels, self.turns)

    def length_at(self, time: float) -> float:
        """Return the metres that it has driven by a time."""
        return value_at(time, self.times, self.lengths)

    def time_at(self, length: float) -> float:
        """Return when it has driven so many metres."""
        return float(np.interp(length, self.lengths, self.times))

    def rates(self, times: Array) -> tuple[Array, Array]:
        """Return the speeds and the turn rates at some times."""
        middles, speeds, turn_rates = self._rates
        return np.interp(times, middles, speeds), np.interp(times, middles, turn_rates)

    def between(self, first: float, last: float = math.inf) -> Array:
        """Return its states from one time to another."""
        last = min(last, self.duration)
        inner = self.states[(self.times > first + 1e-3) & (self.times < last - 1e-3)]
        ends = self.at(np.array([first, max(first, last)]))
        return np.concatenate([ends[:1], inner, ends[1:]])

    @cached_property
    def _rates(self) -> tuple[Array, Array, Array]:
        seconds = np.diff(self.times)
        middles = np.append(self.times[:-1] + seconds / 2, self.duration)
        return (
            middles,
            np.append(self.travels / seconds, self.ending),
            np.append(self.turns / seconds, 0),
        )

    def _timed(self, speed: float, slowest: Array | None) -> tuple[Array, float]:
        limits, travels, turns = self.limits, self.travels, self.turns
        fastest = np.where(travels < -_STILL, limits.reverse_speed or limits.speed, limits.speed)
        seconds = np.maximum(np.abs(travels) / fastest, np.abs(turns) / (USABLE * limits.turn_rate))
        seconds = np.maximum(
            seconds, np.sqrt(np.abs(travels * turns) / (_CURVES * limits.traction))
        )
        if slowest is not None:
            seconds = np.maximum(seconds, slowest)
        if limits.steering:
            steering = np.abs(np.diff(self.states[:, 3])) / (_STEERING * limits.steering.rate)
            seconds = np.maximum(seconds, steering)
        elif limits.turn_acceleration < math.inf:
            most_turn = USABLE * limits.turn_acceleration
            seconds = _ramped(turns, np.maximum(seconds, 1e-4), most_turn, None, 0.0)[0]
        return _ramped(
            travels, np.maximum(seconds, 1e-4), _RAMP * limits.acceleration, speed, self.ending
        )


def joined(first: Array, second: Array) -> Array:
    """Return two runs of states as one, whose yaw does not leap by whole turns."""
    if len(second) > 1 and np.abs(second[0] - first[-1]).max() < _REPEATED:
        second = second[1:]  # a move of no length would be timed as a stop
    if not len(second):
        return first
    turns = round((first[-1, 2] - second[0, 2]) / math.tau)
    return np.concatenate([first, second + np.array([0, 0, math.tau * turns, 0])])


def _poses_along(pose: Array, travel: float, turn: float, shares: Array) -> Array:
    """Return rows of x, y and yaw, after shares of a move from a pose."""
    turns = shares * turn
    chords = shares * travel * np.sinc(turns / math.tau) * np.exp(1j * (pose[2] + turns / 2))
    return np.column_stack([pose[0] + chords.real, pose[1] + chords.imag, pose[2] + turns])


def _ramped(
    steps: Array, seconds: Array, ramp: float, first: float | None, last: float
) -> tuple[Array, float]:
    """Lengthen the seconds, so that the rate keeps to its ramp and is 0 where it changes sign.

    Return also how much of the `first` rate can be kept.
    """
    sizes = np.abs(steps) + 1e-12
    gains = 2 * ramp * np.append(0.0, np.cumsum(sizes))
    caps = sizes / seconds
    # A cap is on a step's mean rate, so at one of its ends the rate may be higher.
    ends = np.minimum(caps + ramp * seconds / 2, 2 * caps)
    between = np.minimum(np.minimum(ends[1:], ends[:-1]), np.maximum(caps[1:], caps[:-1]))
    between *= steps[1:] * steps[:-1] > 0
    onset = caps[0] if first is None else min(max(first * np.sign(steps[0]), 0.0), ends[0])
    # A ramp changes the square of the rate by 2 a s.
    squares = np.concatenate([[onset], between, [last]]) ** 2
    squares = np.minimum.accumulate(squares - gains) + gains
    squares = np.minimum.accumulate((squares + gains)[::-1])[::-1] - gains
    rates = np.sqrt(np.maximum(squares, 0.0))
    # Within one step there is time to speed up and slow down again.
    slower = np.minimum(rates[1:], rates[:-1])
    means = np.maximum(
        (rates[1:] + rates[:-1]) / 2, (slower + np.sqrt(slower**2 + ramp * sizes)) / 2
    )
    return np.maximum(seconds, sizes / means), float(rates[0])
