"""Path topic: passes on paths to follow, and ignores a record of the robot's past."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from nav_msgs.msg import Path

from cf_mpc.errors import InputError
from cf_mpc.nodes import graph, messages
from cf_mpc.nodes.controller.paths import StampedPath, read_path
from cf_mpc.robot.goals.records import could_be_record, is_record
from cf_mpc.robot.goals.trip import Trip
from cf_mpc.robot.inputs.frames import NoTransformError, Transforms
from cf_mpc.robot.inputs.odometry import Motion, frame_name
from cf_mpc.robot.supervisor import State, Supervisor


class PathTopic:
    """A record is known again by its first pose, so it stays one while the robot stands."""

    def __init__(
        self,
        node: Any,
        supervisor: Supervisor,
        transforms: Transforms | None,
        now: Callable[[], float],
    ) -> None:
        self._node, self._supervisor, self._transforms = node, supervisor, transforms
        self._now, self.topic = now, node.topic("path")
        self._held: tuple[StampedPath, Trip | None] | None = None
        self._record: float | None = None  # its first stamp
        self._followed: tuple[float, Trip | None] | None = None
        self._ignoring = False
        node.create_subscription(Path, self.topic, self._receive, messages.LATEST, raw=True)

    def warnings(self) -> dict[str, str]:
        """Name who publishes a record, for as long as they are there."""
        names = graph.publishers(self._node, self.topic) if self._ignoring else []
        topic = self._node.resolve_topic_name(self.topic)
        text = f"{graph.listed(names)} publishes the robot's past on {topic}, which is ignored"
        return {"record": f"{text}; set path_topic"} if names else {}

    def release(self) -> None:
        """Judge a path that came before the first odometry, unless a stop or a goal followed it."""
        supervisor = self._supervisor
        if self._held and supervisor.odometry.motion:
            (path, trip), self._held = self._held, None
            if supervisor.trip is trip and supervisor.state is not State.STOPPED:
                self._take(path)

    def _receive(self, serialised: bytes) -> None:
        try:
            self._take(read_path(serialised))
        except InputError as error:
            self._supervisor.stop(f"a path {error.fault}")

    def _take(self, path: StampedPath) -> None:
        supervisor, self._held = self._supervisor, None
        if not could_be_record(path.points, path.stamps):
            self._follow(path)
        elif (motion := supervisor.odometry.motion) is None:
            self._held = path, supervisor.trip
        elif path.stamps[0] == self._record or self._is_record(path, motion):
            self._record, self._ignoring = path.stamps[0], True
            if supervisor.trip and self._followed == (self._record, supervisor.trip):
                supervisor.stop("its path was the beginning of a record of the robot's past")
        else:
            self._follow(path)
            # The first pose of a record, from a sensor off the centre, looks like a goal.
            alone = len(path.points) == 1 and not supervisor.refusal
            self._followed = (path.stamps[0], supervisor.trip) if alone else None

    def _follow(self, path: StampedPath) -> None:
        self._ignoring = False
        self._supervisor.receive_path(path.points, path.frame, path.heading, now=self._now())

    def _is_record(self, path: StampedPath, motion: Motion) -> bool:
        end: complex | None = complex(path.points[-1])
        if frame_name(path.frame) not in ("", motion.frame):
            try:
                pose = self._transforms and self._transforms.lookup(motion.frame, path.frame)
            except NoTransformError:
                pose = None
            end = pose.place(complex(path.points[-1])) if pose else None
        now = self._node.get_clock().now().nanoseconds / messages.NANOSECONDS
        return is_record(path.points, path.stamps, end, motion, now)
