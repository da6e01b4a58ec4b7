"""The supervisor driving the simulator, in simulated time and without ROS."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from cf_mpc.navigation.step import Step
from cf_mpc.robot.drives import Command, tick_period
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.supervisor import State, Supervisor
from cf_mpc.sim.bodies import Body
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import Simulator

READINGS_PER_TICK = 2


@dataclass
class Record:
    """What truly happened on a course.

    Attributes:
        outcome: `arrived`, `finished` by the caller's own rule, `stopped` or `out of time`.
        reason: The supervisor's last word.
        time: The seconds simulated.
        bodies: The true state at the start and at each tick.
        steps: Each plan, with the state in which it was made.
        step_times: The seconds of CPU that the supervisor took in each period, for all its work:
            the scan, the odometry, the plan and the commands.
    """

    outcome: str = "under way"
    reason: str = ""
    time: float = 0.0
    collisions: int = 0
    least_gap: float = math.inf
    bodies: list[Body] = field(default_factory=list)
    steps: list[tuple[Body, Step]] = field(default_factory=list)
    step_times: list[float] = field(default_factory=list)

    @property
    def path(self) -> list[complex]:
        """The true positions."""
        return [body.position for body in self.bodies]


class Course:
    """A controller and a simulated robot. `world` takes the place of the scene's own."""

    def __init__(
        self, settings: ControllerSettings, scene: SimulatorSettings, world: World | None = None
    ) -> None:
        if settings.robot_radius and not (world or scene.world):
            world = World()
        self.supervisor, self.simulator = Supervisor(settings), Simulator(scene, world)
        self.record = Record(bodies=[self.simulator.body])
        self._tick, self._ticks = tick_period(settings), 0
        self._spent = 0.0

    @property
    def now(self) -> float:
        """The time of the next tick."""
        return self._ticks * self._tick

    def tick(self) -> Command | None:
        """Let one tick pass, and return the command that was sent, if any."""
        supervisor, now = self.supervisor, self.now
        for earlier in reversed(range(READINGS_PER_TICK if self._ticks else 1)):
            self._sense(now - earlier * self._tick / READINGS_PER_TICK)
        before, started = supervisor.step, time.thread_time()
        command = supervisor.tick(now)
        self._spent += time.thread_time() - started
        if command is not None:
            self.simulator.receive(now, command)
        self._note(supervisor.step if supervisor.step is not before else None)
        self._ticks += 1
        return command

    def run(self, seconds: float, until: Callable[[Course], object] | None = None) -> Record:
        """Drive until arrival, a stop that lasts, or `seconds` more have passed.

        `until` is called after each tick, and ends the run by returning something true. It may
        also play a person, by changing `simulator.world.visitors`.
        """
        supervisor, outcome = self.supervisor, ""
        end = self.now + seconds + self._tick / 2
        while not outcome:
            self.tick()
            if until and until(self):
                outcome = "finished"
            elif supervisor.state is State.ARRIVED:
                outcome = "arrived"
            elif supervisor.state is State.STOPPED and supervisor.trip is None:
                outcome = "stopped"
            elif self.now > end:
                outcome = "out of time"
        self.record.outcome = outcome
        return self.record

    def _sense(self, now: float) -> None:
        supervisor, simulator = self.supervisor, self.simulator
        measurements = simulator.advance(now)
        scans = simulator.scans(now) if supervisor.settings.robot_radius else []
        started = time.thread_time()
        for measurement in measurements:
            if simulator.settings.publish_friction:
                supervisor.friction.receive(now, measurement.friction)
            supervisor.receive_odometry(now, measurement.reading)
        for scan in scans:
            supervisor.receive_scan(now, scan)
        self._spent += time.thread_time() - started

    def _note(self, new_step: Step | None) -> None:
        record, simulator = self.record, self.simulator
        record.time, record.reason = self.now, self.supervisor.reason
        if self._ticks:
            record.bodies.append(simulator.body)
        if new_step:
            record.steps.append((simulator.body, new_step))
        if simulator.contacts:
            record.collisions = simulator.contacts.collisions
            record.least_gap = simulator.contacts.least_gap
        if (self._ticks + 1) % round(self.supervisor.settings.period / self._tick) == 0:
            record.step_times.append(self._spent)
            self._spent = 0.0
