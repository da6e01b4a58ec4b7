"""The arrival time as the specification: the classical free-final-time law, as a compromise.

    minimise sum_{t=1..N} |u_t|^2 + effort^2 N   over u and N,   subject to |x_N| <= r

For one N, with the Gramian W and the ball's multiplier mu,

    x_N = (I + mu W)^-1 A^N x_0,    u_t = -B' A'^(N-t) mu x_N

Both axes share W, so one axis with complex states stands for the two.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.cart.gramian import Axis, Gramian
from cf_mpc.cart.law import remoteness
from cf_mpc.checks import Array
from cf_mpc.errors import NotSolvedError
from cf_mpc.kinematics.step import Step

INSIDE = 0.8  # r over the tolerance: aimed at the very edge, the last step would miss
HOLD_TIME = 2.5  # s, which makes the holding law about u = -p - 1.6 v, so that |x| only falls
HOLD_PRICE = 30.0  # 1/s^3, of |x_N|^2 against the integral of |u|^2; finite, to spare heavy ground

_CANDIDATES, _COARSER = 256, 64  # values of N in one scan, and the ratio of two scans' strides
_MOST_STEPS = 2.0**52  # beyond which floats cannot count them
_NEWTON_STEPS = 30
_PATH_POINTS = 100


class _Trips(NamedTuple):
    """The trip of least energy for each N. `pull_p` and `pull_v` are the entries of mu x_N."""

    steps: Any
    energy: Any
    pull_p: Any
    pull_v: Any


@dataclass(frozen=True)
class _Start:
    """A state on even ground, and the ball in which its trips must end."""

    axis: Axis
    offset: complex
    velocity: complex
    radius: float

    def trips(self, steps: Array, gramian: Gramian, multiplier: float | None = None) -> _Trips:
        """Solve for each N, along the Gramian's eigenvectors."""
        pp, pv, vv = gramian
        angle = np.arctan2(2 * pv, pp - vv) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        strong = (pp + vv + np.hypot(2 * pv, pp - vv)) / 2
        # One step cannot set both position and velocity. The floor makes that dear, not singular.
        gains = np.array([strong, np.maximum((pp * vv - pv * pv) / strong, 1e-18 * strong)])
        glide, kept = self.axis.coast(steps)
        p, v = self.offset + glide * self.velocity, kept * self.velocity
        coasted = np.array([cos * p + sin * v, cos * v - sin * p])
        mu = multiplier or _multipliers(abs(coasted) / self.radius, gains)
        pull = coasted * (mu / (1 + mu * gains))
        energy = (gains * abs(pull) ** 2).sum(axis=0)
        return _Trips(steps, energy, cos * pull[0] - sin * pull[1], sin * pull[0] + cos * pull[1])

    def trip(self, steps: int, multiplier: float | None = None) -> _Trips:
        """Solve for one N."""
        return _one(self.trips(*self.axis.gramians(steps - 1, 1, 1), multiplier), 0)

    def first_input(self, trip: _Trips) -> complex:
        """Return u_1."""
        (p, v), (glide, kept) = self.axis.push, self.axis.coast(trip.steps - 1)
        return complex(-(p + glide * v) * trip.pull_p - kept * v * trip.pull_v)


def _one(trips: _Trips, index: int) -> _Trips:
    return _Trips(*(column.item(index) for column in trips))


def _multipliers(sizes: Array, gains: Array) -> Array:
    """Return the least mu >= 0 with |sizes / (1 + mu gains)| <= 1, for each column.

    The inverse of that norm is concave in mu, so Newton's method rises to the root from below.
    """
    mu = np.maximum(((sizes - 1) / gains).max(axis=0), 0.0)
    for _ in range(_NEWTON_STEPS):
        shrink = 1 / (1 + mu * gains)
        squares = (sizes * shrink) ** 2
        square = squares[0] + squares[1]
        excess = np.maximum(np.sqrt(square) - 1, 0.0)
        if excess.max() < 1e-9:
            break
        slopes = squares * gains * shrink
        mu += excess * square / (slopes[0] + slopes[1] + 1e-300)
    return mu


@dataclass(frozen=True)
class ArrivalStep(Step):
    """The first step of a trip, or of holding the goal."""

    acceleration: complex
    start: _Start
    trip: _Trips
    period: float
    holding: bool

    @property
    def steps(self) -> int:
        """The steps until arrival."""
        return 0 if self.holding else int(self.trip.steps)

    def path(self) -> list[complex]:
        """Return x_k = A^k x_0 - W(k) A'^(N-k) mu x_N, evenly thinned, and ending at N."""
        start, trip, last = self.start, self.trip, int(self.trip.steps)
        stride = -(-last // _PATH_POINTS)
        steps, gramian = start.axis.gramians(last % stride, stride, last // stride)
        glide, kept = start.axis.coast(last - steps)
        pushed = gramian.pp * trip.pull_p + gramian.pv * (glide * trip.pull_p + kept * trip.pull_v)
        return list((start.offset + start.axis.coast(steps)[0] * start.velocity - pushed).tolist())

    def specifications(self) -> dict[str, float]:
        """Return the one specification, N."""
        return {"steps": float(self.steps)}

    def figures(self) -> dict[str, float]:
        """Return the seconds to arrival, the energy until then, and what hurrying would add.

        A second that is no whole number of steps is priced pro rata. The price is infinite where
        it would leave fewer than the two steps that it takes to start and to stop.
        """
        fewer, hurry = max(round(1 / self.period), 1), math.inf
        if self.steps - fewer >= 2:
            extra = self.start.trip(self.steps - fewer).energy - self.trip.energy
            hurry = extra / (fewer * self.period)
        return {
            "arrival_time": self.steps * self.period,
            "energy_to_go": 0.0 if self.holding else self.trip.energy,
            "cost_of_one_second_less": hurry,
        }


class ArrivalLaw:
    """Chooses N anew at every step, and holds the goal while the cart is within `tolerance`."""

    def __init__(self, effort: float, period: float, tolerance: float) -> None:
        self._step_price, self._period, self._tolerance = effort**2, period, tolerance
        self.step(2j * tolerance, 0j, 0.0)  # NumPy's first calls are slow

    def step(self, offset: complex, velocity: complex, friction: float) -> ArrivalStep:
        """Plan with the local friction held fixed."""
        start = _Start(Axis(friction, self._period), offset, velocity, INSIDE * self._tolerance)
        holding = remoteness(offset, velocity) <= self._tolerance
        trip = (self._hold(start) if holding else None) or self._compromise(start)
        return ArrivalStep(start.first_input(trip), start, trip, self._period, holding)

    def _hold(self, start: _Start) -> _Trips | None:
        """Ease towards the very goal, unless a long period would let the cart slide out."""
        trip = start.trip(max(round(HOLD_TIME / self._period), 3), HOLD_PRICE / self._period)
        (p, v), (glide, kept), u = start.axis.push, start.axis.coast(1), start.first_input(trip)
        after = start.offset + glide * start.velocity + p * u, kept * start.velocity + v * u
        return trip if remoteness(*after) <= self._tolerance else None

    def _compromise(self, start: _Start) -> _Trips:
        """Scan ever more coarsely until time alone costs more than the best trip, and then home in.

        Heavy ground can need millions of steps, which are too many to try one by one.
        """
        stride = 1
        found = [self._cheapest(start, 0, stride)]
        while not self._step_price * stride * _CANDIDATES >= min(map(self._cost, found)):
            stride *= _COARSER
            if stride * _CANDIDATES > _MOST_STEPS:
                raise NotSolvedError("the goal is too far away for this effort")
            found.append(self._cheapest(start, 0, stride))
        while stride > 1:
            after, stride = int(found[-1].steps) - stride, stride // _COARSER
            found.append(self._cheapest(start, after, stride))
        return min(found, key=self._cost)

    def _cheapest(self, start: _Start, after: int, stride: int) -> _Trips:
        trips = start.trips(*start.axis.gramians(after, stride, _CANDIDATES))
        return _one(trips, int(self._cost(trips).argmin()))

    def _cost(self, trips: _Trips) -> Any:
        return trips.energy + self._step_price * trips.steps
