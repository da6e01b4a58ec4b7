"""Measured movement: what a base's odometry shows, whatever it was told."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

from cf_mpc.robot.inputs.odometry import Motion

STILL = 0.03  # m/s and rad/s

_SHORTEST, _LONGEST = 0.09, 2.0  # s between two poses that make a stretch
_LONGEST_REPEAT = 0.55  # s for which a driver may repeat its pose while its twist goes on
_JITTER, _CLOCK_STEP = 0.1, 5.0  # s; a backlog lies between these


class Stretch(NamedTuple):
    """The travel, in the body's frame, and the turn between two times."""

    start: float
    end: float
    travel: complex
    turn: float


class Movement:
    """Cuts the poses into stretches that are long enough to stand out from noise.

    Attributes:
        latest: The latest motion, and when it was true.
        pace: The speed by the poses.
        speed: By the poses or the twist, whichever is faster: a driver may fill in only one.
        interval: The length of the latest stretch, in seconds.
        backlog: By how much the stamps have fallen behind our clock while the base was driven.
            That is a queue that fills, or else a simulator that is slow.
    """

    def __init__(self) -> None:
        self.latest = 0.0, Motion(math.inf, "", 0j, 1 + 0j, 0j)
        self.pace = self.speed = self.interval = self.backlog = 0.0
        self.turning = False
        self._marks: deque[tuple[float, Motion]] = deque(maxlen=3)
        self._quickest = math.inf
        self._updated, self._repeats_for = -math.inf, 0.0

    def add(self, time: float, motion: Motion, *, driven: bool) -> Stretch | None:
        """Take a motion; return the stretch that it ends, if any."""
        transit = time - motion.stamp
        in_order = motion.stamp > self.latest[1].stamp and transit - self._quickest < _CLOCK_STEP
        self._quickest = min(self._quickest, transit) if driven and in_order else transit
        self.backlog = transit - self._quickest if transit - self._quickest > _JITTER else 0.0
        if motion.position != self.latest[1].position:
            if abs(motion.velocity) > STILL and time - self._updated <= _LONGEST_REPEAT:
                self._repeats_for = time - self._updated
            self._updated = time
        self.latest = time, motion
        stretch = self._close(time, motion)
        self.speed = max(abs(motion.velocity), self.pace)
        return stretch

    def _close(self, end: float, after: Motion) -> Stretch | None:
        if not self._marks or not 0 <= end - self._marks[-1][0] <= _LONGEST:
            self._marks = deque([(end, after)], maxlen=3)
            return None
        (earliest, first), (start, before) = self._marks[0], self._marks[-1]
        repeated = after.position == before.position and abs(after.velocity) > STILL
        if end - start < max(_SHORTEST, 1.2 * self._repeats_for * repeated):
            return None
        turn = cmath.phase(after.heading / before.heading)
        travel = (after.position - before.position) / (before.heading * cmath.rect(1, turn / 2))
        self.interval, span = end - start, end - earliest
        self.pace = min(
            abs(after.position - first.position) / span, 2 * abs(travel) / self.interval
        )
        self.turning = abs(cmath.phase(after.heading / first.heading)) > STILL * span
        self._marks.append((end, after))
        return Stretch(start, end, travel, turn)
