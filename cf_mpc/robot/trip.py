"""One trip to one goal: its account, its arrival, and whether it is getting anywhere."""

from __future__ import annotations

import math

from cf_mpc.navigation.cart import remoteness
from cf_mpc.robot.odometry import Motion
from cf_mpc.robot.settings import ControllerSettings

PROGRESS = 0.01  # m
STRAY = 1.0  # m of ground lost, besides one second of travel
DWELL = 2.0  # s inside the tolerance that count as arrival for a base that cannot creep


class Trip:
    """A goal, and what it has taken so far.

    Attributes:
        frame: The goal's frame; empty for the odometry's own.
        steps: The plans applied until arrival.
        energy: The sum of |u|^2 over those plans.
        duration: Seconds from the first plan, once arrived.
    """

    def __init__(self, settings: ControllerSettings, goal: complex, frame: str) -> None:
        self._settings = settings
        self.goal, self.frame = goal, frame
        self.steps, self.energy = 0, 0.0
        self.duration: float | None = None
        self._start: float | None = None
        self.pause()

    @property
    def arrived(self) -> bool:
        """Whether the goal was reached."""
        return self.duration is not None

    def pause(self) -> None:
        """Judge progress afresh when the trip goes on."""
        self._best = self._stray = self._deadline = self._inside_since = math.inf

    def count(self, acceleration: complex) -> None:
        """Add a step."""
        self.steps += 1
        self.energy += abs(acceleration) ** 2

    def check_arrival(self, now: float, motion: Motion, velocity: complex) -> None:
        """Note arrival. `velocity` is the one that the drive plans from."""
        if self._start is None:
            self._start = now
        offset, tolerance = motion.position - self.goal, self._settings.goal_tolerance
        there = remoteness(offset, velocity) <= tolerance
        if self._settings.takes_velocity:
            # It will fall silent and must stay inside, so it aims well within the tolerance.
            self._inside_since = min(self._inside_since, now) if there else math.inf
            faster = max(velocity, motion.velocity, key=abs)
            there = remoteness(offset, faster) <= tolerance / 2 or now - self._inside_since >= DWELL
        if there:
            self.duration = now - self._start

    def setback(self, now: float, motion: Motion, velocity: complex) -> str | None:
        """Say why the trip is hopeless, or return None if it is not."""
        settings, offset, speed = self._settings, motion.position - self.goal, abs(velocity)
        if settings.limited:
            # Where it would come to rest: unlike the position, that need never move away.
            braking_time = speed / settings.usable_acceleration
            left = abs(offset + velocity * braking_time / 2)
        else:
            braking_time, left = 0.0, remoteness(offset, velocity)
        if self._best == math.inf:
            turning = math.pi / settings.max_turn_rate if settings.drive == "differential" else 0
            self._best = left
            # A new goal may lie to the side, and steering takes from the braking.
            self._stray = STRAY + speed * braking_time / 4
            self._deadline = now + settings.progress_timeout + turning + 2 * braking_time
        elif left < self._best - PROGRESS:
            self._best = left
            self._deadline = max(self._deadline, now + settings.progress_timeout + braking_time)
        if now > self._deadline:
            return f"no progress towards the goal for {settings.progress_timeout:g} s"
        if settings.takes_velocity and left > self._best + self._stray + speed:
            return "no progress: the robot is moving away from the goal"
        return None
