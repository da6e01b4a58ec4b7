"""Action goal: one goal of any of Nav2's actions, from acceptance to outcome. It needs no ROS."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple

from cf_mpc.nodes.nav2.failures import Cause, Failure, of_refusal, of_stop
from cf_mpc.robot.goals.trip import Destination, Trip
from cf_mpc.robot.goals.waypoints import Waypoints
from cf_mpc.robot.supervisor import State, Supervisor

HEADING_TOLERANCE = 0.25  # rad, Nav2's own
_REPLAN_PERIOD = 1.5  # s within which a tree that has not yet heard of a stop sends its next path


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
    """Gives the supervisor its goals in turn, and follows the trips that they start.

    A stop that ends by itself, as for a person in the way, does not end it.

    Args:
        supervisor: Takes the goals.
        now: By its clock.
        waypoints: One goal or path, or several goals.
        before: The last goal of this action.
        under_tree: A behaviour tree sends it. That has recoveries of its own, and is told once
            the robot has stood for `progress_timeout`.

    Attributes:
        outcome: How it ended, once `update` has seen that.
        failure: Why it did not succeed.
        missed: The waypoints that could not be reached, by index.
    """

    def __init__(
        self,
        supervisor: Supervisor,
        now: float,
        waypoints: Waypoints,
        before: ActionGoal | None = None,
        *,
        under_tree: bool = False,
    ) -> None:
        self._supervisor, self.waypoints, self._under_tree = supervisor, waypoints, under_tree
        self._start = self._ended = now
        self._trip: Trip | None = None
        self._destination: Destination | None = None
        self._standing_since = math.inf
        self.outcome: Outcome | None = None
        self.failure = Failure(Cause.REPLACED, "replaced by a newer goal")
        self.missed: dict[int, Failure] = {}
        if before and before.update(now) is None:
            self._standing_since = before._standing_since
        if before and under_tree and before._was_just_stopped(now):
            self.outcome, self.failure, self._ended = before.outcome, before.failure, before._ended
        elif not waypoints.goals or not len(waypoints.goals[0].points):
            self._end(now, Failure(Cause.INVALID, "goal refused: it has no poses"))
        elif waypoints.index >= len(waypoints.goals):
            self._end(now, Failure(Cause.INVALID, "goal refused: goal_index is past its poses"))
        else:
            motion = supervisor.odometry.motion
            waypoints.goals = [supervisor.goals.pinned(goal, motion) for goal in waypoints.goals]
            self._set_off(now)
        # Whoever replaces a path has let go of the last, and could no longer cancel it.
        replaces = any(goal.replanned for goal in waypoints.goals[:1])
        if self.outcome and replaces and before and before.update(now) is None:
            before._end(now, self.failure)
            supervisor.stop(self.failure.reason)

    def update(self, now: float) -> Outcome | None:
        """Look at the trip, go on to the next goal if it is time, and return any outcome."""
        supervisor, trip, waypoints = self._supervisor, self._trip, self.waypoints
        if self.outcome or trip is None:
            return self.outcome
        ours = trip.destination is self._destination
        if ours and trip.arrived and waypoints.is_last:
            self.outcome = Outcome.SUCCEEDED
        elif supervisor.trip is None:
            failure = of_stop(supervisor, now)
            if self._goes_past(now, failure, failure.cause.spares_other_goals):
                self._set_off(now)
        elif supervisor.trip is not trip or not ours:
            self._end(now, Failure(Cause.REPLACED, "replaced by a newer goal"))
        elif waypoints.is_done(trip, supervisor.odometry.motion, supervisor.settings):
            waypoints.advance()
            self._set_off(now)
        elif self._under_tree:
            self._give_up_standing(now)
        return self.outcome

    def cancel(self, now: float) -> bool:
        """Stop the robot, unless this goal is over and the robot is on another."""
        if self.update(now) is not None:
            return False
        self.outcome = Outcome.CANCELLED
        self._supervisor.stop("the goal was cancelled")
        return True

    def progress(self, now: float) -> Feedback:
        """Return the feedback."""
        trip, motion = self._trip, self._supervisor.odometry.motion
        # Until the first plan there is no route, and a script would take 0 m for arrival.
        distance = max(trip.remaining, abs(trip.goal - motion.position)) if trip and motion else 0.0
        distance += self.waypoints.length_beyond()
        least = distance / self._supervisor.settings.max_speed
        return Feedback(max(now - self._start, 0.0), distance, least)

    def _set_off(self, now: float) -> None:
        """Start the trip to the present goal, or to the first after it that is not refused."""
        supervisor, waypoints = self._supervisor, self.waypoints
        while True:
            request = waypoints.present._replace(heading_tolerance=HEADING_TOLERANCE)
            supervisor.receive_request(request, now, explicit=True)
            if not supervisor.refusal:
                break
            failure = of_refusal(supervisor.refusal)
            if not self._goes_past(now, failure, failure.cause is not Cause.STOPPED):
                if self._trip and not self._trip.arrived and supervisor.trip is self._trip:
                    supervisor.stop(failure.reason)  # it is still heading for a via point
                return
        self._trip = supervisor.trip
        self._destination = self._trip.destination if self._trip else None

    def _goes_past(self, now: float, failure: Failure, may: bool) -> bool:
        """Turn to the waypoint after one that is missed, as Nav2 does, or else end."""
        waypoints = self.waypoints
        if may := may and waypoints.stops:
            self.missed[waypoints.index] = failure
        if not may or len(self.missed) == len(waypoints.goals):
            self._end(now, failure)
        elif waypoints.is_last:
            self.outcome = Outcome.SUCCEEDED
        else:
            waypoints.advance()
        return self.outcome is None

    def _give_up_standing(self, now: float) -> None:
        supervisor = self._supervisor
        standing = supervisor.state is not State.DRIVING
        self._standing_since = min(self._standing_since, now) if standing else math.inf
        if now - self._standing_since > supervisor.settings.progress_timeout:
            self._end(now, of_stop(supervisor, now))
            supervisor.stop(self.failure.reason)

    def _was_just_stopped(self, now: float) -> bool:
        stopped = self.outcome is Outcome.ABORTED and self.failure.cause in (
            Cause.STOPPED,
            Cause.POSE,
        )
        return stopped and 0 <= now - self._ended <= _REPLAN_PERIOD

    def _end(self, now: float, failure: Failure) -> None:
        self.outcome, self.failure, self._ended = Outcome.ABORTED, failure, now
