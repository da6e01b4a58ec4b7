"""The last check: is there a plan to follow, and is following it getting anywhere?"""

from __future__ import annotations

import math
import time

from cf_mpc.errors import CfMpcError
from cf_mpc.navigation.step import Step
from cf_mpc.robot.drives import Drive, tick_period
from cf_mpc.robot.objections import Objection, Until
from cf_mpc.robot.odometry import Motion, OdometryMonitor
from cf_mpc.robot.pilots import Pilot
from cf_mpc.robot.progress import Progress
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.trip import Trip

PATIENCE = 60.0  # s that the robot waits for a blocked way to clear
DISPLACED = 5.0  # tolerances from the goal at which a cart that had arrived sets off again


class Steering:
    """Plans when a plan is due, hands it to the drive, and keeps the trip's account.

    Attributes:
        step: The latest plan.
        solve_time: The seconds that it took.
    """

    def __init__(
        self, settings: ControllerSettings, pilot: Pilot, drive: Drive, odometry: OdometryMonitor
    ) -> None:
        self.settings, self.pilot = settings, pilot
        self._drive, self._odometry = drive, odometry
        self.step: Step | None = None
        self.planned_for = 0j
        self.solve_time = 0.0
        self._plans = 0
        self._trip: Trip | None = None
        self.interrupt()

    def interrupt(self) -> None:
        """Plan at once when the trip goes on, and judge its progress afresh."""
        self._due, self._blocked_since = -math.inf, math.inf
        self._progress = Progress()
        self._before: Motion | None = None
        self._verdict: Objection | None = None
        self.pilot.reset()

    def objection(self, now: float, trip: Trip) -> Objection | None:
        """Return the verdict of the latest plan."""
        if trip is not self._trip:
            self.interrupt()
            self._trip, self.step, self._plans = trip, None, 0
        step = self.settings.plan_step
        if now >= self._due - tick_period(self.settings) / 2:
            # Keeping to the grid stops a late tick from stretching every later step.
            self._due = (now if now - self._due > step / 2 else self._due) + step
            assert self._odometry.motion is not None
            try:
                self._verdict = self._plan(now, trip, self._odometry.motion)
            except CfMpcError as error:
                self._verdict = Objection(str(error), Until.NEW_GOAL)
        return self._verdict

    def _plan(self, now: float, trip: Trip, motion: Motion) -> Objection | None:
        settings, drive = self.settings, self._drive
        if trip.arrived and abs(motion.position - trip.goal) > DISPLACED * settings.goal_tolerance:
            trip.begin_again()
            self.interrupt()
            self._due = now + settings.plan_step
        trip.start = min(trip.start, now)
        planned = self.step is not None or drive.holds_the_goal
        if not trip.arrived and planned and drive.has_arrived(trip, motion):
            trip.duration = now - trip.start
            if not drive.holds_the_goal:
                return None
        started = time.perf_counter()
        self.step, self.planned_for = drive.follow(self.pilot.step(now, trip, motion)), trip.goal
        self.solve_time = time.perf_counter() - started
        if trip.arrived:
            return None
        if self._plans % round(settings.period / settings.plan_step) == 0:
            trip.count(self.step.acceleration)
        self._plans += 1
        return self._judge(now, trip, motion, self.step)

    def _judge(self, now: float, trip: Trip, motion: Motion, step: Step) -> Objection | None:
        before, self._before = self._before or motion, motion
        if blockage := step.waits_for():
            self._blocked_since, self._progress = min(self._blocked_since, now), Progress()
            if now - self._blocked_since <= PATIENCE:
                return Objection(f"{blockage}; waiting for it to clear", Until.BACK, fault=False)
            return Objection(f"{blockage}; gave up after {PATIENCE:g} s", Until.NEW_GOAL)
        if not step.blockage():
            self._blocked_since = math.inf
        stride = self.pilot.stride(trip, before, motion)
        trouble = self._progress.trouble(now, stride, self.settings.progress_timeout)
        if trouble and self._drive.guard and self._drive.guard.cause:
            trouble += f": {self._drive.guard.cause}"
        return Objection(trouble, Until.NEW_GOAL) if trouble else None
