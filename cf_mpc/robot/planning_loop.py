"""Planning loop: plans when a plan is due, and judges whether the trip gets anywhere."""

from __future__ import annotations

import math
import time

from cf_mpc.errors import CfMpcError
from cf_mpc.kinematics.step import Step
from cf_mpc.robot.base.drive import Drive, tick_period
from cf_mpc.robot.goals.trip import Trip
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.local_planners import LocalPlanner
from cf_mpc.robot.safety.checks import Objection, Until
from cf_mpc.robot.safety.collision_guard import CollisionGuard
from cf_mpc.robot.safety.progress_checker import PATIENCE, LoopChecker, ProgressChecker
from cf_mpc.robot.settings import ControllerSettings

DISPLACED = 5.0  # tolerances from the goal at which a cart that had arrived sets off again

_MOVED_ON = 0.25  # m from where it waited, after which another wait is a new one


class PlanningLoop:
    """Plans when a plan is due, hands it to the drive, and keeps the trip's account.

    Attributes:
        step: The latest plan.
        solve_time: The seconds that it took.
    """

    def __init__(
        self,
        settings: ControllerSettings,
        planner: LocalPlanner,
        drive: Drive,
        guard: CollisionGuard | None,
    ) -> None:
        self.settings, self.planner = settings, planner
        self._drive, self._guard = drive, guard
        self.step: Step | None = None
        self.planned_for = 0j
        self.solve_time = 0.0
        self._plans = 0
        self._trip: Trip | None = None
        self._loops, self._waited_at = LoopChecker(), 0j
        self.interrupt()

    def interrupt(self) -> None:
        """Plan at once when the trip goes on, and judge its progress afresh."""
        self._due, self._blocked_since = -math.inf, math.inf
        self._progress = ProgressChecker()
        self._before: Motion | None = None
        self._verdict: Objection | None = None
        self.planner.reset()

    def plan(self, now: float, trip: Trip, motion: Motion) -> Objection | None:
        """Plan if that is due; return why the latest plan cannot be followed, if it cannot."""
        if trip is not self._trip:
            self.interrupt()
            self._trip, self.step, self._plans = trip, None, 0
            self._loops = LoopChecker()
        step = self.settings.plan_step
        if now >= self._due - tick_period(self.settings) / 2:
            # Keeping to the grid stops a late tick from stretching every later step.
            self._due = (now if now - self._due > step / 2 else self._due) + step
            try:
                self._verdict = self._replan(now, trip, motion)
            except CfMpcError as error:
                self._verdict = Objection(str(error), Until.NEW_GOAL)
        return self._verdict

    def _replan(self, now: float, trip: Trip, motion: Motion) -> Objection | None:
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
        self.step, self.planned_for = drive.follow(self.planner.step(now, trip, motion)), trip.goal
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
            self._blocked_since, self._progress = min(self._blocked_since, now), ProgressChecker()
            self._waited_at = motion.position
            if now - self._blocked_since <= PATIENCE:
                return Objection(f"{blockage}; waiting for it to clear", Until.BACK, fault=False)
            return Objection(f"{blockage}; gave up after {PATIENCE:g} s", Until.NEW_GOAL)
        if not step.blockage() and abs(motion.position - self._waited_at) > _MOVED_ON:
            self._blocked_since = math.inf
        stride = self.planner.stride(trip, before, motion)
        timeout, giving_way = self.settings.progress_timeout, len(step.chosen_way()) > 0
        trouble = self._progress.trouble(now, stride, timeout, giving_way=giving_way)
        if trouble and self._guard and self._guard.cause:
            trouble += f": {self._guard.cause}"
        if not trouble and timeout < math.inf:
            trouble = self._loops.trouble(
                motion.position, trip.goal, trip.remaining, trip.path_left
            )
        return Objection(trouble, Until.NEW_GOAL) if trouble else None
