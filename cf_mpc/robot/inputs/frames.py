"""Frames: where goals, the scanner and the axle are, without knowing tf2."""

from __future__ import annotations

import cmath
from collections.abc import Collection
from typing import Protocol

from cf_mpc.errors import CfMpcError
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot.inputs.odometry import frame_name
from cf_mpc.robot.settings import ControllerSettings

USUAL_BODY = "base_link"


class NoTransformError(CfMpcError):
    """A transform is missing or stale. The message names both frames."""


class Transforms(Protocol):
    """A source of transforms that never waits."""

    def lookup(self, target: str, source: str) -> Pose:
        """Return where `source` lies in `target` now, or raise `NoTransformError`."""

    def rigid(self, first: str, second: str) -> bool:
        """Whether the two frames are known to be joined by static transforms alone."""


class Frames:
    """Answers for the frames that need no transform by itself, and asks for the others.

    Every method raises `NoTransformError` with the remedy.

    Attributes:
        reported: The frame whose pose the odometry gives.
    """

    def __init__(self, settings: ControllerSettings, transforms: Transforms | None) -> None:
        self._transforms = transforms
        self._base, self._scanner = frame_name(settings.base_frame), settings.scan_pose
        self.reported = USUAL_BODY

    @property
    def body(self) -> str:
        """The frame that turns on the spot."""
        return self._base or self.reported

    def axle(self) -> Pose:
        """Return the body in the frame that the odometry reports."""
        return self._lookup(self.reported, self.body, "base_frame needs it")

    def scanner(self, frame: str, scanners: Collection[str] = ()) -> Pose:
        """Return one of the `scanners` on the body. `scan_pose` can stand for only one of them."""
        remedy = "set scan_pose to the scanner's [x, y, yaw] on the body, or publish it by tf2"
        if len(scanners) > 1:
            remedy = "with several scanners, publish each one's frame by tf2"
        if self._scanner:
            unknown = [each for each in scanners if not self._is_known(each)]
            if len(scanners) <= 1 or not frame or [frame] == [each for each in unknown if each]:
                x, y, yaw = self._scanner
                return Pose(complex(x, y), cmath.rect(1, yaw))
        return self._lookup(self.body, frame or self.body, remedy)

    def on_the_body(self, frame: str) -> Pose | None:
        """Return a frame that moves with the robot in the body's, or None for any other."""
        rigid = frame == self.body or (
            self._transforms and self._transforms.rigid(self.body, frame)
        )
        return self._lookup(self.body, frame, "") if rigid else None

    def placement(self, frame: str, odometry: str) -> Pose:
        """Return a goal's frame in the odometry's."""
        if frame not in ("", odometry) and self._transforms is None:
            raise NoTransformError(
                f"it is in the frame '{frame}' but odometry is in '{odometry}', and tf2 is not "
                f"installed; set RViz's Fixed Frame to '{odometry}', or send the goal in that frame"
            )
        remedy = f"publish it, or set RViz's Fixed Frame to '{odometry}'"
        return self._lookup(odometry, frame or odometry, remedy)

    def _is_known(self, frame: str) -> bool:
        try:
            self._lookup(self.body, frame, "")
        except NoTransformError:
            return False
        return True

    def _lookup(self, target: str, source: str, remedy: str) -> Pose:
        if target == source:
            return Pose()
        try:
            if self._transforms is None:
                raise NoTransformError(
                    f"no transform from '{source}' to '{target}', since tf2 is not installed"
                )
            return self._transforms.lookup(target, source)
        except NoTransformError as error:
            raise NoTransformError(f"{error}; {remedy}" if remedy else str(error)) from None
