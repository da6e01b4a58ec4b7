"""Least squares of one output's simulation error, for given shapes of its paths."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.process.identification.log import Log
from cf_mpc.process.identification.shapes import Excitation, PathForm, TimedPath

WHITE = 2.0  # the memory below which errors are noise

_WRONG_ORDER = 0.005  # of a gain: the bias from lags that are too short to show
_STRONG = 6.0  # evidence
_OF_NOISE, _OF_DRIFT = 0.7, 0.25  # of a simpler fit's misfit, where what is left is noise, or not
_LEAST_FREEDOM = 5.0
_CURVED, _ABSORBED = 0.2, 20.0  # of the other paths' effect, and of the errors that last
_EXACT = 1e-3  # of an output's spread: an error that is not worth another parameter
_LEAST_DAMPING, _MOST_DAMPING = math.log(0.01), math.log(30.0)
_SLOWEST = 3.0  # a lag over the log's length
_ROUNDS = 25
_AT_BOUND = 1e-3  # of a typical change: the search never quite reaches a bound
_CONFIDENCE = 0.975  # on each side
_HIDDEN = 2.0  # a fit absorbs slow errors, so they last longer than its residual shows

Paths = Sequence["TimedPath | None"]


class OutputFit(NamedTuple):
    """A fitted output.

    Attributes:
        paths: From each input, or None.
        weights: Of the regression's columns.
        errors: Readings less the simulation, in units of their spread.
        size: The number of parameters.
    """

    paths: Paths
    weights: Array
    errors: Array
    size: int

    @property
    def misfit(self) -> float:
        """The mean square of the errors."""
        return float(np.mean(self.errors**2)) + _EXACT**2

    @property
    def memory(self) -> float:
        """How many readings count as one, since their errors are alike."""
        count = len(self.errors)
        lagged = np.fft.irfft(abs(np.fft.rfft(self.errors, 2 * count)) ** 2)[:count]
        alike = lagged[1 : int(np.argmax(np.append(lagged, 0.0) <= 0))].sum()
        return 1 + _HIDDEN * 2 * alike / (count * self.misfit)

    @property
    def lasting(self) -> float:
        """The part of `misfit` that is no noise, since it lasts from one reading to the next."""
        return max(float(np.mean(self.errors[1:] * self.errors[:-1])), 0.0) * (1 - 1 / self.memory)

    def refutes(self, simpler: OutputFit) -> bool:
        """Whether it is so much better that it cannot merely be mimicking a slow upset."""
        share = _OF_NOISE if self.memory < WHITE else _OF_DRIFT
        return self.misfit < share * simpler.misfit and self.evidence(simpler) > _STRONG

    def evidence(self, other: OutputFit) -> float:
        """Return by how much Schwarz's criterion prefers this one, counting alike errors once."""
        count = len(self.errors)
        independent = count / min(self, other, key=lambda each: each.misfit).memory
        price = math.log(max(independent, 20.0))
        return independent * math.log(other.misfit / self.misfit) - price * (self.size - other.size)


class Regression:
    """One output against the inputs. Gains, leads and the offset are linear, and solved for.

    Args:
        before: The inputs under which the plant rested until the log, or None if it did not rest.
    """

    def __init__(self, log: Log, readings: Array, before: Array | None) -> None:
        read, self.period, self.length = ~np.isnan(readings), log.period, float(log.times[-1])
        self.times, self.spread = log.times[read], float(readings[read].std())
        self.mean = float(readings[read].mean())
        self.readings = (readings[read] - self.mean) / self.spread
        changes = log.inputs - (log.inputs[0] if before is None else before)
        self.inputs = [Excitation(log.times, each, self.period) for each in changes.T]
        step = Excitation(log.times, np.ones(len(log.times)), self.period)
        self._step = step if before is None else None

    def columns(self, paths: Paths, times: Array) -> Array:
        """Return each path's responses, then those of an unknown start, and then 1."""
        present = [(each, path) for each, path in zip(self.inputs, paths, strict=True) if path]
        columns = [curve for each, path in present for curve in each.responses(path, times)]
        if self._step:
            for _, path in present:
                at_once = TimedPath(path.shape, (0.0, *path.values[1:]))
                columns += [self._step.responses(each, times)[0] for each in (path, at_once)]
        return np.array([*columns, np.ones(len(times))]).T

    def trial(self, paths: Paths) -> OutputFit:
        """Return the best fit with exactly these paths."""
        columns = self.columns(paths, self.times)
        sizes = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        weights = np.linalg.lstsq(columns / sizes, self.readings, rcond=1e-6)[0] / sizes
        size = len(weights) + sum(len(path.values) + path.shape.rings for path in paths if path)
        return OutputFit(paths, weights, self.readings - columns @ weights, size)

    def refined(self, paths: Paths) -> OutputFit:
        """Return the best fit near these paths."""
        from scipy.optimize import least_squares

        if not any(paths):
            return self.trial(paths)
        values, units, low, high = self._packed(paths)
        found = least_squares(
            lambda each: self.trial(_unpacked(paths, (each - 1) * units + low)).errors,
            (np.clip(values, low, high) - low) / units + 1,
            bounds=(1.0, (high - low) / units + 1),
            ftol=1e-4,
            max_nfev=_ROUNDS,
        )
        shifts = np.where(found.x - 1 > _AT_BOUND, found.x - 1, 0.0)
        return self.trial(_unpacked(paths, shifts * units + low))

    def doubts(self, trial: OutputFit) -> Array:
        """Return half of each weight's interval of confidence, and the same at the fitted lags.

        A gain and a long lag can grow together, so the second tells whether a sign holds.
        """
        from scipy.special import stdtrit

        values, units, low, high = self._packed(trial.paths)
        columns = self.columns(trial.paths, self.times)
        slopes = [
            (self.columns(_unpacked(trial.paths, values + nudge), self.times) - columns)
            @ trial.weights
            / nudge.sum()
            for nudge in np.diag(1e-4 * units)
        ]
        freedom = max(len(self.times) / trial.memory - trial.size, _LEAST_FREEDOM)
        # Errors that last are partly the plant's own departure from the model, which no length of
        # log averages away.
        variance = trial.misfit / freedom + trial.lasting / freedom**0.5
        deviation = math.sqrt(len(self.times) * variance)
        # The parameters' ranges bound what the log leaves open.
        ranges = np.hstack([np.zeros((len(values), len(trial.weights))), np.diag(4 / (high - low))])
        rows = np.vstack([np.column_stack([columns, *slopes]) / deviation, ranges])
        sizes = np.maximum(np.linalg.norm(rows, axis=0), 1e-300)
        information = (rows / sizes).T @ (rows / sizes) + 1e-12 * np.eye(len(sizes))
        count = len(trial.weights)
        parts = information, information[:count, :count]
        deviations = (
            np.sqrt([np.diag(np.linalg.inv(each))[:count] for each in parts]) / sizes[:count]
        )
        # On such a plant, the curvature of a strong path can pass for a weak path.
        effects = columns * trial.weights
        others = (effects.sum(axis=1, keepdims=True) - effects).std(axis=0)
        mimicked = np.minimum(_CURVED * others, _ABSORBED * math.sqrt(trial.lasting))
        if sum(map(bool, trial.paths)) == 1:
            mimicked[:] = 0.0
        statistical = stdtrit(freedom, _CONFIDENCE) * deviations
        statistical = np.maximum(statistical, _WRONG_ORDER * abs(trial.weights))
        return np.maximum(statistical, mimicked / np.maximum(columns.std(axis=0), 1e-300))

    def guess(
        self, index: int, shapes: Sequence[tuple[PathForm, tuple[float, ...]]], rest: Array
    ) -> TimedPath:
        """Return which of these shapes, at which dead time, explains most of `rest`."""
        from scipy.signal import correlate

        source, best = self.inputs[index], []
        wanted = np.interp(source.grid, self.times, rest)
        count = len(wanted)
        for shape, logs in shapes:
            curve = source.undelayed(shape, logs)[0]
            alike = correlate(wanted - wanted.mean(), curve, method="fft")[count - 1 :]
            sizes = (np.cumsum(curve**2) - np.cumsum(curve) ** 2 / count)[::-1]
            shares = (alike**2 / np.maximum(sizes, 1e-6 * sizes[0] + 1e-300))[: count // 2]
            # Of the dead times that a periodic input cannot tell apart, the shortest.
            shares *= 1 - 0.05 * np.arange(len(shares)) / len(shares)
            best.append((shares.max(), TimedPath(shape, (shares.argmax() * source.cell, *logs))))
        return max(best, key=lambda each: each[0])[1]

    def _packed(self, paths: Paths) -> Array:
        """Return the paths' values, their typical changes, and their least and most."""
        lag = math.log(self.period / 10), math.log(_SLOWEST * self.length)
        rows = []
        for path in filter(None, paths):
            unit = max(self.period, path.values[0] / 4)
            damping = _LEAST_DAMPING * path.shape.rings, _MOST_DAMPING
            ranges = [(unit, 0.0, self.length / 2), (1.0, *lag), (1.0, *damping)]
            rows += [(value, *each) for value, each in zip(path.values, ranges, strict=False)]
        return np.array(rows).T


def _unpacked(paths: Paths, values: Array) -> Paths:
    each = iter(values.tolist())
    return [
        path and TimedPath(path.shape, tuple(next(each) for _ in path.values)) for path in paths
    ]
