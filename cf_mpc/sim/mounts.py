"""The simulated robot's transforms, for a supervisor that has no tf2."""

from __future__ import annotations

from collections.abc import Iterable

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot.inputs.frames import NoTransformError
from cf_mpc.robot.inputs.odometry import frame_name
from cf_mpc.sim.scanner import Scanner


class Mounts:
    """The `Transforms` between the body and its scanners."""

    def __init__(self, body: str, scanners: Iterable[Scanner]) -> None:
        self._poses = {frame_name(each.frame): each.mount for each in scanners}
        self._poses[frame_name(body)] = Pose()

    def lookup(self, target: str, source: str) -> Pose:
        """Return where `source` lies in `target`, or raise `NoTransformError`."""
        if not self.rigid(target, source):
            raise NoTransformError(f"no transform between '{source}' and '{target}'")
        return self._poses[frame_name(target)].inverse().carry(self._poses[frame_name(source)])

    def rigid(self, first: str, second: str) -> bool:
        """Whether both frames are on the robot."""
        return {frame_name(first), frame_name(second)} <= self._poses.keys()
