"""One run through one world in Gazebo, judged by the challenge's rules."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.barn_trial import BODY, TOLD, Result
from benchmarks.barn_worlds import FINISH_WITHIN, GOAL, START, START_YAW, TIME_LIMIT, BarnWorld
from benchmarks.gazebo import odometry, scene
from benchmarks.gazebo.direct import Direct, Link
from benchmarks.gazebo.install import Gazebo
from benchmarks.gazebo.server import STEP, Server, State, is_due, serve
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot import Command, Scan
from cf_mpc.sim.contacts import BodyShape, Contacts
from cf_mpc.sim.ground.shapes import corners

SCAN_PERIOD = 0.02  # s
COMMAND_DELAY, COMMAND_TIMEOUT = 0.02, 0.25  # s; the first stands for computing and for ROS

_SETTLING = 0.5  # s before the goal is given
_CLOCK_STARTS_AT = 0.1  # m from the start
_PLAN_PERIOD = 0.1  # s


@dataclass(frozen=True)
class GazeboTrial:
    """One controller in one world.

    Attributes:
        controller: `cf` or `lqr`.
        outline: Tell it the Jackal's footprint, in place of its radius.
        dds: Run it as its ROS node.
    """

    gazebo: Gazebo
    world: BarnWorld
    controller: str = "cf"
    tyres: str = "official"
    grip: float = scene.GRIP
    outline: bool = False
    dds: bool = False
    seed: int = 0

    def told(self) -> dict[str, Any]:
        """Return all that the controller is told. The goal comes later, as in the challenge."""
        told = {name: value for name, value in TOLD.items() if name != "goal"}
        if self.outline:
            del told["robot_radius"]
            told["footprint"] = str([[each.real, each.imag] for each in corners(BODY).tolist()])
        return told | {"scan_pose": [scene.SCANNER_AHEAD, 0.0, 0.0]}

    def run(self) -> Result:
        """Drive and score."""
        robot = scene.jackal_sdf(self.gazebo.plugin, self.tyres, self.grip)
        sdf = scene.world_sdf(self.world, robot)
        with serve(self.gazebo.prefix, sdf, self.seed) as server, self._link() as link:
            return _Drive(server, link, self.world, self.seed).finish()

    @contextmanager
    def _link(self) -> Iterator[Link]:
        if self.dds:
            from benchmarks.gazebo.over_dds import over_dds

            with over_dds(self.controller, self.told()) as link:
                yield link
        else:
            yield Direct(self.controller, self.told())


class _Drive:
    """Feeds the controller from Gazebo, and Gazebo from the controller."""

    def __init__(self, server: Server, link: Link, world: BarnWorld, seed: int) -> None:
        self._server, self._link, self._world = server, link, world
        self._odometry = odometry.Odometry(START_YAW, 1000 * seed + world.number)
        self._contacts = Contacts(BodyShape(size=BODY), world.world(), _pose(server.state))
        self._commands = deque([(-math.inf, Command())])  # each with its arrival at the base
        self._step_times = [0.0]

    def finish(self) -> Result:
        """Let the robot settle, give the goal, and drive to the end."""
        set_off, outcome = None, None
        while not outcome:
            state = self._step()
            if abs(state.time - _SETTLING) < STEP / 2:
                self._link.send_goal(state.time, GOAL - START)
            if set_off is None and abs(state.position - START) >= _CLOCK_STARTS_AT:
                set_off = state.time
            elapsed = state.time - (set_off or _SETTLING)
            outcome = self._outcome(state, elapsed)
        where = f"at ({state.position.real:.2f}, {state.position.imag:.2f}) after {elapsed:.1f} s"
        failure = "" if outcome == "finished" else f"{outcome} {where}"
        score = 0.0 if failure else self._world.score(elapsed)
        gap, step_times = self._contacts.least_gap, np.array(self._step_times[:-1])
        return Result(self._world.number, failure, state.touched, score, elapsed, gap, step_times)

    def _outcome(self, state: State, elapsed: float) -> str | None:
        supervisor = self._link.supervisor
        if state.touched:
            return "collision"
        if abs(state.position - GOAL) <= FINISH_WITHIN:
            return "finished"
        over = not supervisor.trip or supervisor.trip.arrived
        if over and state.time > _SETTLING + 1 and abs(state.speed) < 0.01:
            return f"{supervisor.state.value} ({supervisor.reason})"  # the challenge would wait
        return "out of time" if elapsed >= TIME_LIMIT else None

    def _step(self) -> State:
        before = self._server.state.time
        state = self._server.step(self._command(before), scan=is_due(before + STEP, SCAN_PERIOD))
        reading = self._odometry.update(state) if is_due(state.time, odometry.PERIOD) else None
        started = time.thread_time()
        if (command := self._link.exchange(state.time, reading, _scan(state))) is not None:
            self._commands.append((state.time + COMMAND_DELAY, command))
        self._step_times[-1] += time.thread_time() - started
        if is_due(state.time, _PLAN_PERIOD):
            self._step_times.append(0.0)
        self._contacts.follow(_pose(state))
        return state

    def _command(self, now: float) -> Command:
        while len(self._commands) > 1 and self._commands[1][0] <= now + 1e-9:
            self._commands.popleft()
        arrival, command = self._commands[0]
        return command if now - arrival <= COMMAND_TIMEOUT else Command()


def _pose(state: State) -> Pose:
    return Pose(state.position, complex(math.cos(state.yaw), math.sin(state.yaw)))


def _scan(state: State) -> Scan | None:
    if not state.ranges.size:
        return None
    step, limits = 2 * scene.HALF_FIELD / (scene.BEAMS - 1), (scene.RANGE_MIN, scene.RANGE_MAX)
    ranges: Any = state.ranges.astype(np.float32)  # as a LaserScan carries them
    return Scan(state.time, "front_laser", -scene.HALF_FIELD, step, *limits, ranges)
