"""Action server: one of Nav2's actions, served by `ActionGoal`s. This needs nav2_msgs."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.nodes import messages
from cf_mpc.nodes.broadcasting import orientation
from cf_mpc.nodes.nav2.action_goal import ActionGoal, Outcome
from cf_mpc.nodes.nav2.action_types import AlongPath, ToPose
from cf_mpc.nodes.nav2.failures import Cause
from cf_mpc.robot.inputs.frames import NoTransformError

if TYPE_CHECKING:
    from cf_mpc.nodes.controller.node import ControllerNode

_PERIOD = 0.1  # s between two feedback messages
_PATHS_KEPT = 10  # s after their end; rclpy's 15 minutes of one path a second would fill memory


class _Job(NamedTuple):
    handle: Any
    goal: ActionGoal
    over: Future


class Action:
    """Accepts every goal, so that one that is refused comes back aborted with the reason.

    Args:
        node: The node that serves it.
        kind: Which action.
        is_active: Under Nav2's lifecycle manager, whether goals may be taken now.
    """

    def __init__(
        self, node: ControllerNode, kind: ToPose, is_active: Callable[[], bool] | None = None
    ) -> None:
        self._node, self._kind, self._is_active = node, kind, is_active
        self._jobs: dict[bytes, _Job] = {}
        self._latest: ActionGoal | None = None
        self._server = ActionServer(
            node,
            kind.kind,
            kind.name,
            self._execute,
            goal_callback=self._admit,
            handle_accepted_callback=self._start,
            cancel_callback=self._cancel,
            **({"result_timeout": _PATHS_KEPT} if isinstance(kind, AlongPath) else {}),
        )
        self._timer = node.every(_PERIOD, self._report, wall=True)
        self._timer.cancel()

    @property
    def busy(self) -> bool:
        """Whether a client still waits for a result."""
        return bool(self._jobs)

    def update(self) -> None:
        """Move the goals on, and release the results of those that are over."""
        for _, goal, over in self._jobs.values():
            if goal.update(self._node.supervisor_time()) and not over.done():
                over.set_result(None)

    def _admit(self, _request: Any) -> Any:
        inactive = self._is_active and not self._is_active()
        return GoalResponse.REJECT if inactive else GoalResponse.ACCEPT

    def _start(self, handle: Any) -> None:
        node, waypoints = self._node, self._kind.waypoints(handle.request)
        under_tree, now = self._is_active is not None, node.supervisor_time()
        goal = ActionGoal(node.supervisor, now, waypoints, self._latest, under_tree=under_tree)
        self._jobs[_key(handle)], self._latest = _Job(handle, goal, Future()), goal
        self._timer.reset()
        handle.execute()

    def _cancel(self, handle: Any) -> Any:
        job = self._jobs.get(_key(handle))
        if job is None or not job.goal.cancel(self._node.supervisor_time()):
            return CancelResponse.REJECT
        self._node.tick()  # to send the stop at once
        return CancelResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        _, goal, over = self._jobs[_key(handle)]
        await over
        del self._jobs[_key(handle)]
        failure = goal.failure if goal.outcome is Outcome.ABORTED else None
        if failure:
            handle.abort()
            if failure.cause is not Cause.REPLACED:
                self._node.get_logger().warning(f"{self._kind.name} aborted: {failure.reason}")
        elif goal.outcome is Outcome.CANCELLED:
            handle.canceled()
        else:
            handle.succeed()
        return self._kind.result(goal, handle.request, failure)

    def _report(self) -> None:
        self.update()
        if not self._jobs:
            self._timer.cancel()
        node, motion = self._node, self._node.supervisor.odometry.motion
        for handle, goal, _ in self._jobs.values():
            if goal.outcome is None and motion:
                poses = self._kind.poses(handle.request)
                wanted = poses[goal.waypoints.index].header.frame_id if poses else ""
                pose = self._stamped(Pose(motion.position, motion.heading), motion.frame, wanted)
                now, speed = node.supervisor_time(), abs(motion.velocity)
                handle.publish_feedback(self._kind.feedback(goal, now, pose, speed))

    def _stamped(self, pose: Pose, frame: str, wanted: str) -> Any:
        """Return the robot's pose in the goal's frame, if that is known."""
        if wanted and (transforms := self._node.transforms):
            with suppress(NoTransformError):
                frame, pose = wanted, transforms.lookup(wanted, frame).carry(pose)
        message = messages.pose_at(frame, pose.position)
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.pose.orientation = orientation(pose.heading)
        return message


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)
