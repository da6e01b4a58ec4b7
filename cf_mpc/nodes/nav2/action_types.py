"""Action types: the goal, feedback and result of each of Nav2's four. This needs nav2_msgs.

Their fields differ from Humble to Rolling, so each is set only where it exists.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from nav2_msgs import msg
from nav2_msgs.action import FollowPath, FollowWaypoints, NavigateThroughPoses, NavigateToPose
from rclpy.duration import Duration

from cf_mpc.nodes import messages
from cf_mpc.nodes.nav2.action_goal import ActionGoal
from cf_mpc.nodes.nav2.failures import Cause, Failure
from cf_mpc.robot.goals.trip import GoalRequest
from cf_mpc.robot.goals.waypoints import Waypoints
from cf_mpc.robot.inputs.odometry import frame_name

_LONGEST = 2.0**31 - 1  # s in a duration
_MOST_POSES = 2**15 - 1  # that feedback can count


class ToPose:
    """`navigate_to_pose`. The others differ from it."""

    name, kind = "navigate_to_pose", NavigateToPose
    _UNKNOWN, _TF_ERROR = 9000, 9002

    def poses(self, request: Any) -> Any:
        """Return a goal's `PoseStamped`s."""
        return [request.pose]

    def waypoints(self, request: Any) -> Waypoints:
        """Return where a goal leads."""
        return Waypoints([_goal(pose) for pose in self.poses(request)])

    def feedback(self, goal: ActionGoal, now: float, pose: Any, speed: float) -> Any:
        """Return the feedback for a robot at `pose`."""
        progress, waypoints = goal.progress(now), goal.waypoints
        return _filled(
            self.kind.Feedback(),
            current_pose=pose,
            navigation_time=_duration(progress.elapsed),
            estimated_time_remaining=_duration(progress.time_left),
            distance_remaining=float(progress.distance),
            number_of_poses_remaining=min(len(waypoints.goals) - waypoints.index, _MOST_POSES),
            current_waypoint=waypoints.index,
        )

    def result(self, goal: ActionGoal, request: Any, failure: Failure | None) -> Any:
        """Return the result."""
        if failure is None:
            return self.kind.Result()
        return _filled(self.kind.Result(), error_code=self._code(failure), error_msg=failure.reason)

    def _code(self, failure: Failure) -> int:
        return self._TF_ERROR if failure.cause is Cause.POSE else self._UNKNOWN


class ThroughPoses(ToPose):
    """`navigate_through_poses`."""

    name, kind = "navigate_through_poses", NavigateThroughPoses
    _UNKNOWN, _TF_ERROR = 9100, 9102

    def poses(self, request: Any) -> Any:
        """Return the list, which from Kilted on is inside a `nav_msgs/Goals`."""
        return getattr(request.poses, "goals", request.poses)


class EachWaypoint(ThroughPoses):
    """`follow_waypoints`."""

    name, kind = "follow_waypoints", FollowWaypoints
    _UNKNOWN = _TF_ERROR = 600

    def waypoints(self, request: Any) -> Waypoints:
        """Return the goals, with a stop at each."""
        first, loops = getattr(request, "goal_index", 0), getattr(request, "number_of_loops", 0)
        return Waypoints([*map(_goal, request.poses)], stops=True, first=first, loops=loops)

    def result(self, goal: ActionGoal, request: Any, failure: Failure | None) -> Any:
        """Return the result, with the waypoints that were missed."""
        result = super().result(goal, request, failure)
        result.missed_waypoints = [
            _missed(index, request.poses[index], why) for index, why in goal.missed.items()
        ]
        return result


class AlongPath(ToPose):
    """`follow_path`. There is one controller and one goal checker, whichever the goal names."""

    name, kind = "follow_path", FollowPath

    def poses(self, request: Any) -> Any:
        """Return none, since its feedback has no pose."""
        return []

    def waypoints(self, request: Any) -> Waypoints:
        """Return the path. Its frame is the header's, or else that of the first pose."""
        poses, frame = request.path.poses, request.path.header.frame_id
        points = np.array([messages.planar(each.pose.position) for each in poses], complex)
        frame = frame_name(frame or (poses[0].header.frame_id if poses else ""))
        heading = messages.goal_of(poses[-1])[2] if poses else None
        return Waypoints([GoalRequest(points, frame, heading, replanned=True)])

    def feedback(self, goal: ActionGoal, now: float, pose: Any, speed: float) -> Any:
        """Return the feedback, which Rolling keeps in `tracking_feedback`."""
        feedback, left = self.kind.Feedback(), float(goal.progress(now).distance)
        inner = getattr(feedback, "tracking_feedback", feedback)
        _filled(inner, distance_to_goal=left, remaining_path_length=left, speed=speed)
        return feedback

    def _code(self, failure: Failure) -> int:
        return failure.cause.code


def _goal(pose: Any) -> GoalRequest:
    position, frame, heading = messages.goal_of(pose)
    return GoalRequest(np.array([position]), frame_name(frame), heading)


def _missed(index: int, pose: Any, why: Failure) -> Any:
    if hasattr(msg, "MissedWaypoint"):
        return msg.MissedWaypoint(index=index, goal=pose, error_code=why.cause.code)
    if not hasattr(msg, "WaypointStatus"):  # Humble
        return index
    return msg.WaypointStatus(
        waypoint_status=msg.WaypointStatus.FAILED,
        waypoint_index=index,
        waypoint_pose=pose,
        error_code=why.cause.code,
        error_msg=why.reason,
    )


def _filled(message: Any, **values: Any) -> Any:
    for field, value in values.items():
        if hasattr(message, field):
            setattr(message, field, value)
    return message


def _duration(seconds: float) -> Any:
    return Duration(seconds=seconds if seconds < _LONGEST else _LONGEST).to_msg()
