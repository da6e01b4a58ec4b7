"""Supervisor: at every tick it checks, plans, guards and commands."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum
from typing import Any

import numpy as np

from cf_mpc.kinematics.geometry import NO_POINTS, Points
from cf_mpc.kinematics.step import Step
from cf_mpc.perception.maps.given import KEEPOUT, MAP, TERRAIN
from cf_mpc.perception.maps.grid import Grid
from cf_mpc.perception.people.person import Person
from cf_mpc.perception.scan import Scan
from cf_mpc.robot import diagnostics
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.base.drive import tick_period
from cf_mpc.robot.goals.trip import GoalRequest, Trip
from cf_mpc.robot.inputs.frames import Transforms
from cf_mpc.robot.inputs.odometry import Motion, Reading, frame_name
from cf_mpc.robot.parts import Parts
from cf_mpc.robot.safety.checks import Objection, Until
from cf_mpc.robot.settings import ControllerSettings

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

    It needs no ROS, and reads no clock: every call is told the time, in seconds.

    Args:
        settings: `CounterfactualSettings` or `LqrSettings`.
        transforms: Knows the frames besides the odometry's and the body's, as tf2 does.

    Attributes:
        state: What the robot is doing.
        reason: Why, in words.
        faulty: Whether it is stopped by a fault, and not by request or for a way to clear.
    """

    def __init__(self, settings: ControllerSettings, transforms: Transforms | None = None) -> None:
        self.settings = settings
        self._parts = parts = Parts(settings, transforms)
        self.odometry, self.friction, self.drive = parts.odometry, parts.friction, parts.drive
        self.goals = parts.goals
        self.maps = parts.maps
        self.state, self.reason, self.faulty = State.WAITING, "no odometry yet", False
        self._now, self._last_tick = 0.0, -math.inf
        self._uptime = 0.0  # by which goals are timed: a jump of the clock is no publisher's pause
        self._intervals = deque([tick_period(settings)] * 3, maxlen=3)
        self._closing = False

    @property
    def trip(self) -> Trip | None:
        """The present trip, which is None after a stop that lasts."""
        return self.goals.trip

    @property
    def refusal(self) -> str | None:
        """Why the latest goal or path was not taken, if it was not."""
        return self.goals.refusal

    @property
    def step(self) -> Step | None:
        """The latest plan."""
        return self._parts.planning.step

    @property
    def solve_time(self) -> float:
        """The seconds that the latest plan took."""
        return self._parts.planning.solve_time

    def receive_odometry(self, now: float, reading: Reading, age: float = 0.0) -> None:
        """Take an odometry message that arrived at `now`, `age` seconds after its stamp."""
        self._keep_time(now)
        motion = self._parts.receive_odometry(now, reading, age)
        if motion and self.odometry.jump and self._under_way():
            self._drop(Objection(self.odometry.jump, Until.NEW_GOAL))
        elif motion:
            self.goals.place_early_goal(motion)

    def receive_scan(self, now: float, scan: Scan) -> None:
        """Take a scan that arrived at `now`. Without `robot_radius` it is not read."""
        self._keep_time(now)
        if self._parts.scanner:
            self._parts.scanner.receive(now, scan)

    def receive_map(self, grid: Grid) -> None:
        """Take a map of the walls. A bad one is named in `warnings`; the last good one stays."""
        self.maps.receive(MAP, grid)

    def receive_keepout(self, grid: Grid) -> None:
        """Take a mask whose occupied cells are never entered, likewise."""
        self.maps.receive(KEEPOUT, grid)

    def receive_terrain(self, grid: Grid, scale: float) -> None:
        """Take a map of friction, likewise. A cell of 100 is `scale`, in 1/s."""
        self.maps.receive(TERRAIN, grid, scale)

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
        self.receive_request(
            GoalRequest(np.array([goal], complex), frame_name(frame), heading), now, explicit
        )

    def receive_path(
        self,
        points: Points,
        frame: str,
        heading: complex | None = None,
        *,
        now: float | None = None,
    ) -> None:
        """Take a path, likewise. One of a single point is a goal, and an empty one is a stop."""
        if len(points):
            self.receive_request(
                GoalRequest(np.array(points, complex), frame_name(frame), heading), now, False
            )
        elif self._under_way():
            self.stop("the path is empty")
            self.goals.forget_the_stream()

    def stop(self, reason: str) -> None:
        """Stop until the next goal."""
        self._drop(Objection(reason, Until.NEW_GOAL, fault=False))

    def clear_obstacles(self) -> None:
        """Forget all that the scanners have shown, and wait for the next scan."""
        if self._parts.scanner:
            self._parts.scanner.start_afresh(self._now)

    def shut_down(self) -> None:
        """Stop, and take no more goals."""
        self._closing = True
        self.stop("shutting down")

    def change(self, settings: ControllerSettings) -> None:
        """Go on with other limits and tolerances, or raise `InputError` and change nothing."""
        self._parts.change(settings)
        self.settings = settings

    def tick(self, now: float) -> Command | None:
        """Return the command to send, if any. Call it every `tick_period`."""
        self._keep_time(now)
        parts, drive, elapsed = self._parts, self.drive, self._elapsed(now)
        motion = None if self.odometry.trouble(now) else self.odometry.motion
        self.friction.choose(now)
        if not (trip := self._under_way()):
            return self._rest(now, elapsed, motion)

        if objection := parts.check(now):
            return self._obey(objection, now, elapsed, motion)
        assert motion is not None, "the first check is that of the odometry"
        if objection := parts.planning.plan(now, trip, motion):
            return self._obey(objection, now, elapsed, motion)
        self._announce(trip)
        if not self._under_way():
            return self._rest(now, elapsed, motion)
        command = drive.propose(now, elapsed, parts.recover(now))
        if parts.guard:
            command = drive.guarded(now, command, parts.guard.limit)
        return drive.send(now, command, elapsed)

    def planned_path(self) -> list[complex]:
        """Return the robot's position and the planned ones, or nothing if no plan is in force."""
        motion, step, goal = self.odometry.motion, self.step, self._parts.planning.planned_for
        if not (motion and step and self._under_way()) or self.state is State.STOPPED:
            return []
        back = self.drive.correction.pose.inverse()
        return [motion.position, *(goal + back.turn(offset) for offset in step.path())]

    def route(self) -> Points:
        """Return the route that the robot means to take."""
        return self._in_odometry(self.step.way()) if self.step and self._under_way() else NO_POINTS

    def obstacles(self) -> Points:
        """Return the obstacles that it believes in."""
        scanner = self._parts.scanner
        return self._in_odometry(scanner.scene.standing()) if scanner else NO_POINTS

    def people(self) -> list[Person]:
        """Return the people, and whatever else moves, that it tracks."""
        scanner = self._parts.scanner
        back = self.drive.correction.pose.inverse()
        return [
            each._replace(position=back.place(each.position), velocity=back.turn(each.velocity))
            for each in (scanner.scene.people(self._now) if scanner else [])
        ]

    def chosen_way(self) -> Points:
        """Return the way chosen among people: at even steps of time; none if nobody is near."""
        step = self.step if self.state is State.DRIVING else None
        return self._in_odometry(step.chosen_way()) if step else NO_POINTS

    def pinch(self) -> tuple[complex, float] | None:
        """Return where the plan in force gives up most clearance, and how many metres."""
        pinch = self.step.pinch() if self.step and self.state is State.DRIVING else None
        return pinch and (self._in_odometry(pinch[0]), pinch[1])

    def warnings(self) -> dict[str, str]:
        """Return what the user should know besides the state, by subject."""
        return diagnostics.warnings(self._parts, self.refusal, driving=self.state is State.DRIVING)

    def figures(self) -> dict[str, str]:
        """Return the values of the diagnostics."""
        return {"state": self.state.value, "reason": self.reason} | diagnostics.figures(
            self._parts, self.trip
        )

    def _in_odometry(self, points: Any) -> Any:
        """Return points of the planning frame in the odometry's, which is all that users see."""
        return self.drive.correction.pose.inverse().place(points)

    def _under_way(self) -> Trip | None:
        """Return the trip, if there is still something to do for it."""
        trip = self.trip
        return trip if trip and (self.drive.holds_the_goal or not trip.arrived) else None

    def receive_request(self, request: GoalRequest, now: float | None, explicit: bool) -> None:
        """Take a goal or a path with all that an action may say of it."""
        self._keep_time(self._now if now is None else now)
        if self._closing:
            self.goals.refuse("shutting down")
        elif len(request.points) > 1 and not self._parts.planning.planner.takes_paths:
            self.goals.refuse("a cart follows a path only with max_speed or max_acceleration")
        else:
            self.goals.take(self._uptime, request, self.odometry.motion, explicit=explicit)

    def _announce(self, trip: Trip) -> None:
        self.state, self.faulty = State.ARRIVED if trip.arrived else State.DRIVING, False
        if trip.arrived:
            self.reason = f"{trip.duration:.1f} s, {trip.steps} steps, energy {trip.energy:.4f}"
        else:
            self.reason = f"to ({trip.goal.real:.2f}, {trip.goal.imag:.2f})"

    def _rest(self, now: float, elapsed: float, motion: Motion | None) -> Command | None:
        if not self.trip and not self.goals.stop:
            self.state, self.faulty = State.WAITING, False
            self.reason = self.odometry.trouble(now) or "no goal yet"
        return self.drive.rest(now, elapsed, motion)

    def _obey(
        self, objection: Objection, now: float, elapsed: float, motion: Motion | None
    ) -> Command | None:
        """Stop until the cause is gone, or for good."""
        if objection.until is Until.NEW_GOAL:
            self._drop(objection)
            return self._rest(now, elapsed, motion)
        self.reason = objection.reason
        if self.state is State.WAITING and objection.fault and not self.odometry.fault:
            return None  # it has not set off yet
        self.state, self.faulty = State.STOPPED, objection.fault
        return self.drive.halt(now, motion)

    def _drop(self, objection: Objection) -> None:
        self.goals.drop(objection)
        self.drive.halt(self._now, None)
        self.state, self.reason, self.faulty = State.STOPPED, objection.reason, objection.fault

    def _keep_time(self, now: float) -> None:
        if now < self._now - 1e-3:  # a simulated clock was reset
            self._parts.restart()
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
