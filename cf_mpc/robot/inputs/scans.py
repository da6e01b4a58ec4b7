"""Scan monitor: checks each scan, and places it in the odometry frame."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.scan import PlacedScan, Scan, fault
from cf_mpc.perception.scene import Scene
from cf_mpc.robot.inputs.frames import Frames, NoTransformError
from cf_mpc.robot.inputs.odometry import OdometryMonitor
from cf_mpc.robot.settings import ControllerSettings

_OLDEST, _NEWEST = 1.0, 0.6  # s from its arrival; a stamp beyond these is by another clock


class ScanMonitor:
    """Keeps the latest usable scan, and the scene. Freshness goes by arrival.

    Args:
        settings: With a `robot_radius`.
        odometry: Has the poses so far.
        frames: Knows where the scanner is.
        pose_after: Returns the pose at a time after the latest odometry.
    """

    def __init__(
        self,
        settings: ControllerSettings,
        odometry: OdometryMonitor,
        frames: Frames,
        pose_after: Callable[[float], Pose],
    ) -> None:
        self.settings, self._odometry, self._frames = settings, odometry, frames
        self._pose_after = pose_after
        self.radius = settings.limits.radius
        self.scene = Scene(self.radius)
        self.dropped = 0
        self._last: Scan | None = None
        self._fault: str | None = None
        self.forget()

    @property
    def refusal(self) -> str | None:
        """Why no scan has been of use so far, if some came."""
        return None if self.sweep else self._fault

    def forget(self) -> None:
        """Drop what was seen, since the odometry frame has moved under it."""
        self.scene.forget()
        self.sweep: PlacedScan | None = None
        self._arrival = -math.inf

    def receive(self, now: float, scan: Scan) -> None:
        """Take a scan, or note why not."""
        if self._odometry.trouble(now):
            return
        try:
            self._fault = self._take(now, scan)
        except NoTransformError as error:
            self._fault = f"scan refused: {error}"
        self._last = scan
        self.dropped += self._fault is not None

    def trouble(self, now: float) -> str | None:
        """Say why there is no scan to drive on, or return None if there is."""
        timeout = self.settings.scan_timeout
        if 0 <= now - self._arrival <= timeout:
            return None
        return self._fault or (
            f"stale scan: none for {timeout:g} s" if self._last else "no scan yet"
        )

    def _take(self, now: float, scan: Scan) -> str | None:
        if cause := fault(scan):
            return f"useless scan: {cause}"
        last = self._last
        # A driver that has lost its scanner may go on publishing what it last heard.
        repeated = last and scan.stamp and scan.stamp == last.stamp
        if last and repeated and np.array_equal(scan.ranges, last.ranges, equal_nan=True):
            return "stale scan: the same message repeats"
        time = self._odometry.timeline.time_of(scan.stamp)
        if not now - _OLDEST <= time <= now + _NEWEST:
            time = now
        pose = self._odometry.timeline.pose_at(time) or self._pose_after(time)
        sweep = PlacedScan(scan, time, self._frames.scanner(scan.frame), pose, self.radius)
        if not sweep.usable:
            return "useless scan: nearly all of its ranges are NaN, zero, or within the robot"
        self.sweep, self._arrival = sweep, now
        self.scene.take(sweep, self.settings.limits)
        return None
