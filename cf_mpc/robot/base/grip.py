"""Grip estimate: the acceleration that the ground gives, from the slip that scan matching shows.

While the tyres slide, the body accelerates by just what the ground gives, whatever the wheels do.
So each slide is a measurement. Before the first, all that is known is that there was enough.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.robot.base.slip import SlipMeter, Window, latest
from cf_mpc.robot.inputs.correction import Slide

GRAVITY = 9.81  # m/s²
ASSUMED = 2.0  # m/s² that are relied on before the first slip, or `max_acceleration`; a wet floor

_WINDOW, _LEAST_SLIDES = 0.25, 4  # s and scans, from which an acceleration is fitted
_LATELY = 0.09  # s over which the present slip is measured
_SCRUBBED = 1.5  # times what is left in a turn, that dragging the tyres of a skid steer uses up
_STEADY = 0.15  # m/s², below the grip of any ground
_WHEELS = 0.15  # by which wheels may be wrong, before steady driving has shown by how much
_PLAIN = 0.15  # m/s beyond that, at which a slip counts even if it does not grow
_LEAST = 0.02 * GRAVITY
_MOVING = 0.05  # m/s
_MEMORY = 1.0  # s of sliding that are averaged
_RECOVERY = 120.0  # s of driving without a slip, in which the estimate grows by e
_SUSPECTED = 5.0  # s for which a swing that may have been a slide is heeded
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

    Skid steering drags the tyres sideways in every turn, which uses up most of the grip.

    A small slide to the side looks just like a skid steer's swing. The robot then plans its speeds
    as if it was a slide, and the braking that this calls for shows which it was.

    Attributes:
        slip: The body's present velocity over that of its wheels, in the planning frame.
        overrun: Likewise along the body, where a hard turn on slippery ground hides that slip.
    """

    def __init__(self, radius: float) -> None:
        self._radius, self._meter, self._time = radius, SlipMeter(radius), -math.inf
        self._estimate = Estimate()
        self._suspected, self._suspected_at, self._swings = math.inf, -math.inf, False
        self.slip, self.overrun, self._sure, self._now = 0j, 0j, False, 0.0

    @property
    def pivot(self) -> float:
        """The metres ahead of its middle about which the body turns."""
        return self._meter.pivot

    @property
    def grip(self) -> tuple[float, float]:
        """The coefficient of friction, infinite before the first slide, and its doubt."""
        return self._estimate.value / GRAVITY, self._estimate.doubt / GRAVITY

    def within(self, limits: RobotLimits, *, watching: bool) -> RobotLimits:
        """Return the stated limits, with what the ground may be relied on for.

        While matching is `watching`, the robot is taken for a skid steer until it has turned.
        """
        measured, clearly = self._estimate.relied_on, self._meter.skid_steering
        if clearly is None:
            clearly = watching or measured < math.inf
        traction = min(measured, max(limits.acceleration, ASSUMED))
        return limits._replace(
            acceleration=min(limits.acceleration, traction),
            traction=traction,
            scrubbing=traction / (1 + _SCRUBBED * clearly),
            suspected_grip=self._suspected,
        )

    def observe(self, now: float, slides: Sequence[Slide], told_turn: float) -> None:
        """Take the latest slides, of which the last may be new, and the turn rate commanded."""
        fading = math.exp(-abs(now - self._now) / _WINDOW)
        self._now, self._meter.told_turn = now, max(abs(told_turn), fading * self._meter.told_turn)
        if not slides or now - slides[-1].time > 2 * _WINDOW + slides[-1].doubt:
            self.slip = self.overrun = 0j
        if abs(now - self._suspected_at) > _SUSPECTED:
            self._suspected = math.inf
        if len(slides) < _LEAST_SLIDES or slides[-1].time == self._time:
            return
        elapsed, self._time = min(abs(slides[-1].time - self._time), _WINDOW), slides[-1].time
        recent, meter, self.slip = latest(slides, _WINDOW, _LEAST_SLIDES), self._meter, 0j
        if (window := Window.of(recent)).span > 4 * _WINDOW:
            return
        first, middle, last, asked = window[:4]
        lately = latest(slides, _LATELY, 2)[0]
        self.slip = meter.between(lately, last, asked)
        slippery = self._estimate.relied_on < ASSUMED
        self.overrun = meter.along(lately, last, asked) if slippery else 0j
        slips = meter.between(first, middle, asked), meter.between(middle, last, asked)
        if _is_steady(window) and _is_steady(steady := Window.of(latest(slides, _MEMORY, 4))):
            meter.calibrate(steady, elapsed)
            if meter.is_miscalibrated and not self._sure:  # so what passed for slides was this
                self._estimate = Estimate()
        elif all(slips):
            self._measure(window, sum(slips), elapsed)
        elif any(slips) and abs(window.given) > ASSUMED and self._estimate.value == math.inf:
            # On good ground a slide is over within the window. Its peak is noisy, its mean low.
            peak = max(abs(Window.of(recent[i : i + 3]).given) for i in range(len(recent) - 2))
            given = window.given * (1 + peak / abs(window.given)) / 2
            self._measure(window._replace(given=given), sum(slips), elapsed)
        if (
            not all(slips)
            and (proven := abs(window.given) - 2 * window.noise) > self._estimate.value
        ):
            self._estimate.measure(proven, window.noise, elapsed)
        if not any(slips):
            meter.find_pivot(window, elapsed)
            self._judge_a_swing(window)
            self._judge_a_drag(window, elapsed)
            self._estimate.recover(elapsed * (window.speed > _MOVING))

    def _measure(self, window: Window, slip: complex, elapsed: float) -> None:
        """Friction acts against the slip."""
        if (window.given * slip.conjugate()).real >= 0:
            return
        local, spin = slip / window.middle.heading, window.spin * self._radius / 2
        given = math.sqrt(max(abs(window.given) ** 2 - window.noise**2, 0.0))
        sideways = abs(local.imag) > abs(local.real)
        surplus = abs(window.asked - window.given) - 2 * window.noise
        sure = sideways or abs(slip) / 2 > _WHEELS * window.speed + _PLAIN
        if not sure and surplus < _WHEELS * given:
            return
        self._sure |= sure
        self._estimate.measure(math.hypot(given, spin), window.noise, elapsed)
        if sideways:
            self._meter.unlearn_pivot()

    def _judge_a_drag(self, window: Window, elapsed: float) -> None:
        """A skid steer that falls behind its wheels in a turn shows what turning leaves."""
        meter, heading = self._meter, window.middle.heading
        slip = meter.between(window.first, window.last, window.asked, scrubs=False) / heading
        asked, given = (window.asked / heading).real, (window.given / heading).real
        behind = abs(asked) - abs(given) > _WHEELS * abs(given) + 2 * window.noise
        if meter.skid_steering != 0 and behind and asked * given > 0 > slip.real * given:
            grip = (1 + _SCRUBBED) * (abs(given) + window.spin * self._radius / 2)
            if abs(slip.real) > abs(slip.imag) and grip < min(self._estimate.value, ASSUMED):
                self._estimate.measure(grip, (1 + _SCRUBBED) * window.noise, elapsed)

    def _judge_a_swing(self, window: Window) -> None:
        given = abs(window.given)
        if given > 1.5 * self._suspected + 2 * window.noise:
            self._suspected, self._swings = math.inf, bool(self._meter.skid_steering)
        elif not self._swings and given > _LEAST and self._suspected == math.inf:
            swing = self._meter.between(window.first, window.last, window.asked, scrubs=False)
            if swing and self._estimate.value > given:
                self._suspected, self._suspected_at = given, window.last.time


def _is_steady(window: Window) -> bool:
    return max(abs(window.asked), abs(window.given)) < _STEADY + window.noise
