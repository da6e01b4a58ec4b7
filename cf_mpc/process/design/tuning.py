"""The search for the law and the filter that do best on plants near the model."""

from __future__ import annotations

import itertools
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.process.design.filter import Filter
from cf_mpc.process.design.law import Ahead, Law
from cf_mpc.process.design.rests import Rests
from cf_mpc.process.design.scaled import Scaled
from cf_mpc.process.design.spectrum import Spectrum, peak, stays_stable

MOST_SENSITIVITY = 2.0
MOST_JITTER = 0.03  # of half an input's range: the deviation that noise may give it
SAFE_GAINS, _SAFE_DELAY = (0.45, 2.0), 1  # it stays stable with these, whatever `model_error` is

_OF_RATE = 0.25  # the deviation that noise may give an input's change, as a share of its limit
_OF_DEAD_TIME, _OF_TIMES = 2 / 3, 1 / 2  # the errors of a dead time and a lag, over a gain's
# From this many rad a step, a fraction of a step changes the plant's gain and phase past knowing.
_UNKNOWN_FROM, _MOST_TRUST = 1.2, 0.5  # and the most complementary sensitivity there
_LOAD = 0.3  # the typical load over the typical move, both as inputs
_WEAR = 0.003  # the price of the inputs' travel, over that of an error: it keeps them from ringing
_WEAR_IF_UNSTABLE = 0.05  # an input at its bound holds nothing
_SWEEP = 3.0  # steps: an input that needs longer for its unit is dearer in proportion
_LOST = 30.0  # an unstable loop's error over the model's
_SENSITIVITY_PRICE, _JITTER_PRICE, _UNKNOWN_PRICE, _UNSAFE_PRICE = 6.0, 2.0, 2.0, 1.0
_EVALUATIONS = 140
_MANY_STATES = 80
_RANGE = 9.0  # of each logarithm, either way


class Tuning(NamedTuple):
    """The arguments of `Law`, and then those of `Filter`."""

    effort: float
    haste: float
    damping: float
    load: float
    kick: float
    bias: float


class Judge:
    """Scores a loop: the logarithm of its mean error on wrong plants, plus what it oversteps."""

    def __init__(self, plant: Scaled, rests: Rests, ahead: Ahead, model_error: float) -> None:
        self._plant, self._settable = plant, rests.settable
        spectrum = self.spectrum = Spectrum(plant, rests, ahead)
        m, stretch = len(plant.u_unit), _OF_DEAD_TIME * model_error
        late = spectrum.response(plant.delays * (1 + stretch) + 1)
        early = spectrum.response(plant.delays * max(1 - stretch, 0.0))
        high, low = 1 + model_error, max(1 - model_error, 1 / (1 + 2 * model_error))
        slower = 1 + _OF_TIMES * model_error
        (slow, slow_turns), (quick, quick_turns) = map(spectrum.slowed, (slower, 1 / slower))
        wrong = [spectrum.model, slow, quick, high * late, low * late, high * early]
        if m > 1:  # gains that err in opposite ways upset a plant whose inputs act alike
            mixed = np.where(np.arange(m) % 2, high, low)
            wrong += [spectrum.model * mixed, spectrum.model * (high + low - mixed)]
        self._judged = np.array(wrong)[:, :, plant.controlled]
        unsafe = [gain * spectrum.model for gain in SAFE_GAINS]
        unsafe.append(spectrum.response(plant.delays + _SAFE_DELAY))
        self._errors = np.array([*wrong, *unsafe]) - spectrum.model
        self._turns = np.ones(self._errors.shape[:2], complex)
        self._turns[1:3] = slow_turns, quick_turns
        self._unknown = spectrum.frequencies > _UNKNOWN_FROM
        self._change = (1 - np.exp(-1j * spectrum.frequencies))[:, None, None]
        wear = _WEAR * (plant.dead_steps + 2) + _WEAR_IF_UNSTABLE * plant.unstable
        self._wear = wear / np.minimum(_SWEEP * plant.rate, 1.0)[:, None]
        self._settled_judged = rests.settable @ self._judged / self._change

    def __call__(self, law: Law, gain: Array) -> float:
        """Return the score; lower is better."""
        plant, spectrum, count = self._plant, self.spectrum, len(self._judged)
        forward, answer = spectrum.controller(law, gain)
        same = np.eye(len(plant.u_unit))
        sensitivity, differences = same - answer @ spectrum.model, same + answer @ self._errors
        causes = np.concatenate([forward, _LOAD * sensitivity], axis=2)
        if len(same) == 1:
            determinants, inputs = differences[..., 0, 0], causes / differences[:count]
        else:
            determinants = np.linalg.det(differences)
            inputs = np.linalg.inv(differences[:count]) @ causes
        stable = stays_stable(determinants * self._turns)
        errors = self._settled_judged @ inputs
        errors[..., : len(self._settable)] -= self._settable / self._change
        sums = self._absolute_sums(errors) + self._absolute_sums(self._wear * inputs)
        sums = np.where(stable[:count], np.minimum(sums, _LOST * sums[0]), _LOST * sums[0])

        trust = peak(same - sensitivity[self._unknown]) / _MOST_TRUST
        noisy = answer * plant.noise
        jitter = max(
            spectrum.deviation(noisy).max() / MOST_JITTER,
            (spectrum.deviation(noisy * self._change) / plant.rate).max() / _OF_RATE,
        )
        return (
            math.log(sums.mean())
            + _SENSITIVITY_PRICE * math.log(max(peak(sensitivity) / MOST_SENSITIVITY, 1.0))
            + _UNKNOWN_PRICE * math.log(max(trust, 1.0))
            + _JITTER_PRICE * math.log(max(jitter, 1.0))
            + _UNSAFE_PRICE * float(np.log(1 + abs(determinants[~stable] - 1).max(axis=1)).sum())
        )

    def _absolute_sums(self, errors: Any) -> Array:
        """Bound each plant's sum of |e| over time by Carlson's inequality, up to a factor.

        The bound is (sum of e^2)^(1/4) (sum of t^2 e^2)^(1/4), and Parseval gives both sums.
        """
        spectrum = self.spectrum
        squares = np.einsum("w,kwij->kj", spectrum.widths, abs(errors) ** 2)
        gaps = np.diff(spectrum.frequencies) * math.pi
        late = np.einsum("w,kwij->kj", 1 / gaps, abs(np.diff(errors, axis=1)) ** 2)
        return ((squares * (squares + late)) ** 0.25).sum(axis=1)


def tune(plant: Scaled, rests: Rests, ahead: Ahead, model_error: float) -> Tuning:
    """Return the best tuning that a fixed number of trials finds: a grid, and then a simplex."""
    from scipy.optimize import minimize

    judge, noise = Judge(plant, rests, ahead, model_error), math.exp(np.log(plant.noise).mean())
    law = lru_cache(None)(lambda *weights: Law(ahead, *weights))
    gain = lru_cache(None)(lambda *upsets: Filter(plant, *upsets).gain)
    time, faults = plant.dead_steps + 2.0, []

    def tuning(point: Any) -> Tuning:
        effort, haste, damping, size, kick, bias = np.exp(np.clip(point, -_RANGE, _RANGE)).tolist()
        load = size * noise / time
        return Tuning(effort, effort * haste, damping, load, load * kick * time, load * bias)

    def score(point: Any) -> float:
        tried = tuning(point)
        try:
            with np.errstate(all="ignore"):
                found = judge(law(*tried[:3]), gain(*tried[3:]))
        except (InputError, np.linalg.LinAlgError) as fault:
            faults.append(fault)
            return 1e9
        # Rounded, so that no tie is broken by the rounding errors of the user's units.
        return round(found, 4) if math.isfinite(found) else 1e9

    grid = itertools.product((-4, -1), (-1,), (0, 2), (-2, 0.5, 3), (-1, 1.5), (-2,))
    start = np.array(min(grid, key=score), float)
    # With many states a law takes long to find, so the grid's stands and only the filter moves.
    axes = np.eye(len(start))[3 * (len(ahead.A) > _MANY_STATES) :]
    simplex = 1.5 * np.eye(len(axes) + 1, len(axes), -1)
    options = {"initial_simplex": simplex, "maxfev": _EVALUATIONS, "xatol": 0.1, "fatol": 1e-3}
    best = minimize(
        lambda move: score(start + move @ axes), simplex[0], method="Nelder-Mead", options=options
    )
    if best.fun >= 1e9:
        known = (fault for fault in faults if isinstance(fault, InputError))
        raise next(known, InputError("model", "no stable loop was found for it"))
    return tuning(start + best.x @ axes)
