"""Scan clock: when a scan was taken, from a stamp that may be late or by another clock.

A scan that is taken for newer than it is puts obstacles further off than they are. So an old stamp
is delay, unless no link could be that slow or `scan_clock` says otherwise.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from cf_mpc.robot.inputs.odometry import OdometryMonitor

UNEXPLAINED = 0.35  # s of age that may be either; a sweep at 5 Hz and its way to us take less
OLDEST = 1.0  # s of age that is known to be delay

_ANOTHER_CLOCK = 30.0  # s of age that no link has from its first message on
_NOTICEABLE = 0.1  # s
_LATEST_ODOMETRY = 0.6  # s by which a scan may be newer than the odometry that came with it
_DRIFT = 2e-4  # s in each second, between two quartz clocks


class Timing(NamedTuple):
    """When a scan was taken, on our clock: at `time`, or if its stamp is wrong, by `latest`."""

    time: float
    latest: float
    refusal: str | None = None


class ScanClock:
    """Times the scans of one scanner."""

    def __init__(self) -> None:
        self._stamp, self._arrival, self._quickest = math.inf, 0.0, (0.0, 0.0)

    def timing(self, now: float, stamp: float, odometry: OdometryMonitor, choice: str) -> Timing:
        """Time a scan that arrived at `now`. `choice` is the parameter `scan_clock`."""
        if not 0 < abs(stamp) < math.inf:
            return Timing(now, now)
        age, backlog = now - odometry.timeline.time_of(stamp), self._backlog(now, stamp, odometry)
        if choice == "own" or (choice == "auto" and age - backlog > _ANOTHER_CLOCK):
            age = backlog
        elif choice == "auto" and age > UNEXPLAINED >= abs(age + odometry.age):
            age = max(age + odometry.age, backlog)  # it is the odometry's clock that is ahead
        else:
            age = max(age, backlog - min(max(odometry.age, 0.0), _LATEST_ODOMETRY))
        doubtful = choice == "auto" and age - backlog > _NOTICEABLE
        timing = Timing(now - age, now - (backlog if doubtful else age))
        if choice == "auto" and age > UNEXPLAINED and doubtful:
            return timing._replace(
                refusal=f"late scan: its stamp is {age:.1f} s old; set scan_clock to odometry if "
                "that is delay, or to own if the scanner's clock is behind"
            )
        if age > (UNEXPLAINED if choice == "auto" else OLDEST):
            return timing._replace(
                refusal=f"late scan: it is {age:.1f} s old, too late for scan_clock {choice}"
            )
        return timing

    def _backlog(self, now: float, stamp: float, odometry: OdometryMonitor) -> float:
        """Return by how much more than odometry the scan took longer than it has at best.

        That is delay, whatever the clocks show.
        """
        transits = now - stamp, odometry.timeline.time_of(0.0)
        drift = _DRIFT * max(now - self._arrival, 0.0) if stamp > self._stamp else math.inf
        own, other = (min(a, b + drift) for a, b in zip(transits, self._quickest, strict=True))
        self._stamp, self._arrival, self._quickest = stamp, now, (own, other)
        return max(transits[0] - own - (transits[1] - other), 0.0)
