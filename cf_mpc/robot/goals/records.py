"""Records: paths that tell where the robot has been, as SLAM packages publish them."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.robot.inputs.odometry import Motion

_RECENT = 5.0  # s for which a last stamp counts as now
_FASTEST = 15.0  # m/s; stamps that say more are those of the loop that wrote the path
_AT_THE_ROBOT = 1.0  # m; a sensor's offset, or the stride between two key frames
_ONE_POSE_AT = 0.1  # m, for a path that has no stretch of time to give it away


def could_be_record(points: Points, stamps: Array) -> bool:
    """Whether the poses are stamped as a robot would pass them. One pose needs only a stamp."""
    if not len(points) or stamps[-1] <= 0:
        return False
    # A record may begin with a pose that was never stamped.
    points, stamps = points[stamps > 0], stamps[stamps > 0]
    with np.errstate(invalid="ignore"):
        return bool(np.abs(np.diff(points)).sum() <= _FASTEST * (stamps[-1] - stamps[0]))


def is_record(
    points: Points, stamps: Array, end: complex | None, motion: Motion, now: float
) -> bool:
    """Whether a path's stamps lead up to now, and it ends at the robot.

    Args:
        points: The path, in any frame.
        stamps: Of its poses.
        end: Its last point in the odometry frame, or None if that is unknown.
        motion: The robot's. Its stamp is now, by the robot's clock.
        now: By our clock, since the path may come from either.
    """
    if not could_be_record(points, stamps):
        return False
    age = min(abs(clock - stamps[-1]) for clock in (motion.stamp, now))
    near = (_AT_THE_ROBOT if len(points) > 1 else _ONE_POSE_AT) + age * abs(motion.velocity)
    return bool(age <= _RECENT and (end is None or abs(end - motion.position) <= near))
