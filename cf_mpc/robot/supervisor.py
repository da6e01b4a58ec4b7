"""The supervisor decides, at every tick, whether the robot may move."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum

import numpy as np

from cf_mpc.navigation.geometry import NO_POINTS, Points
from cf_mpc.navigation.scan import Scan
from cf_mpc.navigation.step import Step
from cf_mpc.robot import status
from cf_mpc.robot.commands import Command
from cf_mpc.robot.drives import tick_period
from cf_mpc.robot.frames import Transforms
from cf_mpc.robot.objections import Objection, Until
from cf_mpc.robot.odometry import Motion, Reading, frame_name
from cf_mpc.robot.orders import Orders
from cf_mpc.robot.rig import Rig
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.trip import Trip, Wish

_LONGEST_TICK = 0.25  # s
_LONGEST_WAIT = 1.0  # s between two calls; more is a jump of the clock


class State(str, Enum):
    """What the robot is doing."""

    WAITING = "waiting"
    DRIVING = "driving"
    ARRIVED = "arrived"
    STOPPED = "stopped"


class Supervisor:
    """Takes odometry, scans, goals and stop requests; `tick` returns the commands.

    At each tick of a trip it asks the rig's checks in turn, and the first objection decides.

    Attributes:
        state: What the robot is doing.
        reason: Why, in words.
        faulty: Whether it is stopped by a fault, and not by request or for a way to clear.
    """

    def __init__(self, settings: ControllerSettings, transforms: Transforms | None = None) -> None:
        self.settings = settings
        self._rig = rig = Rig(settings, transforms)
        self.odometry, self.friction, self.drive = rig.odometry, rig.friction, rig.drive
        self._orders = Orders(settings, rig.frames)
        self.state, self.reason, self.faulty = State.WAITING, "no odometry yet", False
        self._now, self._last_tick = 0.0, -math.inf
        self._uptime = 0.0  # by which goals are timed: a jump of the clock is no publisher's pause
        self._intervals = deque([tick_period(settings)] * 3, maxlen=3)
        self._closing = False

    @property
    def trip(self) -> Trip | None:
        """The present trip, which is None after a stop that lasts."""
        return self._orders.trip

    @property
    def refusal(self) -> str | None:
        """Why the latest goal or path was not taken, if it was not."""
        return self._orders.refusal

    @property
    def step(self) -> Step | None:
        """The latest plan."""
        return self._rig.steering.step

    @property
    def solve_time(self) -> float:
        """The seconds that the latest plan took."""
        return self._rig.steering.solve_time

    def receive_odometry(self, now: float, reading: Reading, age: float = 0.0) -> None:
        """Take an odometry message that arrived at `now`, `age` seconds after its stamp."""
        self._keep_time(now)
        motion = self._rig.receive_odometry(now, reading, age)
        if motion and self.odometry.jump and self._under_way():
            self._drop(Objection(self.odometry.jump, Until.NEW_GOAL))
        elif motion:
            self._orders.place_early_goal(motion)

    def receive_scan(self, now: float, scan: Scan) -> None:
        """Take a scan that arrived at `now`. Without `robot_radius` it is not read."""
        self._keep_time(now)
        if self._rig.scanner:
            self._rig.scanner.receive(now, scan)

    def receive_goal(
        self,
        goal: complex,
        frame: str,
        heading: complex | None = None,
        *,
        now: float | None = None,
        explicit: bool = False,
    ) -> None:
        """Take a goal, or set `refusal` and go on as before. An `explicit` one is no repeat."""
        self._take(Wish(np.array([goal], complex), frame_name(frame), heading), now, explicit)

    def receive_path(
        self,
        points: Points,
        frame: str,
        heading: complex | None = None,
        *,
        now: float | None = None,
    ) -> None:
        """Take a path, likewise. One of a single point is a goal, and an empty one is a stop."""
        if len(points) > 1 and not self._rig.steering.pilot.takes_paths:
            self._orders.refuse("a cart follows a path only with max_speed or max_acceleration")
        elif len(points):
            self._take(Wish(np.array(points, complex), frame_name(frame), heading), now, False)
        elif self._under_way():
            self.stop("the path is empty")
            self._orders.forget_the_stream()

    def stop(self, reason: str) -> None:
        """Stop until the next goal."""
        self._drop(Objection(reason, Until.NEW_GOAL, fault=False))

    def shut_down(self) -> None:
        """Stop, and take no more goals."""
        self._closing = True
        self.stop("shutting down")

    def change(self, settings: ControllerSettings) -> None:
        """Go on with other limits and tolerances, or raise `InputError` and change nothing."""
        self._rig.change(settings, self.trip)
        self.settings = self._orders.settings = settings

    def tick(self, now: float) -> Command | None:
        """Return the command to send, if any. Call it every `tick_period`."""
        self._keep_time(now)
        elapsed, blind = self._elapsed(now), self.odometry.trouble(now)
        motion = None if blind else self.odometry.motion
        self.friction.choose(now)
        if trip := self._under_way():
            objection = self._rig.objection(now, trip)
            if objection is None:
                self._announce(trip)
            elif objection.until is Until.BACK:
                return self._wait(now, objection, motion)
            else:
                self._drop(objection)
        elif not self.trip and not self._orders.stop:
            self.state, self.reason, self.faulty = State.WAITING, blind or "no goal yet", False
        if self._under_way():
            return self.drive.command(now, elapsed)
        return self.drive.rest(now, elapsed, motion)

    def planned_path(self) -> list[complex]:
        """Return the robot's position and the planned ones, or nothing if no plan is in force."""
        motion, step, goal = self.odometry.motion, self.step, self._rig.steering.planned_for
        if not (motion and step and self._under_way()) or self.state is State.STOPPED:
            return []
        return [motion.position, *(goal + offset for offset in step.path())]

    def route(self) -> Points:
        """Return the route that the robot means to take."""
        return self.step.way() if self.step and self._under_way() else NO_POINTS

    def obstacles(self) -> Points:
        """Return the obstacles that it believes in."""
        scanner = self._rig.scanner
        return scanner.surroundings.seen if scanner else NO_POINTS

    def pinch(self) -> tuple[complex, float] | None:
        """Return where the plan in force gives up most clearance, and how many metres."""
        return self.step.pinch() if self.step and self.state is State.DRIVING else None

    def warnings(self) -> dict[str, str]:
        """Return what the user should know besides the state, by subject."""
        return status.warnings(self._rig, self.refusal, driving=self.state is State.DRIVING)

    def figures(self) -> dict[str, str]:
        """Return the values of the diagnostics."""
        return {"state": self.state.value, "reason": self.reason} | status.figures(
            self._rig, self.trip
        )

    def _under_way(self) -> Trip | None:
        """Return the trip, if there is still something to do for it."""
        trip = self.trip
        return trip if trip and (self.drive.holds_the_goal or not trip.arrived) else None

    def _take(self, wish: Wish, now: float | None, explicit: bool) -> None:
        self._keep_time(self._now if now is None else now)
        if self._closing:
            self._orders.refuse("shutting down")
        else:
            self._orders.take(self._uptime, wish, self.odometry.motion, explicit=explicit)

    def _announce(self, trip: Trip) -> None:
        self.state, self.faulty = State.ARRIVED if trip.arrived else State.DRIVING, False
        if trip.arrived:
            self.reason = f"{trip.duration:.1f} s, {trip.steps} steps, energy {trip.energy:.4f}"
        else:
            self.reason = f"to ({trip.goal.real:.2f}, {trip.goal.imag:.2f})"

    def _wait(self, now: float, objection: Objection, motion: Motion | None) -> Command | None:
        self.reason = objection.reason
        if self.state is State.WAITING and objection.fault and not self.odometry.fault:
            return None  # it has not set off yet
        self.state, self.faulty = State.STOPPED, objection.fault
        return self.drive.halt(now, motion)

    def _drop(self, objection: Objection) -> None:
        self._orders.drop(objection)
        self.drive.halt(self._now, None)
        self.state, self.reason, self.faulty = State.STOPPED, objection.reason, objection.fault

    def _keep_time(self, now: float) -> None:
        if now < self._now - 1e-3:  # a simulated clock was reset
            self._rig.restart()
            if self.trip:
                self.trip.start += now - self._now
        self._uptime += min(max(now - self._now, 0.0), _LONGEST_WAIT)
        self._now = now

    def _elapsed(self, now: float) -> float:
        """Return the time that a ramp may use: a late tick gets no more than the usual one."""
        interval, self._last_tick = max(now - self._last_tick, 0.0), now
        if interval:
            self._intervals.append(min(interval, _LONGEST_TICK))
        return min(interval, max(sorted(self._intervals)[1], tick_period(self.settings)))
