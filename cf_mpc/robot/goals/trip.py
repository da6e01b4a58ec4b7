"""One trip: where it leads, and its account."""

from __future__ import annotations

import math
from typing import NamedTuple

from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.planning.route.user_path import UserPath
from cf_mpc.robot.inputs.frames import Frames
from cf_mpc.robot.inputs.odometry import Motion


class GoalRequest(NamedTuple):
    """A goal or a path as it was sent. An empty frame is the odometry's.

    Attributes:
        heading_tolerance: How nearly to face `heading`, where the settings do not say.
        replanned: It takes the place of the last path, as the same trip if it ends there too.
    """

    points: Points
    frame: str = ""
    heading: complex | None = None
    heading_tolerance: float | None = None
    replanned: bool = False


class Destination:
    """A request in the odometry frame.

    One in a frame of the robot's is fixed where it is when it is first placed. One in any other
    frame stays put in that frame.
    """

    def __init__(self, request: GoalRequest) -> None:
        self.user_path = UserPath(request.points)
        self.frame, self._heading = request.frame, request.heading
        self.heading_tolerance = request.heading_tolerance
        self.placed = self._fixed = False

    @property
    def heading(self) -> complex | None:
        """The way to face at the end, if one was given."""
        return self._heading and self.user_path.placement.turn(self._heading)

    def place(self, frames: Frames, motion: Motion) -> None:
        """Bring the placement up to date, or raise `NoTransformError`."""
        foreign = self.frame not in ("", motion.frame)
        if not self.placed and foreign and (mount := frames.on_the_body(self.frame)):
            self.user_path.placement = Pose(motion.position, motion.heading).carry(mount)
            self._fixed = True
        if not self._fixed:
            self.user_path.placement = frames.placement(self.frame, motion.frame)
        self.placed = True


class Trip:
    """A destination, which may move, and what it has taken so far.

    Attributes:
        steps: The periods driven until arrival.
        energy: The sum of |u|^2 over those periods.
        remaining: The metres to go, along the route.
        duration: Seconds from the first plan, once arrived.
    """

    def __init__(self, destination: Destination) -> None:
        self.destination = destination
        self.begin_again()

    def begin_again(self) -> None:
        """Open a new account."""
        self.steps, self.energy, self.remaining = 0, 0.0, 0.0
        self.duration: float | None = None
        self.start = math.inf

    @property
    def goal(self) -> complex:
        """Where it ends, in the odometry frame."""
        return self.destination.user_path.end

    @property
    def heading(self) -> complex | None:
        """The way to face there, if one was given."""
        return self.destination.heading

    @property
    def heading_tolerance(self) -> float | None:
        """How nearly to face that way, where the settings do not say."""
        return self.destination.heading_tolerance

    @property
    def path_left(self) -> float:
        """The metres of the user's path that are still ahead."""
        return self.destination.user_path.left

    @property
    def arrived(self) -> bool:
        """Whether the goal was reached."""
        return self.duration is not None

    def redirect(self, destination: Destination) -> None:
        """Go on to a goal that has moved, or along a path that was sent again."""
        destination.user_path.continue_from(self.destination.user_path)
        self.destination = destination

    def count(self, acceleration: complex) -> None:
        """Add a step."""
        self.steps += 1
        self.energy += abs(acceleration) ** 2
