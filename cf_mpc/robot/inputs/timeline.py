"""Pose timeline: when each pose was true, on our own clock.

Arrivals jitter, and stamps may be by a clock that is minutes off. So a stamp is moved by the
least that any recent message took to arrive. That keeps the spacing of the stamps, and leaves
the link's steady delay to be learned as a part of the base's.
"""

from __future__ import annotations

import cmath
from collections import deque

from cf_mpc.kinematics.geometry import Pose

_RECENT = 0.5  # s of messages among which the quickest is sought
_MOST_JITTER = 0.25  # s; a stamp that claims more is not believed
_KEPT = 2.0  # s of poses


class Timeline:
    """The recent poses, in order."""

    def __init__(self) -> None:
        self._transits: deque[tuple[float, float]] = deque()  # rising, so the first is the least
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=2000)
        self._stamp = self._offset = 0.0

    def add(self, now: float, stamp: float, pose: Pose) -> float:
        """Note a pose that arrived now, and return when it was true."""
        transits, poses, transit = self._transits, self._poses, now - stamp
        if stamp <= self._stamp or (poses and now < poses[-1][0]):
            transits.clear()
        while transits and transits[-1][1] >= transit:
            transits.pop()
        transits.append((now, transit))
        while transits[0][0] < now - _RECENT:
            transits.popleft()
        self._stamp, self._offset = stamp, max(transits[0][1], transit - _MOST_JITTER)
        time = min(stamp + self._offset, now)
        while poses and poses[-1][0] >= time:
            poses.pop()
        poses.append((time, pose))
        while poses[0][0] < time - _KEPT:
            poses.popleft()
        return time

    def forget(self) -> None:
        """Drop the poses, since the next does not follow from them."""
        self._poses.clear()

    def time_of(self, stamp: float) -> float:
        """Return our time for a stamp by the odometry's clock."""
        return stamp + self._offset

    def pose_at(self, time: float) -> Pose | None:
        """Return the pose at a time, or None if that is after the latest."""
        later = None
        for then, pose in reversed(self._poses):
            if then <= time:
                if later is None:
                    return None
                share = (time - then) / (later[0] - then)
                turn = cmath.rect(1, share * cmath.phase(later[1].heading / pose.heading))
                position = pose.position + share * (later[1].position - pose.position)
                return Pose(position, pose.heading * turn)
            later = then, pose
        return later and later[1]
