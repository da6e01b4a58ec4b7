"""Odometry monitor: the readings as they arrive, and the checks of each."""

from __future__ import annotations

import math
from typing import NamedTuple

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot.inputs.timeline import Timeline
from cf_mpc.robot.parameters import FARTHEST
from cf_mpc.robot.settings import ControllerSettings

_SLOW = 0.05  # m/s
_GRACE = 0.1  # s
_FASTEST = 1e6  # m/s; a larger speed is a driver's garbage


class Reading(NamedTuple):
    """The planar content of an odometry message, unchecked. `quaternion` is (x, y, z, w)."""

    stamp: float
    frame: str
    position: complex
    quaternion: tuple[float, float, float, float]
    twist: complex
    turn_rate: float = 0.0
    body_frame: str = ""


class Motion(NamedTuple):
    """A reading that passed the checks, all in the odometry frame."""

    stamp: float
    frame: str
    position: complex
    heading: complex
    velocity: complex


def frame_name(frame: str) -> str:
    """Drop the leading slash of ROS 1, which names the same frame."""
    return frame.lstrip("/")


def heading_of(quaternion: tuple[float, float, float, float]) -> complex | None:
    """Return where the body's x axis points in the plane, or None if that is undefined."""
    norm = math.hypot(*quaternion)
    if not 1e-6 < norm < math.inf:
        return None
    x, y, z, w = (part / norm for part in quaternion)
    forward = complex(w * w + x * x - y * y - z * z, 2 * (w * z + x * y))
    return forward / abs(forward) if abs(forward) > 1e-6 else None


def within(vector: complex, limit: float) -> bool:
    """Whether both coordinates are numbers no larger than `limit`."""
    return abs(vector.real) <= limit and abs(vector.imag) <= limit


class OdometryMonitor:
    """Keeps the latest valid motion. Freshness goes by arrival, since a robot's clock may be off.

    Attributes:
        motion: The latest valid reading.
        time: When it was true, on our clock.
        age: How old its stamp was when it came, which may be a delay or a clock that is off.
        dropped: How many readings were invalid.
        fault: What was wrong with the latest reading, if anything.
        jump: How the latest valid reading broke with the one before, if it did.
    """

    def __init__(self, settings: ControllerSettings) -> None:
        self.settings = settings
        self._arrival, self._fresh = -math.inf, False
        self._last: Reading | None = None
        self.motion: Motion | None = None
        self.timeline = Timeline()
        self.time = self.age = self._grace = 0.0
        self.dropped = 0
        self.fault: str | None = None
        self.jump: str | None = None

    def receive(
        self, now: float, reading: Reading, axle: Pose | None = None, age: float = 0.0
    ) -> Motion | None:
        """Return the motion of `axle`, a pose on the reading's body, or None if it is dropped."""
        heading = heading_of(reading.quaternion)
        fault, self._last = _fault(reading, heading, self._last), reading
        if fault or heading is None:
            self.drop(fault or "")
            return None
        x, y, z, w = reading.quaternion
        pose = Pose(reading.position, heading, mirrored=x * x + y * y > z * z + w * w)
        in_body = self.settings.twist_frame == "body"
        velocity = pose.turn(reading.twist) if in_body else reading.twist
        if axle:
            # A sensor off the axle swings sideways as the robot turns.
            turn_rate = -reading.turn_rate if in_body and pose.mirrored else reading.turn_rate
            if abs(turn_rate) <= _FASTEST:
                velocity += 1j * turn_rate * pose.turn(axle.position)
            pose = pose.carry(axle)
        frame = frame_name(reading.frame)
        motion = Motion(reading.stamp, frame, pose.position, pose.heading, velocity)
        self.jump = self._jump(now, self.motion, motion) if self.motion else None
        if self.jump:
            self.timeline.forget()
        # Odometry that comes just as often as the timeout allows would miss it by its jitter.
        punctual = abs(now - self._arrival - self.settings.odom_timeout) <= _GRACE
        self._grace = _GRACE if punctual else 0.0
        self.time = self.timeline.add(now, reading.stamp, Pose(pose.position, pose.heading))
        self.motion, self.fault, self.age, self._arrival, self._fresh = motion, None, age, now, True
        return motion

    def drop(self, fault: str) -> None:
        """Count a reading that cannot be used."""
        self.fault, self.dropped = fault, self.dropped + 1

    def expire(self) -> None:
        """Drive on no reading so far, since the clock has gone back."""
        self._fresh = False

    def trouble(self, now: float) -> str | None:
        """Say why there is no motion to drive on, or return None if there is."""
        timeout = self.settings.odom_timeout
        if self._fresh and now - self._arrival <= timeout + self._grace:
            return None
        if self.fault:
            return f"invalid odometry: {self.fault}"
        return f"stale odometry: none for {timeout:g} s" if self.motion else "no odometry yet"

    def _jump(self, now: float, before: Motion, after: Motion) -> str | None:
        if before.frame != after.frame:
            return f"the odometry frame changed from '{before.frame}' to '{after.frame}'"
        # Messages can arrive in a burst, so stamps count too, but only as far as is plausible.
        waited = max(now - self._arrival, 0.0)
        elapsed = max(waited, min(after.stamp - before.stamp, waited + self.settings.odom_timeout))
        possible = max(abs(before.velocity), abs(after.velocity)) * elapsed
        moved = abs(after.position - before.position)
        if moved > possible + self.settings.max_position_jump:
            return f"the position jumped by {moved:.2f} m (a reset or a relocalisation?)"
        return None


def _fault(reading: Reading, heading: complex | None, before: Reading | None) -> str | None:
    if not within(reading.position, FARTHEST):
        return "the position is NaN, infinite or absurd"
    if not within(reading.twist, _FASTEST):
        return "the twist is NaN, infinite or absurd"
    if not all(map(math.isfinite, reading.quaternion)):
        return "the orientation quaternion is NaN or infinite"
    if heading is None:
        return "the orientation quaternion is all zero, or points straight up or down"
    # A driver that has lost its robot may go on publishing what it last heard.
    if reading == before and reading.stamp and abs(reading.twist) > _SLOW:
        return "the same message repeats, although it says that the robot moves"
    return None
