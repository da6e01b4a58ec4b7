"""Odometry correction: where the odometry frame lies in the planning frame, by scan matching.

Obstacles, people and plans live in the planning frame, which a skid does not move. Goals stay in
the frames in which they were given. Where a scene tells little, or agrees with the odometry as
well as can be told, the correction stays as it is.
"""

from __future__ import annotations

import cmath
from collections import deque
from typing import Any, NamedTuple

from cf_mpc.kinematics.geometry import Pose, direction
from cf_mpc.perception.matching.icp import Surfaces
from cf_mpc.perception.matching.match import Match
from cf_mpc.perception.scan import PlacedScan

_EVERY = 0.045  # s between the scans that are matched
_KEYFRAME = 0.4, 0.3, 1.0  # m, rad and s after which a scan takes the place of the earlier one
_TIMING = 0.02  # s by which a scan and the odometry may be out of step, whatever their stamps
_SMEARED = 0.04  # rad that the robot may turn within a scan's doubt, for it to be matched
_NOTICEABLE = 0.008, 0.006  # m and rad
_JITTERS = 3.0  # times the jitter, that are no error of the odometry
_CROWDED, _UNTRACKED = 3.0, 0.6  # s after somebody was seen, and before anybody can have been
_DISTRUST = 5.0  # s after odometry was found wrong, in which every match is taken as it is
_SURE = 12.0  # surfaces, that cannot all be people who walk in step
_CREEP = 0.1  # m/s, and share of the speed, by which wheels may be wrong for no reason


class Slide(NamedTuple):
    """Two sums since the start: the way that the wheels made, and that the body made beyond it.

    Attributes:
        jitter: The metres by which `slid` is uncertain.
        doubt: The seconds by which `time` is.
        known: In how many directions it is measured.
    """

    time: float
    rolled: complex
    slid: complex
    heading: complex
    jitter: float
    doubt: float
    known: int = 0


class OdometryCorrection:
    """Matches each scanner's scans to an earlier one of its own.

    Attributes:
        pose: The odometry frame in the planning frame.
        slides: Of the latest scans that told something.
        known: In how many directions the latest scan fixed the position: 0, 1 or 2.
    """

    def __init__(self) -> None:
        self.slides: deque[Slide] = deque(maxlen=40)
        self.pose, self._jitter, self._distrust = Pose(), 0.0, 0.0
        self.forget()

    def forget(self) -> None:
        """Match no later scan to the earlier ones."""
        self._keyframes: dict[str, tuple[Surfaces, complex, float]] = {}
        self._owed: dict[str, complex] = {}
        self._last: Slide | None = None
        self._position = self._velocity = self._slip = 0j
        self._turn_rate = self._cause = 0.0
        self.known, self._crowded = 0, _UNTRACKED
        self.slides.clear()

    def is_due(self, time: float) -> bool:
        """Whether a scan of this time is to be matched."""
        return self._last is None or not -1 < time - self._last.time < _EVERY

    def corrected(self, scan: PlacedScan, moving: Any, doubt: float) -> PlacedScan:
        """Take a scan that is placed by `pose`, and return it as it truly lies.

        Args:
            scan: Of any scanner.
            moving: Marks its returns that are people's, or is None if none is.
            doubt: The seconds by which it may have been taken later than is thought.
        """
        body, doubt = scan.body, doubt + _TIMING
        last = self._last or Slide(scan.time - 1, 0j, 0j, body.heading, 0.0, 0.0)
        if not 0 < (elapsed := scan.time - last.time) <= 1:
            self.forget()
            return scan
        rolled = last.rolled + (body.position - self._position if self._last else 0)
        self._follow_wheels((rolled - last.rolled) / elapsed, body.heading / last.heading, elapsed)
        self._crowded -= elapsed * bool(self._last)
        if moving is not None:
            self._crowded = _CROWDED
        surfaces, owed = Surfaces(scan, moving), self._owed.get(scan.frame, 0j)
        match = self._match(surfaces, owed, elapsed, doubt)
        step = match.shift - match.part_of(owed)
        if match.known:
            self._jitter += 0.1 * (min(abs(step - self._slip * elapsed), 0.02) - self._jitter)
        if len(match.known) != self.known:  # or a slide would seem to begin or to end
            self.slides.clear()
        self._slip, self.known = step / elapsed, len(match.known)
        self._owed[scan.frame] = match.shift
        self._distrust -= elapsed
        if self._is_noticeable(match, scan, doubt):
            self._distrust = _DISTRUST
        if match.known and self._distrust > 0:
            turn = cmath.rect(1, match.turn)
            origin = body.position + match.shift + (self.pose.position - body.position) * turn
            self.pose = Pose(origin, direction(self.pose.heading * turn))
            body = Pose(body.position + match.shift, body.heading * turn)
            scan, self._owed[scan.frame] = scan.seen_from(body), 0j
        self._position = body.position
        sums = rolled, last.slid + step
        self._last = Slide(scan.time, *sums, body.heading, self._jitter, doubt, self.known)
        if match.known:
            self.slides.append(self._last)
        if not match.known or self._has_moved_on(scan):
            surfaces = surfaces if scan is surfaces.scan else Surfaces(scan, moving)
            self._keyframes[scan.frame] = surfaces, self._velocity, self._turn_rate
            self._owed[scan.frame] = 0j
        return scan

    def _follow_wheels(self, velocity: complex, turned: complex, elapsed: float) -> None:
        """Keep count of the recent changes of velocity: a body slides by no more than those."""
        self._cause = self._cause * max(1 - elapsed, 0.0) + abs(velocity - self._velocity)
        self._velocity, self._turn_rate = velocity, cmath.phase(turned) / elapsed

    def _match(self, surfaces: Surfaces, owed: complex, elapsed: float, doubt: float) -> Match:
        keyframe = self._keyframes.get(surfaces.scan.frame)
        if keyframe is None or abs(self._turn_rate) * (doubt - _TIMING) > _SMEARED:
            return Match()
        guess, sliding = owed + self._slip * elapsed, abs(self._slip) > _CREEP
        match = keyframe[0].match(surfaces, guess, crowded=self._crowded > 0, sliding=sliding)
        possible = _CREEP * (1 + abs(self._velocity)) + self._cause + abs(self._slip)
        slid = abs(match.shift - match.part_of(owed)) - _JITTERS * self._jitter
        return match if match.support >= _SURE or slid <= possible * elapsed else Match()

    def _is_noticeable(self, match: Match, scan: PlacedScan, doubt: float) -> bool:
        if not match.known:
            return False
        _, velocity, turn_rate = self._keyframes[scan.frame]
        blur = _JITTERS * self._jitter + scan.noise / 2
        most_shift = _NOTICEABLE[0] + blur + doubt * abs(self._velocity - velocity)
        most_turn = _NOTICEABLE[1] + blur + doubt * abs(self._turn_rate - turn_rate)
        return abs(match.shift) > most_shift or abs(match.turn) > most_turn

    def _has_moved_on(self, scan: PlacedScan) -> bool:
        earlier = self._keyframes[scan.frame][0].scan
        turned = abs(cmath.phase(scan.body.heading / earlier.body.heading))
        gone = abs(scan.body.position - earlier.body.position), turned, scan.time - earlier.time
        return any(each > most for each, most in zip(gone, _KEYFRAME, strict=True))
