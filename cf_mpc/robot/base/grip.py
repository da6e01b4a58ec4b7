"""Grip estimate: the acceleration that the ground gives, from the slip that scan matching shows.

While the tyres slide, the body accelerates by just what the ground gives, whatever the wheels do.
So each slide is a measurement. Before the first, all that is known is that there was enough.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.robot.inputs.correction import Slide

GRAVITY = 9.81  # m/s²
ASSUMED = 2.0  # m/s² that are relied on before the first slip, or `max_acceleration`; a wet floor

_WINDOW, _LEAST_SLIDES = 0.25, 4  # s and scans, from which an acceleration is fitted
_LATELY = 0.09  # s over which the present slip is measured
_STILL = 0.04  # m/s of slip that are noise
_CALIBRATION = 0.04  # of the speed, by which wheels may be wrong beyond what is learned
_SCRUB = 0.45  # radii: a skid-steered body turns about a point that may be so far off its middle
_SCRUBBED = 1.5  # times what is left in a turn, that dragging the tyres of a skid steer uses up
_TURNING = 0.15  # rad/s
_TURNS = 0.5  # rad^2 of turning that the pivot is fitted to
_STEADY = 0.15  # m/s², below the grip of any ground
_LEAST = 0.02 * GRAVITY
_MEMORY = 1.0  # s of sliding that are averaged
_RECOVERY = 60.0  # s of driving without a slip, in which the estimate grows by e
_RELIED_ON = 0.85  # of the estimate less its doubt


class Estimate:
    """An acceleration that slides have shown, which falls at once and recovers slowly.

    Attributes:
        value: In m/s², or infinite before the first slide. `doubt` is its standard deviation.
    """

    def __init__(self) -> None:
        self.value, self.doubt = math.inf, 0.0
        self._weight = self._spread = 0.0

    @property
    def relied_on(self) -> float:
        """What may be planned with."""
        return _RELIED_ON * max(self.value - self.doubt, 0.7 * self.value)

    def measure(self, value: float, noise: float, elapsed: float) -> None:
        """Average the slides of one ground, and follow a worse one at once."""
        value = max(value, _LEAST)
        if value + 3 * noise < self.value / 1.5:
            self.value, self._weight, self._spread = value, 0.0, 0.0
        self._weight = min(self._weight + elapsed, _MEMORY)
        share, miss = elapsed / self._weight, value - self.value
        self.value += share * miss
        self._spread += share * (miss**2 - self._spread)
        self.doubt = math.sqrt(max(self._spread, noise**2) / max(self._weight / _WINDOW, 1.0))

    def recover(self, elapsed: float) -> None:
        """Take some seconds of driving without a slide."""
        growth = math.exp(elapsed / _RECOVERY)
        self.value, self.doubt = self.value * growth, self.doubt * growth
        if self.value > 2 * GRAVITY:
            self.value, self.doubt = math.inf, 0.0


class GripEstimator:
    """Takes the slides that matching finds.

    Skid steering drags the tyres sideways in every turn, which uses up most of the grip. A slide
    along the wheels then shows only what that leaves, and is kept apart.

    Attributes:
        slip: The body's present velocity over that of its wheels, in the planning frame.
        pivot: The metres ahead of its middle about which it turns.
    """

    def __init__(self, radius: float) -> None:
        self._radius, self._bias, self._time = radius, 0j, -math.inf
        self._whole, self._in_turns = Estimate(), Estimate()
        self.slip, self.pivot, self._turning = 0j, 0.0, 0.0

    @property
    def grip(self) -> tuple[float, float]:
        """The coefficient of friction, infinite before the first slide, and its doubt."""
        factor = self._scrub_factor
        each = min(
            (self._whole.value, self._whole.doubt),
            (factor * self._in_turns.value, factor * self._in_turns.doubt),
        )
        return each[0] / GRAVITY, each[1] / GRAVITY

    @property
    def _scrub_factor(self) -> float:
        return 1 + _SCRUBBED * min(
            max(4 * abs(self.pivot) / (_SCRUB * self._radius + 1e-9) - 1, 0.0), 1.0
        )

    def within(self, limits: RobotLimits) -> RobotLimits:
        """Return the stated limits, with what the ground may be relied on for."""
        measured = min(self._whole.relied_on, self._scrub_factor * self._in_turns.relied_on)
        traction = min(measured, max(limits.acceleration, ASSUMED))
        # Until it has been seen to turn, a robot that slid may be a skid steer.
        unsure = measured < math.inf and self._turning < _TURNS / 5
        scrubbing = traction / (1 + _SCRUBBED if unsure else self._scrub_factor)
        acceleration = min(limits.acceleration, traction)
        return limits._replace(acceleration=acceleration, traction=traction, scrubbing=scrubbing)

    def observe(self, now: float, slides: Sequence[Slide]) -> None:
        """Take the latest slides, of which the last may be new."""
        if not slides or now - slides[-1].time > 2 * _WINDOW + slides[-1].doubt:
            self.slip = 0j
        if len(slides) < _LEAST_SLIDES or slides[-1].time == self._time:
            return
        elapsed, self._time = min(abs(slides[-1].time - self._time), _WINDOW), slides[-1].time
        window = _latest(slides, _WINDOW, _LEAST_SLIDES)
        first, middle, last = window[0], window[len(window) // 2], window[-1]
        self.slip = self._slip_between(_latest(slides, _LATELY, 2)[0], last)
        if (span := last.time - first.time) > 4 * _WINDOW:
            return
        slips = self._slip_between(first, middle), self._slip_between(middle, last)
        speed = abs(last.rolled - first.rolled) / span
        if not any(slips):
            self._find_pivot(first, last, elapsed)
            self._recover(elapsed * (speed > _STILL))
        if not (any(slips) or self._bias):
            return
        asked, given, spin, noise = _accelerations(window)
        if max(abs(asked), abs(given)) < _STEADY + noise:
            self._calibrate(window, speed, elapsed)
        elif all(slips) and (given * sum(slips).conjugate()).real < 0:
            local = sum(slips) / middle.heading
            turning = abs(cmath.phase(last.heading / first.heading)) > _TURNING * span
            in_turn = turning and abs(local.real) > abs(local.imag)
            spin *= self._radius / 2  # spinning the body up takes its share too
            if in_turn:
                self._in_turns.measure(abs(given) + spin, noise, elapsed)
            else:
                self._whole.measure(math.hypot(abs(given), spin), noise, elapsed)

    def _slip_between(self, first: Slide, last: Slide) -> complex:
        """Return the slip, or zero if noise, timing, calibration and scrubbing explain it."""
        span = last.time - first.time
        rolling, turned = (last.rolled - first.rolled) / span, last.heading / first.heading
        slip = (last.slid - first.slid) / span - self._bias * rolling
        local = slip / (first.heading * cmath.sqrt(turned))
        scrub = _SCRUB * self._radius * abs(cmath.phase(turned)) / span
        along, across = max(abs(local.real) - 2 * scrub, 0), max(abs(local.imag) - scrub, 0)
        noise = _STILL + last.jitter / span + _CALIBRATION * abs(rolling) + ASSUMED * last.doubt
        if math.hypot(along, across) <= noise:
            return 0j
        return slip - self.pivot * (first.heading - last.heading) / span

    def _find_pivot(self, first: Slide, last: Slide, elapsed: float) -> None:
        """Fit the swing of the body to its turn, by least squares with forgetting."""
        turned = first.heading - last.heading
        weight = abs(turned) ** 2 * elapsed / _WINDOW
        if weight and abs(turned) > _TURNING * _WINDOW:
            pivot = ((last.slid - first.slid) / turned).real
            self._turning = min(self._turning + weight, _TURNS)
            self.pivot += (pivot - self.pivot) * weight / max(self._turning, weight, _TURNS / 20)

    def _recover(self, elapsed: float) -> None:
        self._whole.recover(elapsed)
        self._in_turns.recover(elapsed)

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


def _accelerations(window: Sequence[Slide]) -> tuple[complex, complex, float, float]:
    """Return the acceleration of the wheels, of the body and of its turn, and the noise."""
    times, rolled, slid, headings = np.array([each[:4] for each in window]).T
    times = times.real - times.real.mean()
    fit = 2 * np.linalg.pinv(np.vander(times, 3))[0]
    noise = float(np.linalg.norm(fit)) * window[-1].jitter / 3
    asked = complex(fit @ (rolled - rolled[0]))
    spin = abs(float(fit @ np.angle(headings / headings[0])))
    return asked, asked + complex(fit @ (slid - slid[0])), spin, noise
