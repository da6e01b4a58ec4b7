"""Failures: why a goal was not reached, in the terms of Nav2's error codes. It needs no ROS."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from cf_mpc.robot.supervisor import State, Supervisor


class Cause(Enum):
    """Each has its code in `FollowPath`. Nav2's trees try a recovery after 100 and 104 to 106."""

    REPLACED = 100  # UNKNOWN
    STOPPED = 101  # INVALID_CONTROLLER, since a recovery would undo the stop
    POSE = 102  # TF_ERROR
    INVALID = 103  # INVALID_PATH
    BLOCKED = 104  # PATIENCE_EXCEEDED
    NO_PROGRESS = 105  # FAILED_TO_MAKE_PROGRESS
    SENSOR = 107  # CONTROLLER_TIMED_OUT, which is Nav2's for a costmap that is not current
    HELD = -105  # NO_PROGRESS to Nav2, whose collision monitor may be what holds the robot

    @property
    def code(self) -> int:
        """The error code."""
        return abs(self.value)

    @property
    def spares_other_goals(self) -> bool:
        """Whether it is a matter of this goal, and nothing is wrong with the robot."""
        return self in (Cause.INVALID, Cause.BLOCKED, Cause.NO_PROGRESS)


class Failure(NamedTuple):
    """A cause, and the supervisor's words for it."""

    cause: Cause
    reason: str


def of_refusal(refusal: str) -> Failure:
    """Return the failure of a goal that was not taken."""
    if "shutting down" in refusal:
        return Failure(Cause.STOPPED, refusal)
    return Failure(Cause.POSE if _is_about_frames(refusal) else Cause.INVALID, refusal)


def of_stop(supervisor: Supervisor, now: float) -> Failure:
    """Return the failure of a goal for which the robot stands, or which it has dropped."""
    reason, lasts = supervisor.reason, supervisor.trip is None
    if lasts and supervisor.state is not State.STOPPED and supervisor.refusal:
        return of_refusal(supervisor.refusal)  # it came before the first odometry
    if lasts and not supervisor.faulty:
        return Failure(Cause.STOPPED, reason)
    if supervisor.odometry.trouble(now) or "jumped" in reason or _is_about_frames(reason):
        return Failure(Cause.POSE, reason)
    if not lasts:
        lacks_input = supervisor.faulty or supervisor.state is State.WAITING
        return Failure(Cause.SENSOR if lacks_input else Cause.BLOCKED, reason)
    if "gave up" in reason:
        return Failure(Cause.BLOCKED, reason)
    return Failure(Cause.NO_PROGRESS if "progress" in reason else Cause.HELD, reason)


def _is_about_frames(reason: str) -> bool:
    return "transform" in reason or "frame" in reason
