"""Waypoints: goals that are taken in turn, with or without a stop at each."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from cf_mpc.robot.goals.trip import GoalRequest, Trip
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.settings import ControllerSettings

PASSING = 0.7  # m; no via point counts as passed from further off, as in Nav2's tree


class Waypoints:
    """A list of goals, and whose turn it is.

    Args:
        goals: At least one.
        stops: Stop at each and face its way. Otherwise all but the last are only passed.
        first: The index to begin with.
        loops: How often to go through them all again.
    """

    def __init__(
        self, goals: Sequence[GoalRequest], *, stops: bool = False, first: int = 0, loops: int = 0
    ) -> None:
        self.goals, self.stops = list(goals), stops
        self.index, self._loops = first, loops

    @property
    def is_last(self) -> bool:
        """Whether no goal comes after the present one."""
        return self.index == len(self.goals) - 1 and not self._loops

    @property
    def present(self) -> GoalRequest:
        """The goal whose turn it is."""
        goal = self.goals[self.index]
        return goal if self.stops or self.is_last else goal._replace(heading=None)

    def advance(self) -> None:
        """Go on to the next goal, which must exist."""
        self.index = (self.index + 1) % len(self.goals)
        self._loops -= self.index == 0

    def is_done(self, trip: Trip, motion: Motion | None, settings: ControllerSettings) -> bool:
        """Whether the trip to the present goal is over: at a via point, before it would brake."""
        if trip.arrived or self.stops or self.is_last or motion is None or not trip.steps:
            return trip.arrived
        speed = abs(motion.velocity)
        braking = speed * 2 * settings.plan_step + speed**2 / (2 * settings.limits.acceleration)
        left = max(trip.remaining, abs(trip.goal - motion.position))  # a wall may lie between
        return left <= min(braking + settings.goal_tolerance, PASSING)

    def length_beyond(self) -> float:
        """Return the straight metres from the present goal on, between goals of one frame."""
        legs = pairwise(self.goals[self.index :])
        return float(sum(abs(b.points[-1] - a.points[-1]) for a, b in legs if a.frame == b.frame))
