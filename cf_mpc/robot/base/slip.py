"""Slip: the body's velocity over that of its wheels, less what is no slide.

Wheels are a little too large, a scanner is a little askew or late, and a skid-steered body swings
out in every turn. All of these look like a slide, and are learned or allowed for.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from cf_mpc.robot.inputs.correction import Slide

_TURNING = 0.15  # rad/s

_STILL = 0.025  # m/s of slip that are noise
_CALIBRATION = 0.03  # of the speed, by which wheels may be wrong beyond what is learned
_SCRUB = 0.45  # radii from its middle, within which a skid steer's pivot lies
_FITTED = 0.5  # the turning that the pivot is fitted to, in rad^2 for each quarter of a second
_MEMORY = 1.0  # s


class Window(NamedTuple):
    """The motion over the latest few slides.

    Attributes:
        asked: The acceleration of the wheels, and `given` that of the body, with its `noise`.
        spin: The size of the body's angular acceleration.
    """

    first: Slide
    middle: Slide
    last: Slide
    asked: complex
    given: complex
    spin: float
    noise: float

    @classmethod
    def of(cls, slides: Sequence[Slide]) -> Window:
        """Fit parabolas to three slides or more."""
        first = slides[0]
        middle = sum([each.time - first.time for each in slides]) / len(slides)
        times = [each.time - first.time - middle for each in slides]
        squares = sum([time * time for time in times])
        mean, skew = squares / len(times), sum([time**3 for time in times]) / squares
        asked, surplus, spin, size = 0j, 0j, 0.0, 0.0
        for time, each in zip(times, slides, strict=True):
            curve = time * (time - skew) - mean  # the part of t^2 that is no straight line
            asked += curve * (each.rolled - first.rolled)
            surplus += curve * (each.slid - first.slid)
            spin += curve * cmath.phase(each.heading / first.heading)
            size += curve * curve / 2
        asked, surplus, spin = asked / size, surplus / size, abs(spin) / size
        noise = math.sqrt(2 / size) * slides[-1].jitter / 3
        ends = slides[0], slides[len(slides) // 2], slides[-1]
        return cls(*ends, asked, asked + surplus, spin, noise)

    @property
    def span(self) -> float:
        """In seconds."""
        return self.last.time - self.first.time

    @property
    def speed(self) -> float:
        """Of the wheels."""
        return abs(self.last.rolled - self.first.rolled) / self.span

    @property
    def is_turning(self) -> bool:
        """Whether the body turns noticeably."""
        return abs(cmath.phase(self.last.heading / self.first.heading)) > _TURNING * self.span


class SlipMeter:
    """Learns what is no slide.

    Attributes:
        pivot: The metres ahead of its middle about which the body turns.
        told_turn: The largest turn rate that was commanded lately, which the owner keeps up.
    """

    def __init__(self, radius: float) -> None:
        self._scrub = _SCRUB * radius + 1e-9
        self._bias, self.pivot, self._turned = 0j, 0.0, 0.0
        self.told_turn = 0.0
        self._earlier: deque[tuple[float, float, float]] = deque()

    @property
    def skid_steering(self) -> float | None:
        """From 0 to 1, how clearly the pivot is a skid steer's; None until it has turned enough."""
        clearly = min(max(4 * abs(self.pivot) / self._scrub - 1, 0.0), 1.0)
        return clearly if self._turned >= _FITTED / 5 or clearly == 1 else None

    @property
    def is_miscalibrated(self) -> bool:
        """Whether the wheels have turned out to be further off than was allowed for."""
        return abs(self._bias) > _CALIBRATION

    def between(self, first: Slide, last: Slide, asked: complex, *, scrubs: bool = True) -> complex:
        """Return the slip, or zero if there is another explanation."""
        span = last.time - first.time
        rolling, turned = (last.rolled - first.rolled) / span, last.heading / first.heading
        slip = (last.slid - first.slid) / span - self._bias * rolling
        heading = first.heading * cmath.sqrt(turned)
        local, late = slip / heading, last.doubt * asked / heading
        scrub = scrubs * self._scrub * abs(cmath.phase(turned)) / span
        # A skid steer's two sides are told different speeds, and its body may keep either.
        sides = scrubs * 2 * self._scrub * self.told_turn * (self.skid_steering != 0)
        along = (
            abs(local.real) - abs(late.real) - max(2 * scrub, sides) - _CALIBRATION * abs(rolling)
        )
        across = abs(local.imag) - abs(late.imag) - scrub - _CALIBRATION * abs(rolling) / 3
        if math.hypot(max(along, 0.0), max(across, 0.0)) <= _STILL + last.jitter / span / 2:
            return 0j
        return slip - scrubs * self.pivot * (first.heading - last.heading) / span

    def along(self, first: Slide, last: Slide, asked: complex) -> complex:
        """Return the slip along the body, which no swing explains, and no turn makes less real."""
        slip = self.between(first, last, asked, scrubs=False)
        heading = first.heading * cmath.sqrt(last.heading / first.heading)
        return (slip / heading).real * heading

    def calibrate(self, steady: Window, elapsed: float) -> None:
        """Take a window with no acceleration, whose slip is a wheel's size or a scanner's yaw."""
        first, last = steady.first, steady.last
        if steady.speed > 4 * _STILL and last.known == 2:
            ratio = (last.slid - first.slid) / (last.rolled - first.rolled)
            self._bias += (abs(ratio) < 0.5) * (ratio - self._bias) * elapsed / _MEMORY

    def find_pivot(self, gripping: Window, elapsed: float) -> None:
        """Fit the swing of the body to its turn, by least squares with forgetting."""
        first, last = gripping.first, gripping.last
        self._earlier.append((last.time, self.pivot, self._turned))
        while abs(last.time - self._earlier[0][0]) > _MEMORY:
            self._earlier.popleft()
        if gripping.is_turning:
            turned = first.heading - last.heading
            weight = abs(turned) ** 2 * elapsed / gripping.span
            pivot = ((last.slid - first.slid) / turned).real
            pivot = min(max(pivot, -1.5 * self._scrub), 1.5 * self._scrub)
            self._turned = min(self._turned + weight, _FITTED)
            self.pivot += (pivot - self.pivot) * weight / max(self._turned, weight, _FITTED / 20)

    def unlearn_pivot(self) -> None:
        """Take back the latest lessons, since the beginning of a slide passed for a swing."""
        if self._earlier:
            _, self.pivot, self._turned = self._earlier[0]
            self._earlier.clear()


def latest(slides: Sequence[Slide], span: float, least: int) -> list[Slide]:
    """Return the fewest of the latest slides that cover a span and are so many."""
    chosen: list[Slide] = []
    for slide in reversed(slides):
        chosen.append(slide)
        if len(chosen) >= least and chosen[0].time - slide.time >= span - 1e-6:
            break
    return chosen[::-1]
