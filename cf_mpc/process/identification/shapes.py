"""The forms that a path may take, and their responses to a logged input."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array

_FINEST, _GRID, _LARGEST_GRID = 4, 3000, 200_000  # cells in a row's time; and cells in all


class PathForm(NamedTuple):
    """So many lags. They may follow an integrator, have a lead, or be a pair that can ring."""

    lags: int
    integrates: bool = False
    lead: bool = False
    rings: bool = False


class TimedPath(NamedTuple):
    """A shape, with the parameters in which its response is not linear.

    Attributes:
        values: The dead time, and then the logarithm of the lag. Two lags are T^2 s^2 +
            2 damping T s + 1, and have the logarithms of T and the damping.
    """

    shape: PathForm
    values: tuple[float, ...]

    def described(self, weights: Array) -> dict[str, Any]:
        """Return it as `Model.from_lags` takes it, given the weights of its responses."""
        dead_time, *logs = self.values
        lags, found = [math.exp(each) for each in logs], {"gain": float(weights[0])}
        more: dict[str, Any] = {}
        if len(lags) == 2 and lags[1] < 1:
            lags, more["oscillation"] = [], lags
        elif len(lags) == 2:
            spread = lags[1] + math.sqrt(lags[1] ** 2 - 1)
            lags = [lags[0] * spread, lags[0] / spread]
        if self.shape.lead:
            more["leads"] = [float(weights[1] / weights[0])]
        lags += [math.inf] * self.shape.integrates
        return {**found, "lags": lags, **more, "dead_time": dead_time}


class Excitation:
    """One input's change from rest, averaged over the cells of an even grid of times.

    Attributes:
        cells: The average in each. `grid` has the times at which they begin.
    """

    def __init__(self, times: Array, changes: Array, period: float) -> None:
        fine = max(period / _FINEST, min(period, times[-1] / _GRID), times[-1] / _LARGEST_GRID)
        self.cell = fine if fine > period else period / round(period / fine)
        self.grid = np.arange(math.ceil(times[-1] / self.cell) + 1) * self.cell
        area = np.concatenate([[0.0], np.cumsum(changes[:-1] * np.diff(times))])
        self.cells = np.diff(np.interp(self.grid, times, area), append=area[-1]) / self.cell
        self.undelayed = lru_cache(4)(self._undelayed)

    def responses(self, path: TimedPath, times: Array) -> list[Array]:
        """Return the response to a gain of 1 at these times, and with a lead, its slope too."""
        late = times - path.values[0]
        curves = self.undelayed(path.shape, path.values[1:])
        return [np.interp(late, self.grid, curve, left=0.0) for curve in curves]

    def _undelayed(self, shape: PathForm, logs: tuple[float, ...]) -> list[Array]:
        from scipy.signal import lfilter

        if shape.lags == 2:
            numerators, below = _second_order(math.exp(logs[0]) / self.cell, math.exp(logs[1]))
            curves = [lfilter(above, below, self.cells) for above in numerators[: 1 + shape.lead]]
            return [curves[0], *(slope / self.cell for slope in curves[1:])]
        lag = math.exp(logs[0]) if shape.lags else 0.0
        pole = math.exp(-self.cell / lag) if lag else 0.0
        lagged = lfilter([0.0, 1 - pole], [1.0, -pole], self.cells)
        if not shape.integrates:
            return [lagged]
        area = lfilter([0.0, self.cell], [1.0, -1.0], self.cells)
        return [area - lag * lagged, lagged][: 1 + shape.lead]


def _second_order(time: float, damping: float) -> tuple[list[list[float]], list[float]]:
    """Return the exact filters, for held inputs, that give the output and its slope."""
    from scipy.linalg import expm

    generator = np.array([[0, 1, 0], [-1, -2 * damping, 1], [0, 0, 0]]) / time
    (a, b, e), (c, d, f) = expm(generator)[:2].tolist()
    above = [[0.0, e, b * f - d * e], [0.0, f / time, (c * e - a * f) / time]]
    return above, [1.0, -a - d, a * d - b * c]
