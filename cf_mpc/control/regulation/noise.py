"""Telling noise, which a gentler design would pass less of, from a disturbance."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array

JITTER = 0.08  # of an input's span: the most that prediction errors should keep moving it

_DEVIATIONS, _FORGETTING = 3.0, 0.95
_FADING, _TOO_MANY = 0.98, 6.0  # a step, and in all: about one reversal in eight steps


class NoiseWatch:
    """Counts how often prediction errors jerk an input one way, and then the other.

    That is noise, or a cycle from dynamics that the model lacks.
    A push or a wrong gain errs the same way for many steps, and so does not count.
    """

    def __init__(self, inputs: int) -> None:
        self._last, self._step = np.zeros(inputs), 0
        self._reversals, self._sizes = np.zeros(inputs), np.zeros(inputs)

    def excess(self, step: int, jitter: Array) -> float:
        """Take a step's jitter; return by what factor it is lastingly too large, or else 0."""
        signs = np.sign(jitter) * (abs(jitter) > JITTER)
        if not signs.any():
            return 0.0
        reverses, fading = signs * self._last < 0, _FADING ** (step - self._step)
        self._reversals = fading * self._reversals + reverses
        self._sizes = fading * self._sizes + np.log(np.where(reverses, abs(jitter) / JITTER, 1.0))
        self._last, self._step = np.where(signs, signs, self._last), step
        worst = self._reversals.argmax()
        if self._reversals[worst] < _TOO_MANY:
            return 0.0
        excess = np.exp(self._sizes[worst] / self._reversals[worst])
        self._reversals, self._sizes = 0 * self._reversals, 0 * self._sizes
        return float(excess)


class Berth:
    """How far a target must stay from each limit that can bend, lest noise keep tripping it.

    A limit is kept at any price, so each false alarm would throw the inputs to their bounds.
    """

    def __init__(self, state_rows: Array) -> None:
        self._rows, self._squares = state_rows, np.zeros(len(state_rows))
        self._step = 0
        self.widths = self._squares

    def update(self, step: int, surprise: Array) -> None:
        """Take a step's prediction error. Those of the steps between count as none."""
        news = (1 - _FORGETTING) * (self._rows @ surprise) ** 2
        self._squares, self._step = _FORGETTING ** (step - self._step) * self._squares + news, step
        self.widths = _DEVIATIONS * np.sqrt(self._squares)
