"""Scan monitor: checks the scans of every scanner, and places them in the planning frame."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.cleaning.scan_filter import ScanFilter
from cf_mpc.perception.scan import PlacedScan, Scan, fault
from cf_mpc.perception.scene import Scene
from cf_mpc.perception.seen_ground import SeenGround
from cf_mpc.robot.inputs.correction import OdometryCorrection
from cf_mpc.robot.inputs.frames import Frames, NoTransformError
from cf_mpc.robot.inputs.odometry import OdometryMonitor, frame_name
from cf_mpc.robot.inputs.scan_clock import ScanClock
from cf_mpc.robot.settings import ControllerSettings

MOST_SCANNERS = 32

_LEAST_SHARE = 0.05  # of the beams that must tell something
_READ_EVERY = 0.039  # s; a faster scanner shows nothing that could reach the next command
_SHOW_EVERY = 0.079  # s between the scans that the memory and the people's tracks get
_SLOWEST = 1.0  # s between the scans of a scanner that gets a longer timeout than the others
_USELESS = (
    "useless scan: nearly all of its ranges are NaN, zero, or within the robot; "
    "if that is how it reports open space, set blank_is_free"
)


class _Scanner:
    """What is known of one scanner.

    Attributes:
        arrival: Of its latest usable scan, and `interval` the time since the one before.
        read: When the latest scan that was read was taken, and `shown` the latest for the scene.
        heard: When its latest message came, usable or not.
        fault: Why its latest message was refused, if it was.
        otherwise: Its latest scan as it lies if an old stamp was the clock's fault, and not delay.
    """

    def __init__(self, footprint: Footprint) -> None:
        self.filter, self.clock = ScanFilter(footprint), ScanClock()
        self.last: Scan | None = None
        self.fault: str | None = None
        self.otherwise: PlacedScan | None = None
        self.arrival, self.interval = -math.inf, 0.0
        self.heard = self.read = self.shown = -math.inf


class ScanMonitor:
    """Tells scanners apart by their frames. Freshness goes by arrival.

    Args:
        settings: With a `robot_radius` or a `footprint`.
        odometry: Has the poses so far.
        frames: Knows where the scanners are.
        pose_after: Returns the pose at a time after the latest odometry.
        correction: Is kept up to date by matching the scans.
    """

    def __init__(
        self,
        settings: ControllerSettings,
        odometry: OdometryMonitor,
        frames: Frames,
        pose_after: Callable[[float], Pose],
        correction: OdometryCorrection,
    ) -> None:
        self.settings, self._odometry, self._frames = settings, odometry, frames
        self._pose_after, self._correction = pose_after, correction
        limits = settings.limits
        self.scene, self.ground = Scene(limits.grain, limits.footprint), SeenGround(limits.radius)
        self.dropped = 0
        self._scanners: dict[str, _Scanner] = {}

    @property
    def refusal(self) -> str | None:
        """Why a scanner has been of no use so far, though its scans come."""
        unused = (each for each in self._scanners.values() if each.arrival == -math.inf)
        return next((each.fault for each in unused if each.fault), None)

    @property
    def unproven(self) -> float:
        """How far from the turning point a supposed part of the robot is still unproven, or 0."""
        return max((each.filter.own_parts.unproven for each in self._scanners.values()), default=0)

    def placements(self) -> list[PlacedScan]:
        """Return each scanner's latest scan: twice, where its time is in doubt."""
        others = [each.otherwise for each in self._scanners.values() if each.otherwise]
        return self.ground.latest + others

    def forget(self) -> None:
        """Drop what was seen, and wait for new scans."""
        self.scene.forget()
        self.ground.forget()
        self._correction.forget()
        for scanner in self._scanners.values():
            scanner.arrival, scanner.shown, scanner.otherwise = -math.inf, -math.inf, None

    def start_afresh(self, now: float) -> None:
        """Drop what was seen, and the scanners that have fallen silent.

        The others keep what they know of the robot's own parts, or a table leg would get the
        benefit of the doubt again each time.
        """
        for frame, scanner in list(self._scanners.items()):
            if abs(now - scanner.heard) > max(self.settings.scan_timeout, 2.5 * scanner.interval):
                del self._scanners[frame]
        self.forget()

    def receive(self, now: float, scan: Scan) -> None:
        """Take a scan, or note why not."""
        frame, scanners = frame_name(scan.frame), self._scanners
        if self._odometry.trouble(now):
            return
        if frame not in scanners:
            if len(scanners) == MOST_SCANNERS:
                self.dropped += 1
                return
            scanners[frame] = _Scanner(self.settings.limits.footprint)
        scanner = scanners[frame]
        try:
            scanner.fault = self._take(now, scan, frame, scanner)
        except NoTransformError as error:
            scanner.fault = f"scan refused: {error}"
        scanner.last, scanner.heard = scan, now
        self.dropped += scanner.fault is not None

    def trouble(self, now: float) -> str | None:
        """Say why a scanner has no scan to drive on, or return None if every one has."""
        timeout, scanners = self.settings.scan_timeout, self._scanners
        covered = any(0 <= now - each.arrival <= timeout for each in scanners.values())
        for frame, scanner in scanners.items():
            # A slow scanner beside a fast one is timed by its own rate.
            patience = max(timeout, 2.5 * scanner.interval * covered)
            if not 0 <= now - scanner.arrival <= patience:
                cause = scanner.fault or f"stale scan: none for {patience:.2g} s"
                return f"{cause} (the scanner '{frame}')" if len(scanners) > 1 else cause
        return None if scanners else "no scan yet"

    def _take(self, now: float, scan: Scan, frame: str, scanner: _Scanner) -> str | None:
        settings, last = self.settings, scanner.last
        if cause := fault(scan):
            return f"useless scan: {cause}"
        # A driver that has lost its scanner may go on publishing what it last heard.
        repeated = last and scan.stamp and scan.stamp == last.stamp
        if last and repeated and np.array_equal(scan.ranges, last.ranges, equal_nan=True):
            return "stale scan: the same message repeats"
        time, latest, late = scanner.clock.timing(
            now, scan.stamp, self._odometry, settings.scan_clock
        )
        if late:
            return late
        if 0 <= time - scanner.read < _READ_EVERY and scanner.arrival > -math.inf:
            return scanner.fault
        scanner.read = time
        mount, body = self._frames.scanner(frame, list(self._scanners)), self._pose_at(time)
        beams = scanner.filter.clean(scan, mount, body, blank_is_free=settings.blank_is_free)
        placed = PlacedScan(beams, frame, time, mount, body)
        if placed.sight.telling < _LEAST_SHARE * beams.fan.size:
            return _USELESS
        if self._correction.is_due(time):
            moving = self.scene.on_people(placed.returns, time)
            placed = self._correction.corrected(placed, moving, latest - time)
        scanner.otherwise = placed.seen_from(self._pose_at(latest)) if latest > time else None
        if 0 < now - scanner.arrival <= 1.1 * _SLOWEST:
            scanner.interval = now - scanner.arrival
        scanner.arrival = now
        self.ground.take(placed)
        if not 0 <= time - scanner.shown < _SHOW_EVERY:
            scanner.shown = time
            self.scene.take(placed)
        return None

    def _pose_at(self, time: float) -> Pose:
        pose = self._odometry.timeline.pose_at(time) or self._pose_after(time)
        return self._correction.pose.carry(pose)
