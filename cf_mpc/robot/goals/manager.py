"""Goal manager: the present trip, or the stop that holds, and what lifts that stop."""

from __future__ import annotations

import cmath

import numpy as np

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot.goals.stream import NOISE, GoalStream
from cf_mpc.robot.goals.trip import Destination, GoalRequest, Trip
from cf_mpc.robot.inputs.frames import Frames, NoTransformError
from cf_mpc.robot.inputs.odometry import Motion, OdometryMonitor
from cf_mpc.robot.parameters import FARTHEST
from cf_mpc.robot.safety.checks import Objection, Until
from cf_mpc.robot.settings import ControllerSettings

_STILL_THERE = 1.0  # m


class GoalManager:
    """A goal that is published over and over is one trip, and lifts no stop.

    Attributes:
        stop: Why the last trip was dropped, until another begins.
        refusal: Why the latest goal or path was not taken, if it was not.
    """

    def __init__(self, settings: ControllerSettings, frames: Frames) -> None:
        self.settings, self._frames = settings, frames
        self._stream = GoalStream()
        self.trip: Trip | None = None
        self.stop: Objection | None = None
        self._dropped: Trip | None = None
        self.refusal: str | None = None
        if settings.goal:
            heading = None if settings.goal_yaw is None else cmath.rect(1, settings.goal_yaw)
            first = GoalRequest(np.array([complex(*settings.goal)]), heading=heading)
            self.trip = Trip(Destination(first))

    def drop(self, objection: Objection) -> None:
        """End the trip, and stay stopped."""
        self._dropped = self.trip or self._dropped
        self.trip, self.stop = None, objection

    def refuse(self, cause: str) -> None:
        """Go on as before, and say why."""
        self.refusal = f"goal refused: {cause}"

    def forget_the_stream(self) -> None:
        """Take the next goal for a new one, whatever it is."""
        self._stream.end()

    def take(
        self, now: float, request: GoalRequest, motion: Motion | None, *, explicit: bool
    ) -> None:
        """Start a trip, redirect the present one, or set `refusal`."""
        if not (np.abs(request.points.view(float)) <= FARTHEST).all():
            self.refuse("its position is NaN, infinite or absurd")
            return
        if not self.settings.takes_velocity:  # the cart has no front
            request = request._replace(heading_tolerance=None)
        destination, stream = Destination(request), self._stream
        placed = motion is None or self._place(destination, motion)
        if placed and explicit:
            stream.end()
        if placed or request.frame == stream.frame:  # a stream outlasts a gap in its transform
            stream.hear(now, complex(request.points[-1]), request.frame)
        if not placed:
            return
        if self.stop and stream.insists:
            self.refusal = (
                "goal ignored: one that is published over and over lifts no stop; "
                "send a different one, or pause the publisher"
            )
            return
        if len(request.points) == 1 and stream.insists:
            destination = Destination(request._replace(points=np.array([stream.steadied()])))
            if motion and not self._place(destination, motion):
                return
        self.refusal = None
        may_go_on = request.replanned or not explicit
        if self.trip and may_go_on and self._goes_on(self.trip, destination):
            return
        if self.stop and not self.stop.fault:
            stream.count = 1  # the user may stop and resend as often as they like
        self._begin(destination, motion)

    def pinned(self, request: GoalRequest, motion: Motion | None) -> GoalRequest:
        """Return a goal for later: one in a frame of the robot's is put where that is now."""
        if motion is None or request.frame in ("", motion.frame):
            return request
        try:
            mount = self._frames.on_the_body(request.frame)
        except NoTransformError:  # it is refused when its turn comes
            return request
        if mount is None:
            return request
        pose = Pose(motion.position, motion.heading).carry(mount)
        heading = request.heading and pose.turn(request.heading)
        with np.errstate(invalid="ignore", over="ignore"):
            points = pose.place(request.points)
        return request._replace(points=points, frame=motion.frame, heading=heading)

    def place_early_goal(self, motion: Motion) -> None:
        """Check the frame of a goal that came before the first odometry."""
        trip = self.trip
        if trip and not trip.destination.placed and not self._place(trip.destination, motion):
            self.trip = None

    def _begin(self, destination: Destination, motion: Motion | None) -> None:
        """Start a trip. A path that was stopped is taken up again, if the robot is still there."""
        user_path, dropped = destination.user_path, self._dropped
        self.trip, self.stop, self._dropped = Trip(destination), None, None
        if motion is None:
            return
        if dropped and not dropped.arrived:
            earlier = dropped.destination.user_path
            if abs(earlier.at(earlier.done) - motion.position) <= _STILL_THERE:
                user_path.continue_from(earlier)
        self.trip.remaining = user_path.left + abs(user_path.at(user_path.done) - motion.position)

    def _place(self, destination: Destination, motion: Motion) -> bool:
        try:
            destination.place(self._frames, motion)
        except NoTransformError as error:
            self.refuse(str(error))
            return False
        return True

    def _goes_on(self, trip: Trip, destination: Destination) -> bool:
        """Whether this is the same trip. One that is under way is then redirected."""
        moved, settings = abs(destination.user_path.end - trip.goal), self.settings
        if trip.arrived:
            turned = abs(cmath.phase((destination.heading or 1) / (trip.heading or 1)))
            alike = moved <= settings.goal_tolerance and turned <= (settings.heading_tolerance or 4)
            return alike and self._stream.insists
        if moved > NOISE and self._stream.count == 1:
            return False
        trip.redirect(destination)
        return True


class GoalIsPlaced:
    """A check: the goal's frame must be known in the odometry's, and is looked up at every tick."""

    def __init__(self, goals: GoalManager, frames: Frames, odometry: OdometryMonitor) -> None:
        self._goals, self._frames, self._odometry = goals, frames, odometry

    def objection(self, now: float) -> Objection | None:
        """Object for as long as the transform is missing or stale."""
        assert self._goals.trip is not None
        assert self._odometry.motion is not None
        try:
            self._goals.trip.destination.place(self._frames, self._odometry.motion)
        except NoTransformError as error:
            return Objection(str(error), Until.BACK)
        return None
