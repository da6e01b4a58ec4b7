"""Nav2's `navigate_to_pose`, served by `ActionGoal`s. Importing this needs nav2_msgs."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse
from rclpy.duration import Duration
from rclpy.task import Future

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.nodes import messages
from cf_mpc.nodes.configured import ConfiguredNode
from cf_mpc.nodes.controller.action_goal import ActionGoal, Outcome
from cf_mpc.robot.inputs.frames import NoTransformError, Transforms
from cf_mpc.robot.supervisor import Supervisor

_PERIOD = 0.1  # s between two feedback messages
_UNKNOWN_ERROR = 9000  # NavigateToPose.Result.UNKNOWN, where that exists
_LONGEST = 2.0**31 - 1  # s in a duration


class _Job(NamedTuple):
    handle: Any
    goal: ActionGoal
    over: Future


class NavigateAction:
    """Accepts every goal, so that one that is refused comes back aborted with the reason.

    Args:
        node: The node that serves it.
        supervisor: Takes the goals.
        transforms: For feedback in the goal's frame.
        now: The supervisor's clock.
        stopped: Called after a cancellation, to send the stop at once.
    """

    def __init__(
        self,
        node: ConfiguredNode[Any],
        supervisor: Supervisor,
        transforms: Transforms | None,
        now: Callable[[], float],
        stopped: Callable[[], None],
    ) -> None:
        self._node, self._supervisor, self._transforms = node, supervisor, transforms
        self._now, self._stopped = now, stopped
        self._jobs: dict[bytes, _Job] = {}
        self._server = ActionServer(
            node,
            NavigateToPose,
            "navigate_to_pose",
            self._execute,
            handle_accepted_callback=self._start,
            cancel_callback=self._cancel,
        )
        # Scripts begin with BasicNavigator.waitUntilNav2Active, which asks this.
        node.create_service(GetState, "bt_navigator/get_state", _active)
        node.every(_PERIOD, self.update, wall=True)

    @property
    def busy(self) -> bool:
        """Whether a client still waits for a result."""
        return bool(self._jobs)

    def update(self) -> None:
        """Send feedback, and release the results of goals that are over."""
        for handle, goal, over in self._jobs.values():
            if goal.update() is None:
                self._send_feedback(handle, goal)
            elif not over.done():
                over.set_result(None)

    def _start(self, handle: Any) -> None:
        goal = ActionGoal(self._supervisor, self._now(), *messages.goal_of(handle.request.pose))
        self._jobs[_key(handle)] = _Job(handle, goal, Future())
        handle.execute()

    def _cancel(self, handle: Any) -> Any:
        job = self._jobs.get(_key(handle))
        if job is None or not job.goal.cancel():
            return CancelResponse.REJECT
        self._stopped()
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        _, goal, over = self._jobs[_key(handle)]
        await over
        del self._jobs[_key(handle)]
        result = NavigateToPose.Result()
        if goal.outcome is Outcome.SUCCEEDED:
            handle.succeed()
        elif goal.outcome is Outcome.CANCELLED:
            handle.canceled()
        else:
            handle.abort()
            self._node.get_logger().warning(f"navigate_to_pose aborted: {goal.reason}")
            # Humble's result has neither field.
            for field, value in (("error_code", _UNKNOWN_ERROR), ("error_msg", goal.reason)):
                if hasattr(result, field):
                    setattr(result, field, value)
        return result

    def _send_feedback(self, handle: Any, goal: ActionGoal) -> None:
        motion = self._supervisor.odometry.motion
        if motion is None:
            return
        frame, pose = motion.frame, Pose(motion.position, motion.heading)
        if self._transforms and (wanted := handle.request.pose.header.frame_id):
            with suppress(NoTransformError):
                frame, pose = wanted, self._transforms.lookup(wanted, frame).carry(pose)
        progress, feedback = goal.progress(self._now()), NavigateToPose.Feedback()
        feedback.current_pose = messages.pose_at(frame, pose.position)
        feedback.current_pose.header.stamp = self._node.get_clock().now().to_msg()
        half, orientation = cmath.phase(pose.heading) / 2, feedback.current_pose.pose.orientation
        orientation.z, orientation.w = math.sin(half), math.cos(half)
        feedback.navigation_time = _duration(progress.elapsed)
        feedback.estimated_time_remaining = _duration(progress.time_left)
        feedback.distance_remaining = float(progress.distance)
        handle.publish_feedback(feedback)


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)


def _duration(seconds: float) -> Any:
    return Duration(seconds=seconds if seconds < _LONGEST else _LONGEST).to_msg()


def _active(_request: Any, response: Any) -> Any:
    response.current_state = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
    return response
