"""Learning how a base responds: its lag, its delay and its gains, from commands and poses.

Every pair of a lag and a delay on a grid predicts the motion from the commands. Least squares
gives each pair's gain and misfit, and the estimate is the mean over the pairs by how likely they
are. Their spread is the doubt, which starts wide and makes the robot careful until it knows.

Poses are used, and not the twist, which many drivers leave empty or copy from the command.
Arrays have one row for travelling and one for turning.
"""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.robot.base.commands import Command, LearnedResponse

LAGS = np.array([0.01, 0.05, 0.1, 0.15, 0.22, 0.3, 0.42, 0.6, 0.85, 1.2])
DELAYS = np.concatenate([np.arange(0, 0.4, 0.04), np.arange(0.4, 1, 0.1), np.arange(1, 3.6, 0.25)])

_PRIOR = np.outer(np.exp(-DELAYS / 0.12) + 1e-5, np.exp(-LAGS / 0.3))
_LEAST_GAINS = np.array([0.4, 0.1])[:, None, None]
_MOST_GAIN = 2.0
_GAIN_SPREAD = np.array([0.15, 0.3])[:, None, None]  # about 1, among bases
_FINEST = np.array([0.002, 0.004])[:, None, None] ** 2  # m and rad; no model fits better
_CHANGING = np.array([0.02, 0.04])  # m/s and rad/s; a steadier command tells nothing of the lag
_SPAN = 0.5  # s over which motion is summed, so that a pose's noise is small beside it
_MEMORY = 10.0  # s of changing commands
_MOST_EVIDENCE = 12.0  # independent errors that the fit is taken to rest on
_UNRELATED = 0.1  # the chance that turning and travelling do not share their lag
_CAUTION = 2.5  # standard deviations that are allowed for
_SURPRISE = 0.6  # s by which a base must start later than expected to be learned anew
_ROWS = 512
_UNDONE = 5  # observations, of about 0.1 s each


class ResponseEstimator:
    """Takes the commands as they are sent, and the motion as it is measured."""

    def __init__(self) -> None:
        self._fit = np.zeros((3, 2, len(DELAYS), len(LAGS)))  # sums of x x, x y and y y
        self._seconds = np.zeros((2, 1, 1))
        self._prior = _PRIOR
        self._turns: deque[tuple[Array, Array]] = deque(maxlen=_UNDONE)
        self.model = self._estimate()
        self.restart()

    def restart(self) -> None:
        """Drop the history, as when the clock has jumped. What was learned stays."""
        self._times = np.zeros(_ROWS)
        self._travels = np.zeros((_ROWS, 2, len(LAGS)), complex)
        self._count = 0
        self._command = np.zeros((2, 1), complex)
        self._velocities = np.zeros((2, len(LAGS)), complex)
        self._predicted = np.zeros((2, len(DELAYS), len(LAGS)), complex)
        self._measured = np.zeros((2, 1, 1), complex)
        self._changed = np.full(2, -math.inf)

    def command(self, now: float, command: Command) -> None:
        """Note a command that is sent now."""
        self._advance(now)
        self._command[:, 0] = command
        self._changed[np.abs(self._command[:, 0] - self._velocities[:, 5]) > _CHANGING] = now

    def observe(self, start: float, end: float, moved: Any, moving: Any) -> None:
        """Take the travel and the turn between two times.

        Only what is `moving` teaches anything: a base that is held would seem ever slower.
        """
        learning = np.logical_and(moving, end - self._changed < 2 + self.model.delay)
        if not learning.any() or not self._count:
            self._predicted[:], self._measured[:] = 0, 0
            return
        self._advance(end)
        elapsed, active = end - start, learning[:, None, None]
        fading = math.exp(-elapsed / _SPAN)
        before, after = self._travel_at(np.array([[start], [end]]) - DELAYS)
        x = self._predicted = active * (fading * self._predicted + after - before)
        y = self._measured = active * (fading * self._measured + np.reshape(moved, (2, 1, 1)))
        self._turns.append((self._fit[:, 1].copy(), self._seconds[1].copy()))
        kept = np.where(active, math.exp(-elapsed / _MEMORY), 1.0)
        self._fit *= kept
        self._fit[0] += elapsed * (x * x.conjugate()).real
        self._fit[1] += elapsed * (x * y.conjugate()).real
        self._fit[2] += elapsed * np.abs(y) ** 2
        self._seconds = kept * self._seconds + elapsed * active
        self.model = self._estimate()

    def unlearn_turns(self) -> None:
        """Take back the latest lessons in turning, since a slide had begun before it showed."""
        if self._turns:
            self._fit[:, 1], self._seconds[1] = self._turns[0]
            self._turns.clear()
            self.model = self._estimate()

    def started_after(self, seconds: float) -> bool:
        """Note how long the base took to move, and return whether that is a surprise.

        If so it may be the delay, or the base was held. The next change of the commands will tell.
        """
        if seconds <= self.model.delay + self.model.lag + _SURPRISE:
            return False
        likely = np.exp(-(((DELAYS - seconds + 0.3) / 0.3) ** 2))
        self._prior = _PRIOR + 2 * np.outer(likely, _PRIOR[0])
        self._fit[:], self._seconds[:] = 0, 0
        self.model = self._estimate()
        return True

    def _advance(self, now: float) -> None:
        """Extend each lag's travel to now. Commands that come very fast share a row."""
        count = self._count
        if not count:
            self._times[0], self._count = now, 1
            return
        elapsed = now - self._times[count - 1]
        if elapsed <= 1e-9:
            return
        gap = (self._velocities - self._command) * -np.expm1(-elapsed / LAGS)
        self._velocities -= gap
        travel = self._travels[count - 1] + self._command * elapsed + gap * LAGS
        if count > 1 and self._times[count - 1] - self._times[count - 2] < 0.02:
            count -= 1
        elif count == _ROWS:
            count //= 2
            self._times[:count], self._travels[:count] = self._times[count:], self._travels[count:]
        self._times[count], self._travels[count], self._count = now, travel, count + 1

    def _travel_at(self, times: Array) -> Any:
        """Return the travel for each row of times, by channel, delay and lag."""
        places = np.interp(times, self._times[: self._count], np.arange(self._count))
        rows = places.astype(int)
        first, second = self._travels[rows], self._travels[np.minimum(rows + 1, self._count - 1)]
        return (first + (places - rows)[:, :, None, None] * (second - first)).swapaxes(1, 2)

    def _estimate(self) -> LearnedResponse:
        (xx, xy, yy), prior = self._fit, self._prior
        evidence = np.minimum(1 + 3 * self._seconds / _SPAN, _MOST_EVIDENCE)
        floor = yy + (self._seconds + _SPAN) * _FINEST
        # The noisier the poses, the more it takes to move a gain away from 1.
        noise = (floor - xy**2 / (xx + 1e-12)).min(axis=(1, 2), keepdims=True) / evidence
        guess = noise / _GAIN_SPREAD**2
        gains = np.clip((xy + guess) / (xx + guess), _LEAST_GAINS, _MOST_GAIN)
        misfits = floor - 2 * gains * xy + gains**2 * xx + guess * (gains - 1) ** 2
        chances = (misfits.min(axis=(1, 2), keepdims=True) / misfits) ** (evidence / 2)
        others = chances[::-1] / (chances * prior).sum(axis=(1, 2), keepdims=True)[::-1]
        chances = chances * prior * (others * prior.sum() * (1 - _UNRELATED) + _UNRELATED)
        chances /= chances.sum(axis=(1, 2), keepdims=True)
        reactions = DELAYS[:, None] + LAGS
        reaction, turn_reaction = (chances * reactions).sum(axis=(1, 2)).tolist()
        spread = math.sqrt((chances[0] * (reactions - reaction) ** 2).sum())
        delay = min(float(chances.sum(axis=2).mean(axis=0) @ DELAYS), reaction, turn_reaction)
        gain, turn_gain = (chances * gains).sum(axis=(1, 2)).tolist()
        lag, turn_lag = (max(each - delay, 0.01) for each in (reaction, turn_reaction))
        unsure = (chances[0] * ((gains[0] - gain) ** 2 + noise[0] / (xx[0] + guess[0]))).sum()
        most_gain = gain + _CAUTION * math.sqrt(unsure)
        return LearnedResponse(lag, turn_lag, delay, gain, turn_gain, _CAUTION * spread, most_gain)
