"""One goal of `navigate_to_pose`, from its acceptance to its outcome. This needs no ROS."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from cf_mpc.robot.supervisor import State, Supervisor


class Outcome(Enum):
    """How an action's goal ended."""

    SUCCEEDED = "succeeded"
    ABORTED = "aborted"
    CANCELLED = "cancelled"


class Feedback(NamedTuple):
    """The feedback: seconds so far, metres to go along the route, and the least time for those."""

    elapsed: float
    distance: float
    time_left: float


class ActionGoal:
    """Gives the supervisor a goal, and follows the trip that this starts.

    A stop that ends by itself, as for a person in the way, does not end it.

    Attributes:
        outcome: How it ended, once `update` has seen that.
        reason: Why it did not succeed.
    """

    def __init__(
        self, supervisor: Supervisor, now: float, goal: complex, frame: str, heading: complex | None
    ) -> None:
        self._supervisor, self._start = supervisor, now
        supervisor.receive_goal(goal, frame, heading, now=now, explicit=True)
        self._trip = supervisor.trip
        self.outcome = Outcome.ABORTED if supervisor.refusal else None
        self.reason = supervisor.refusal or ""

    def update(self) -> Outcome | None:
        """Look at the trip, and return the outcome if there is one."""
        supervisor = self._supervisor
        if self.outcome is None:
            if self._trip and self._trip.arrived:
                self.outcome = Outcome.SUCCEEDED
            elif supervisor.trip is None:
                # A goal that came before the first odometry can be refused only later.
                refusal = None if supervisor.state is State.STOPPED else supervisor.refusal
                self.outcome, self.reason = Outcome.ABORTED, refusal or supervisor.reason
            elif supervisor.trip is not self._trip:
                self.outcome, self.reason = Outcome.ABORTED, "replaced by a newer goal"
        return self.outcome

    def cancel(self) -> bool:
        """Stop the robot, unless this goal is over and the robot is on another."""
        if self.update() is not None:
            return False
        self.outcome, self.reason = Outcome.CANCELLED, "the goal was cancelled"
        self._supervisor.stop(self.reason)
        return True

    def progress(self, now: float) -> Feedback:
        """Return the feedback."""
        trip, motion = self._trip, self._supervisor.odometry.motion
        # Until the first plan there is no route, and a script would take 0 m for arrival.
        distance = max(trip.remaining, abs(trip.goal - motion.position)) if trip and motion else 0.0
        least = distance / self._supervisor.settings.max_speed
        return Feedback(max(now - self._start, 0.0), distance, least)
