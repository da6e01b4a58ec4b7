"""Choosing the order: each path gets the simplest shape that the log does not refute."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cf_mpc.process.identification.regression import OutputFit, Paths, Regression
from cf_mpc.process.identification.shapes import PathForm, TimedPath

_SETTLING = PathForm(1), PathForm(2), PathForm(2, rings=True), PathForm(2, lead=True, rings=True)
_INTEGRATING = PathForm(0, True), PathForm(1, True), PathForm(1, True, lead=True)
_CLOSER = 0.9  # of the misfit, which earns one more lag: that can mimic nothing
_WEAK = 0.2  # of an output's spread: a path that explains less would fit its noise if it could
_RINGING = math.log(0.15)
_HOPELESS = 4.0  # an integrator's misfit over a lag's, beyond which it is not pursued


class Selection(NamedTuple):
    """An output's fit, and the same with the paths that the log does not show."""

    kept: OutputFit
    whole: OutputFit


def choose(regression: Regression) -> Selection:
    """Fit one output. It either settles after every input, or integrates them all."""
    lagging, integrating = (_simplest(regression, each[0]) for each in (_SETTLING, _INTEGRATING))
    best = _enriched(regression, lagging, _SETTLING)
    if integrating.misfit < _HOPELESS * lagging.misfit:
        rival = _enriched(regression, integrating, _INTEGRATING)
        # A lag that the log has seen settle is no integrator, unless that fits far better.
        longest = max(path.values[1] for path in lagging.paths if path)
        unsettled = longest > math.log(regression.length / 2) and rival.evidence(best) > 0
        best = rival if unsettled or rival.refutes(best) else best
    kept = best
    for index in range(len(best.paths)):
        without = regression.refined(_with(kept.paths, index, None))
        kept = without if without.evidence(kept) > 0 else kept
    return Selection(kept, best)


def _simplest(regression: Regression, shape: PathForm) -> OutputFit:
    """Guess each path from what the others leave unexplained, in turns, and then refine all."""
    count = len(regression.inputs)
    lags = np.log(np.geomspace(regression.period, regression.length, 12))
    shapes = [(shape, (lag,)) for lag in lags] if shape.lags else [(shape, ())]
    # The first start has no dead times, since one input's effect can pass for another's, late.
    prompt = [[TimedPath(shape, (0.0, *logs))] * count for _, logs in shapes]
    best = regression.refined(
        min(map(regression.trial, prompt), key=lambda each: each.misfit).paths
    )
    for index in [*range(count)] * min(count, 2):
        guess = regression.guess(index, shapes, _left_for(regression, best, index))
        tried = regression.refined(_with(best.paths, index, guess))
        best = tried if tried.misfit < best.misfit else best
    return best


def _enriched(regression: Regression, best: OutputFit, shapes: tuple[PathForm, ...]) -> OutputFit:
    """Give one path at a time a richer shape, while the evidence is for it."""
    for _ in best.paths:
        trials = []
        for index, path in enumerate(best.paths):
            share = (_left_for(regression, best, index) - best.errors).std()
            if path is None or path.shape != shapes[0] or share < _WEAK:
                continue
            own = best
            for shape in shapes[1:]:
                starts = _starts(regression, best, index, shape)
                fits = (regression.refined(_with(best.paths, index, each)) for each in starts)
                tried = min(fits, key=lambda each: each.misfit)
                own = tried if _earns(shape, tried, own) else own
            trials.append(own)
        richer = min(trials, key=lambda each: each.misfit, default=best)
        if richer is best:
            break
        best = richer
    return best


def _earns(shape: PathForm, richer: OutputFit, simpler: OutputFit) -> bool:
    if shape.lead or shape.rings:
        return richer.refutes(simpler)
    return richer.evidence(simpler) > 0 or richer.misfit < _CLOSER * simpler.misfit


def _starts(
    regression: Regression, best: OutputFit, index: int, shape: PathForm
) -> Iterator[TimedPath]:
    """Yield starts for a richer shape: what looked like dead time may be a lag, or a dip."""
    path = best.paths[index]
    assert path is not None
    late, *logs = path.values
    for share in (0.1, 0.6) if shape.lead else (0.4,):
        short = max((1 - share) * late / (1 + shape.lead), regression.period / 2)
        if shape.integrates:
            yield TimedPath(shape, (share * late, math.log(short)))
        else:
            time = math.sqrt(short * math.exp(logs[0]))
            damping = (short + math.exp(logs[0])) / (2 * time)
            yield TimedPath(shape, (share * late, math.log(time), math.log(damping)))
    if shape.rings:
        times = np.log(np.geomspace(regression.period / 2, regression.length / 10, 30))
        ringing = [(PathForm(2), (time, _RINGING)) for time in times]
        guess = regression.guess(index, ringing, _left_for(regression, best, index))
        yield TimedPath(shape, guess.values)


def _left_for(regression: Regression, trial: OutputFit, index: int) -> np.ndarray:
    """Return the readings less what the other paths explain."""
    first = sum(1 + path.shape.lead for path in trial.paths[:index] if path)
    own = regression.columns(trial.paths, regression.times)[:, first]
    return trial.errors + trial.weights[first] * own


def _with(paths: Paths, index: int, path: TimedPath | None) -> Paths:
    return [*paths[:index], path, *paths[index + 1 :]]
