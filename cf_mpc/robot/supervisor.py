"""The supervisor decides, at every tick, whether the robot may move."""

from __future__ import annotations

import math
import time
from enum import Enum

from cf_mpc.errors import CfMpcError
from cf_mpc.navigation.step import Step
from cf_mpc.robot.drives import DRIVES, Command, tick_period
from cf_mpc.robot.friction import FrictionSource
from cf_mpc.robot.objections import Check, Needs, Objection, Until
from cf_mpc.robot.odometry import Motion, OdometryMonitor, Reading, frame_name, within
from cf_mpc.robot.parameters import FARTHEST
from cf_mpc.robot.pilot import Pilot
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.trip import Trip

DISPLACED = 5.0  # tolerances from the goal at which a cart that had arrived starts a new trip


class State(str, Enum):
    """What the robot is doing."""

    WAITING = "waiting"
    DRIVING = "driving"
    ARRIVED = "arrived"
    STOPPED = "stopped"


class Supervisor:
    """Takes odometry, friction, goals and stop requests; `tick` returns the commands.

    A stop for missing odometry or friction ends when they are back. Any other stop drops the
    goal, and only a new goal ends it.

    Attributes:
        state: What the robot is doing.
        reason: Why, in words.
        refusal: Why the latest goal was refused, if it was.
        step: The latest plan.
        solve_time: The seconds that it took.
    """

    def __init__(self, settings: ControllerSettings) -> None:
        self.settings = settings
        self.odometry = OdometryMonitor(settings)
        self.friction = FrictionSource(settings)
        self.drive = DRIVES[settings.drive](settings)
        self.trip = Trip(settings, complex(*settings.goal), "") if settings.goal else None
        self.state, self.reason = State.WAITING, "no odometry yet"
        self.refusal: str | None = None
        self.step: Step | None = None
        self.solve_time = 0.0
        self._pilot = Pilot(settings)
        self._cart = None if settings.limited else settings.cart_pilot()
        self._tick = tick_period(settings)
        self._needs_new_goal = False
        self._last_tick = self._next_plan = -math.inf
        self._checks: list[Check] = [
            Needs(self.odometry.trouble),
            Needs(self.friction.trouble),
            self,
        ]
        self._closing = False

    def receive_odometry(self, now: float, reading: Reading) -> None:
        """Take an odometry message that arrived at `now`."""
        motion = self.odometry.receive(now, reading)
        if motion is None:
            return
        self.friction.estimator.update(motion, self.drive.acceleration)
        if self.odometry.jump and self.trip and not self._released():
            self.stop(self.odometry.jump)
        elif self.trip and not self._frame_fits(self.trip.frame):
            self.trip = None  # it came before the first odometry

    def receive_goal(self, goal: complex, frame: str) -> None:
        """Start a trip, or set `refusal` and go on as before."""
        if self._closing:
            self.refusal = "goal refused: shutting down"
        elif not within(goal, FARTHEST):
            self.refusal = "goal refused: its position is NaN, infinite or absurd"
        elif self._frame_fits(frame_name(frame)):
            self.trip, self._next_plan = Trip(self.settings, goal, frame_name(frame)), -math.inf
            self.refusal = self.step = None
            self._needs_new_goal = False

    def stop(self, reason: str) -> None:
        """Stop until the next goal."""
        self.trip, self._needs_new_goal = None, True
        self.drive.halt(None)
        self.state, self.reason = State.STOPPED, reason

    def shut_down(self) -> None:
        """Stop, and take no more goals."""
        self._closing = True
        self.stop("shutting down")

    def planned_path(self) -> list[complex]:
        """Return the robot's position and the planned ones, or nothing if no plan is in force."""
        motion, in_force = self.odometry.motion, self.state is not State.STOPPED
        if not (motion and self.trip and self.step and in_force) or self._released():
            return []
        return [motion.position, *(self.trip.goal + offset for offset in self.step.path())]

    def tick(self, now: float) -> Command | None:
        """Return the command to send, if any. Call it every `tick_period`."""
        if now < self._last_tick:  # a simulated clock was reset
            self._interrupt()
        elapsed, self._last_tick = min(max(now - self._last_tick, 0.0), self._tick), now
        self.friction.choose(now)
        blind = self.odometry.trouble(now)
        motion = None if blind else self.odometry.motion
        if self.trip and not self._released():
            for check in self._checks:
                if objection := check.objection(now, self.trip):
                    if objection.until is Until.BACK:
                        return self._wait_for(objection.reason, motion)
                    self.stop(objection.reason)
                    break
        elif self.trip is None and not self._needs_new_goal:
            self.state, self.reason = State.WAITING, blind or "no goal yet"
            return None
        if self.trip is None or motion is None or self._released():
            return self.drive.rest(elapsed, motion)
        return self.drive.command(elapsed, motion, self.trip.goal)

    def objection(self, now: float, trip: Trip) -> Objection | None:
        """Plan if a plan is due; object if there is none to follow."""
        if now < self._next_plan - self._tick / 2:
            return None
        # Keeping to the grid stops a late tick from stretching every later step.
        behind = now - self._next_plan > self.settings.period / 2
        self._next_plan = (now if behind else self._next_plan) + self.settings.period
        assert self.odometry.motion is not None
        failure = self._plan(now, trip, self.odometry.motion)
        return Objection(failure, Until.NEW_GOAL) if failure else None

    def _interrupt(self) -> None:
        self._next_plan = -math.inf
        if self.trip:
            self.trip.pause()

    def _released(self) -> bool:
        """Whether a velocity drive has arrived. A cart, which would drift, goes on holding."""
        return self.trip is not None and self.trip.arrived and self.settings.takes_velocity

    def _frame_fits(self, frame: str) -> bool:
        motion = self.odometry.motion
        if not frame or motion is None or frame == motion.frame:
            return True
        self.refusal = (
            f"goal refused: it is in the frame '{frame}' but odometry is in '{motion.frame}'; "
            f"set RViz's Fixed Frame to '{motion.frame}', or send the goal in that frame"
        )
        return False

    def _plan(self, now: float, trip: Trip, motion: Motion) -> str | None:
        offset, velocity = motion.position - trip.goal, self.drive.velocity(motion)
        if trip.arrived and abs(offset) > DISPLACED * self.settings.goal_tolerance:
            trip = self.trip = Trip(self.settings, trip.goal, trip.frame)
        if not trip.arrived:
            trip.check_arrival(now, motion, velocity)
        if trip.arrived:
            self.state = State.ARRIVED
            self.reason = f"{trip.duration:.1f} s, {trip.steps} steps, energy {trip.energy:.4f}"
        elif setback := trip.setback(now, motion, velocity):
            return setback
        else:
            self.state = State.DRIVING
            self.reason = f"to ({trip.goal.real:.2f}, {trip.goal.imag:.2f})"
        if self._released():
            return None
        started = time.perf_counter()
        try:
            state = offset, velocity, self.friction.value
            step = (
                self._cart.step(*state) if self._cart else self._pilot.step(*state, motion.heading)
            )
        except CfMpcError as error:
            return str(error)
        self.step, self.solve_time = step, time.perf_counter() - started
        self.drive.follow(step, motion)  # type: ignore[arg-type]
        if not trip.arrived:
            trip.count(step.acceleration)
        return None

    def _wait_for(self, trouble: str, motion: Motion | None) -> Command | None:
        self._interrupt()
        self.reason = trouble
        if self.state is State.WAITING and not self.odometry.fault:
            return None  # it has not set off yet
        self.state = State.STOPPED
        return self.drive.halt(motion)
