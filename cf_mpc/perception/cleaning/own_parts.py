"""Own parts: tells the robot's mast or bumper from a foreign thing inside its footprint.

One scan cannot tell them apart. But when the robot moves, its own part keeps its place on the
body, and a table leg keeps its place in the world. What is there at the start has the benefit
of the doubt, while the robot creeps a few centimetres to find out. What comes later is foreign
until it is seen to travel along.
"""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.cleaning.beams import Fan

_BINS = 720
_SMEAR, _SMEAR_BEAMS = math.radians(2), 3  # beside a part, where ranges blend with what is behind
_PROBE, _PROBE_BEAMS = 0.015, 2.5  # m and beams, by which the two places must come to differ
_SAME = 0.1  # m between a thing's places in two scans
_PRESENT = 0.25  # of its beams that a part returns at least
_FIRST_SCANS = 5


class _Suspect(NamedTuple):
    """Something inside the footprint, and where it was first seen."""

    on_body: complex
    in_world: complex
    trusted: bool
    missed: int = 0


class OwnParts:
    """What one scanner sees of the robot.

    Attributes:
        unproven: How far from the turning point something has the benefit of the doubt, or 0.
    """

    def __init__(self) -> None:
        self._nearest, self._farthest = np.full(_BINS, np.inf), np.zeros(_BINS)
        self._suspects: list[_Suspect] = []
        self._scans, self._learned, self.unproven = 0, False, 0.0

    def known(self, fan: Fan, ranges: Array, gap: float) -> Any:
        """Mark the beams that end on a proven part or its smeared edge; None if none is proven."""
        if not self._learned:
            return None
        bins = _bins(fan.angles)
        own = (ranges >= self._nearest[bins] - gap) & (ranges <= self._farthest[bins] + gap)
        for start, stop in zip(*fan.runs(self._farthest[bins] > 0), strict=True):
            beams = fan.between(start, stop)
            if own[beams].mean() > _PRESENT:
                own[beams] |= np.isnan(ranges[beams])  # so near, readings come and go
            elif len(beams) > 3 * _smear_width(fan) and not own[beams].any():  # it was taken off
                self._nearest[bins[beams]], self._farthest[bins[beams]] = np.inf, 0.0
        for start, stop in zip(*fan.runs(own), strict=True):
            own[_smear(fan, ranges, start, stop, gap)] = True
        return own

    def new(
        self,
        fan: Fan,
        ranges: Array,
        surfaces: Any,
        inside: Any,
        mount: Pose,
        body: Pose,
        gap: float,
    ) -> Any:
        """Judge the other surfaces that lie inside the footprint; mark those to take for own.

        None stands for a mask that marks nothing, in `inside` and in the answer.
        """
        self._scans += 1
        if inside is None and not self._suspects:
            return None
        own, before, self._suspects = np.zeros(fan.size, bool), self._suspects, []
        for start, stop in (
            _enclosed(fan, surfaces, inside, ranges, gap) if inside is not None else []
        ):
            beams = fan.between(start, stop)
            if own[beams].any():
                continue
            distance = float(np.nanmedian(ranges[beams]))
            place = mount.place(cmath.rect(distance, fan.first + fan.step * (start + stop - 1) / 2))
            probe = max(_PROBE, _PROBE_BEAMS * abs(fan.step) * distance)
            suspect = self._judged(place, body, before, probe)
            if suspect:
                self._suspects.append(suspect)
            else:
                self._learn(fan, beams, np.where(inside[beams], ranges[beams], distance))
            if not suspect or suspect.trusted:
                own[beams] = own[_smear(fan, ranges, start, stop, gap)] = True
        self._suspects += [each._replace(missed=each.missed + 1) for each in before]
        self._suspects = [each for each in self._suspects if each.missed < _FIRST_SCANS]
        trusted = (abs(each.on_body) + 1e-3 for each in self._suspects if each.trusted)
        self.unproven = max(trusted, default=0.0)
        return own

    def _judged(
        self, place: complex, body: Pose, before: list[_Suspect], probe: float
    ) -> _Suspect | None:
        """Return what is still suspected of a thing, or None if it is proven to be a part.

        The suspect that it matches is taken out of `before`.
        """
        fresh = _Suspect(place, body.place(place), trusted=self._scans <= _FIRST_SCANS)

        def misses(suspect: _Suspect) -> tuple[float, float]:
            return abs(place - suspect.on_body), abs(fresh.in_world - suspect.in_world)

        suspect = min(before, key=lambda each: min(misses(each)), default=None)
        if suspect is None or min(misses(suspect)) > _SAME:
            return fresh
        before.remove(suspect)
        as_own, as_foreign = misses(suspect)
        apart = abs(body.place(suspect.on_body) - suspect.in_world)
        if apart < probe or (min(as_own, as_foreign) > apart / 3 and apart < 3 * probe):
            return suspect._replace(missed=0)
        return None if as_own < min(as_foreign, 2 * probe) else fresh._replace(trusted=False)

    def _learn(self, fan: Fan, beams: Any, ranges: Array) -> None:
        spread = math.ceil(abs(fan.step) * _BINS / math.tau)
        bins = (_bins(fan.angles[beams]) + np.arange(-spread, spread + 1)[:, None]) % _BINS
        there = np.broadcast_to(ranges, bins.shape)
        np.minimum.at(self._nearest, bins, there)
        np.maximum.at(self._farthest, bins, there)
        self._learned = True


def _bins(angles: Array) -> Any:
    return np.floor(angles * (_BINS / math.tau)).astype(int) % _BINS


def _smear_width(fan: Fan) -> int:
    return max(_SMEAR_BEAMS, math.ceil(_SMEAR / abs(fan.step)))


def _enclosed(
    fan: Fan, surfaces: Any, inside: Any, ranges: Array, gap: float
) -> list[tuple[int, int]]:
    """Return the beams of each surface that lies inside but for its edges, the largest first.

    A wall that is too near goes on beyond the footprint.
    """
    enclosed, width = np.zeros(fan.size, bool), _smear_width(fan)
    for number in np.unique(surfaces[inside & (surfaces > 0)]):
        surface = surfaces == number
        within = int(np.count_nonzero(surface & inside))
        if np.count_nonzero(surface) - within <= min(2 * width, within):
            enclosed |= surface & inside
    for start, stop in zip(*fan.runs(~enclosed), strict=True):
        # A part has holes where its beams drop out.
        ends = fan.between(start - 1, stop + 1)[[0, -1]]
        if stop - start <= 3 * width and abs(ranges[ends[0]] - ranges[ends[1]]) <= gap:
            hole = fan.between(start, stop)
            enclosed[hole] = (
                enclosed[ends].all() and not (ranges[hole] > ranges[ends[0]] + gap).any()
            )
    return sorted(zip(*fan.runs(enclosed), strict=True), key=lambda run: run[0] - run[1])


def _smear(fan: Fan, ranges: Array, start: int, stop: int, gap: float) -> Any:
    """Return the beams beside a part that end short of what lies behind it."""
    width, smeared = _smear_width(fan) + 1, []  # a beam more, since a part's own edge flickers
    for side in fan.between(start - 2 * width, start)[::-1], fan.between(stop, stop + 2 * width):
        behind = np.nan_to_num(ranges[side[width:]], nan=np.inf).min(initial=np.inf)
        (short,) = np.nonzero(ranges[side[:width]] < behind - gap)
        smeared.append(side[: short.max(initial=-1) + 1])
    return np.concatenate(smeared)
