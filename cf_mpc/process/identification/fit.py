"""The fit of a log: a model's paths, and how sure they are."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.regulation.plant import each_of
from cf_mpc.control.saving import Versioned
from cf_mpc.errors import InputError
from cf_mpc.process.identification.log import Log
from cf_mpc.process.identification.regression import WHITE, OutputFit, Regression
from cf_mpc.process.identification.screening import noise_of, spikes, unclear
from cf_mpc.process.identification.selection import Selection, choose

POOR = 70.0  # percent of fit

_CLEAR = 3.0  # a gain over its doubt at the fitted lags, which no other lags would turn round


@dataclass(frozen=True, eq=False)
class Fit(Versioned):
    """What a log says of a plant. Tables have a row for each output and a column for each input.

    Attributes:
        paths: As `Model.from_lags` takes them; None where the log shows no effect.
        gains: As estimated, also where the path was left out. An integrator's is a rate.
        doubts: Half of each gain's 95% interval of confidence.
        sure: Whether the sign of each gain is known.
        percent: For each output, 100 (1 - |error| / |readings - their mean|).
        notes: What was assumed, or calls for care.
        simulated: The outputs at the log's times.
    """

    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    paths: list[list[dict[str, Any] | None]]
    gains: Array
    doubts: Array
    sure: Any
    percent: Array
    noise: Array
    at: tuple[Array, Array]
    period: float
    notes: tuple[str, ...]
    simulated: Array = field(repr=False)

    def keywords(self, period: float | None = None) -> dict[str, Any]:
        """Return the arguments of `Model.from_lags`, as plain lists and numbers."""
        return {
            "period": self.period if period is None else checks.positive("period", period),
            "input_names": list(self.input_names),
            "output_names": list(self.output_names),
            "paths": self.paths,
            "at": [each.tolist() for each in self.at],
            "noise": self.noise.tolist(),
        }

    def __str__(self) -> str:
        lines = []
        for i, output in enumerate(self.output_names):
            lines.append(f"{output}: fit {self.percent[i]:.1f}%, noise {self.noise[i]:.2g}")
            for j, source in enumerate(self.input_names):
                gain = f"gain {self.gains[i, j]:.4g} +/- {self.doubts[i, j]:.2g}"
                lines.append(f"  from {source}: {gain}, {self._rest_of(i, j)}")
        return "\n".join([*lines, *(f"note: {note}" for note in self.notes)])

    def _rest_of(self, i: int, j: int) -> str:
        path = self.paths[i][j]
        if path is None:
            return "no clear effect, so left out"
        parts = [
            f"{key.replace('_', ' ')} {' and '.join(f'{v:.4g}' for v in np.ravel(values))}"
            for key, values in path.items()
            if key != "gain" and np.size(values)
        ]
        if not self.sure[i, j]:
            parts.append("even its sign is unsure")
        elif self.doubts[i, j] > abs(self.gains[i, j]):
            parts.append("only its sign is sure")
        return ", ".join(parts)


class _Beginning(NamedTuple):
    """The fits of all outputs, for one guess of the inputs before the log."""

    before: Array | None
    regressions: list[Regression]
    choices: list[Selection]


def fit_log(log: Log, u_before: object = None) -> Fit:
    """Fit every output. Raise InputError if the log cannot tell the model."""
    flags = np.column_stack([spikes(column) for column in log.outputs.T])
    log = log._replace(outputs=np.where(flags, np.nan, log.outputs))
    for name, column in zip(log.output_names, log.outputs.T, strict=True):
        if np.nanmin(column) == np.nanmax(column):
            raise _no_answer(log, name)
    start = _best_start(log, u_before)
    shown = np.array([[path is not None for path in each.kept.paths] for each in start.choices])
    for name in np.array(log.output_names)[~shown.any(axis=1)]:
        raise _no_answer(log, name)
    for name in np.array(log.input_names)[~shown.any(axis=0)]:
        raise InputError(
            str(log.path), f"{name} has no clear effect; move it more, or leave it out"
        )

    paths, gains, doubts, simulated, noise, ends = [], [], [], [], [], []
    for regression, (kept, whole), readings in zip(*start[1:], log.outputs.T, strict=True):
        own, lost = _by_path(regression, kept), _by_path(regression, whole)
        rows = [ours or theirs for ours, theirs in zip(own, lost, strict=True)]
        paths.append([each and each[0] for each in own])
        gains.append([each[0]["gain"] for each in rows if each])
        doubts.append([each[1] for each in rows if each])
        weights = regression.spread * kept.weights
        simulated.append(regression.mean + regression.columns(kept.paths, log.times) @ weights)
        noise.append(noise_of(readings, regression.spread * kept.errors))
        left_over = weights[sum(1 + path.shape.lead for path in kept.paths if path) : -1].sum()
        ends.append((regression.mean + weights[-1], left_over))
    percent = percent_fit(log.outputs, np.transpose(simulated))
    notes = [*_notes(log, start, percent, paths, u_before is None)]
    if flags.any():
        notes.append(f"{flags.sum()} readings were left out as spikes")
    return Fit(
        input_names=log.input_names,
        output_names=log.output_names,
        paths=paths,
        gains=np.array(gains),
        doubts=np.array(doubts)[..., 0],
        sure=shown & ((np.array(doubts) * [1, _CLEAR]).min(axis=2) < np.abs(gains)),
        percent=percent,
        noise=np.array(noise),
        at=_operating_point(log, start, np.array(gains) * shown, *np.transpose(ends)),
        period=log.period,
        notes=tuple(notes),
        simulated=np.transpose(simulated),
    )


def percent_fit(readings: Array, simulated: Array) -> Array:
    """Return 100 (1 - |error| / |readings - their mean|) for each output."""
    errors = np.sqrt(np.nanmean((readings - simulated) ** 2, axis=0))
    return 100 * (1 - errors / np.maximum(np.nanstd(readings, axis=0), 1e-300))


def _best_start(log: Log, u_before: object) -> _Beginning:
    """Try rest under the first row's inputs, a step from zero in that row, and no rest at all."""
    first = log.inputs[0]
    if u_before is not None:
        first = each_of("u_before", {"u_before": u_before}, len(first), 0.0)
    fault = unclear(log, first)
    guesses: list[Array | None] = []
    if u_before is not None:
        guesses = [] if fault else [first]
    elif fault is None:
        guesses = [first, *([0 * first] * bool(first.any() and not unclear(log, 0 * first))), None]
    elif len(first) == 1 and first.any():  # step tests are often logged from the step on
        guesses = [0 * first]
    best = None
    for before in guesses:
        regressions = [Regression(log, column, before) for column in log.outputs.T]
        tried = _Beginning(before, regressions, [choose(each) for each in regressions])
        if best is None or _better(tried, best):
            best = tried
        if all(each.kept.memory < WHITE for each in best.choices):
            break
    if best is None:
        assert fault is not None
        raise fault
    fits = [100 * (1 - math.sqrt(each.kept.misfit)) for each in best.choices]
    if fault is not None and min(fits) < POOR:
        raise fault
    return best


def _better(start: _Beginning, rival: _Beginning) -> bool:
    pairs = [(a.kept, b.kept) for a, b in zip(start.choices, rival.choices, strict=True)]
    earned = start.before is not None or any(ours.refutes(theirs) for ours, theirs in pairs)
    return earned and sum(ours.evidence(theirs) for ours, theirs in pairs) > 0


def _by_path(regression: Regression, trial: OutputFit) -> list[tuple[dict[str, Any], Array] | None]:
    """Return each path in the user's units, with the doubts of its gain."""
    weights, doubts = (
        regression.spread * trial.weights,
        regression.spread * regression.doubts(trial),
    )
    firsts = np.cumsum([0, *(1 + path.shape.lead if path else 0 for path in trial.paths)])
    return [
        path and (path.described(weights[first:]), doubts[:, first])
        for path, first in zip(trial.paths, firsts, strict=False)
    ]


def _operating_point(
    log: Log, start: _Beginning, gains: Array, offsets: Array, left_over: Array
) -> tuple[Array, Array]:
    """What an unknown start leaves is a shift of an output, or the slope of an integrating one."""
    if start.before is not None:
        return start.before, offsets
    ramps = np.array([any(p.shape.integrates for p in c.kept.paths if p) for c in start.choices])
    shift = -np.linalg.pinv(gains * ramps[:, None]) @ left_over
    return log.inputs[0] + shift, offsets + ~ramps * (left_over + gains @ shift)


def _notes(log: Log, start: _Beginning, percent: Array, paths: Any, guessed: bool) -> Any:
    if start.before is None:
        yield "the plant was not at rest when the log began"
    elif guessed and (start.before != log.inputs[0]).any():
        yield "the inputs were taken to be zero before the log; if they were not, give u_before"
    for name, fit, row in zip(log.output_names, percent, paths, strict=True):
        lags = [lag for path in row if path for lag in path["lags"] if lag < math.inf]
        if fit < POOR:
            yield f"{name} fits poorly: it is noisy, upset or not linear, or has other inputs"
        elif max(lags, default=0.0) > log.times[-1] / 2:
            yield f"{name} had no time to settle; a longer log would tell its gains better"


def _no_answer(log: Log, name: str) -> InputError:
    still = np.array(log.input_names)[np.ptp(log.inputs, axis=0) == 0]
    cause = (
        f"{still[0]} never moves" if still.size else "the steps are lost in its noise, or absent"
    )
    return InputError(str(log.path), f"{name} shows no answer to the inputs: {cause}")
