"""Grip estimate: the acceleration that the ground gives, from the slip that scan matching shows.

While the tyres slide, the body accelerates by just what the ground gives, whatever the wheels do.
So each slide is a measurement. Before the first, all that is known is that there was enough.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from cf_mpc.robot.inputs.correction import Slide

GRAVITY = 9.81  # m/s²
ASSUMED = 2.0  # m/s² that are relied on before the first slip, or `max_acceleration`; a wet floor

_WINDOW, _LEAST_SLIDES = 0.25, 4  # s and scans, from which an acceleration is fitted
_LATELY = 0.09  # s over which the present slip is measured
_STILL = 0.04  # m/s of slip that are noise
_CALIBRATION = 0.04  # of the speed, by which wheels may be wrong beyond what is learned
_SCRUB = 0.45  # radii: a skid-steered body turns about a point that may be so far off its middle
_STEADY = 0.15  # m/s², below the grip of any ground
_LEAST = 0.02 * GRAVITY
_MEMORY = 1.0  # s of sliding that are averaged
_RECOVERY = 60.0  # s of driving without a slip, in which the estimate grows by e
_RELIED_ON = 0.85  # of the estimate less its doubt


class GripEstimator:
    """Takes the slides that matching finds.

    Attributes:
        grip: In m/s², or infinite before the first slip. `doubt` is its standard deviation.
        slip: The body's present velocity over that of its wheels, in the planning frame.
    """

    def __init__(self, radius: float) -> None:
        self._radius, self._bias = radius, 0j
        self.grip, self.doubt, self.slip = math.inf, 0.0, 0j
        self._time, self._weight, self._spread = -math.inf, 0.0, 0.0

    def traction(self, acceleration: float) -> float:
        """Return what may be relied on, for a robot whose user has stated an acceleration."""
        measured = _RELIED_ON * max(self.grip - self.doubt, self.grip / 2)
        return min(measured, max(acceleration, ASSUMED))

    def observe(self, now: float, slides: Sequence[Slide]) -> None:
        """Take the latest slides, of which the last may be new."""
        if not slides or now - slides[-1].time > 2 * _WINDOW + slides[-1].doubt:
            self.slip = 0j
        if len(slides) < _LEAST_SLIDES or slides[-1].time == self._time:
            return
        elapsed, self._time = min(abs(slides[-1].time - self._time), _WINDOW), slides[-1].time
        window = _latest(slides, _WINDOW, _LEAST_SLIDES)
        self.slip = self._slip_between(_latest(slides, _LATELY, 2)[0], slides[-1])
        if window[-1].time - window[0].time > 4 * _WINDOW:
            return
        middle = window[len(window) // 2]
        slips = self._slip_between(window[0], middle), self._slip_between(middle, window[-1])
        speed = abs(window[-1].rolled - window[0].rolled) / (window[-1].time - window[0].time)
        if not (any(slips) or self._bias):
            self._recover(elapsed * (speed > _STILL))
            return
        asked, given, noise = _accelerations(window)
        if max(abs(asked), abs(given)) < _STEADY + noise:
            self._calibrate(window, speed, elapsed)
        elif all(slips) and (given * sum(slips).conjugate()).real < 0:
            self._measure(abs(given), noise, elapsed)
        elif not any(slips):
            self._recover(elapsed * (speed > _STILL))

    def _slip_between(self, first: Slide, last: Slide) -> complex:
        """Return the slip, or zero if noise, timing, calibration and scrubbing explain it."""
        span = last.time - first.time
        rolling, turned = (last.rolled - first.rolled) / span, last.heading / first.heading
        slip = (last.slid - first.slid) / span - self._bias * rolling
        local = slip / (first.heading * cmath.sqrt(turned))
        scrub = _SCRUB * self._radius * abs(cmath.phase(turned)) / span
        unexplained = math.hypot(
            max(abs(local.real) - 2 * scrub, 0), max(abs(local.imag) - scrub, 0)
        )
        noise = _STILL + last.jitter / span + _CALIBRATION * abs(rolling) + ASSUMED * last.doubt
        return slip if unexplained > noise else 0j

    def _measure(self, grip: float, noise: float, elapsed: float) -> None:
        """Average the slides of one ground, and follow a worse one at once."""
        grip = max(grip, _LEAST)
        if grip + 3 * noise < self.grip / 1.5:
            self.grip, self._weight, self._spread = grip, 0.0, 0.0
        self._weight = min(self._weight + elapsed, _MEMORY)
        share, miss = elapsed / self._weight, grip - self.grip
        self.grip += share * miss
        self._spread += share * (miss**2 - self._spread)
        self.doubt = math.sqrt(max(self._spread, noise**2) / max(self._weight / _WINDOW, 1.0))

    def _recover(self, elapsed: float) -> None:
        growth = math.exp(elapsed / _RECOVERY)
        self.grip, self.doubt = self.grip * growth, self.doubt * growth
        self._weight /= growth**10
        if self.grip > 2 * GRAVITY:
            self.grip, self.doubt = math.inf, 0.0

    def _calibrate(self, window: Sequence[Slide], speed: float, elapsed: float) -> None:
        """A slip with no acceleration is no slide, but a wheel's size or a scanner's yaw."""
        if speed > 2 * _STILL:
            ratio = (window[-1].slid - window[0].slid) / (window[-1].rolled - window[0].rolled)
            if abs(ratio) < 0.5:
                self._bias += (ratio - self._bias) * elapsed / _MEMORY
                if self.slip:  # so what was taken for slides was this too
                    self._recover(_RECOVERY * elapsed / _WINDOW)


def _latest(slides: Sequence[Slide], span: float, least: int) -> list[Slide]:
    chosen: list[Slide] = []
    for slide in reversed(slides):
        chosen.append(slide)
        if len(chosen) >= least and chosen[0].time - slide.time >= span - 1e-6:
            break
    return chosen[::-1]


def _accelerations(window: Sequence[Slide]) -> tuple[complex, complex, float]:
    """Return the acceleration of the wheels, that of the body, and the noise of the second."""
    times, rolled, slid = np.array([each[:3] for each in window]).T
    times = times.real - times.real.mean()
    fit = 2 * np.linalg.pinv(np.vander(times, 3))[0]
    noise = float(np.linalg.norm(fit)) * window[-1].jitter / 3
    asked = complex(fit @ (rolled - rolled[0]))
    return asked, asked + complex(fit @ (slid - slid[0])), noise
