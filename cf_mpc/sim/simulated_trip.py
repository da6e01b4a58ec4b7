"""Simulated trip: the supervisor driving the simulator, in simulated time and without ROS."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from cf_mpc.robot import Grid
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.base.drive import tick_period
from cf_mpc.robot.settings import ControllerSettings
from cf_mpc.robot.supervisor import Supervisor
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.logbook import Logbook, Record
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import FRAME, Simulator

READINGS_PER_TICK = 2

_MAP_CELL = 0.05  # m


class SimulatedTrip(Logbook):
    """A controller and a simulated robot. `world` takes the place of the scene's own."""

    def __init__(
        self, settings: ControllerSettings, scene: SimulatorSettings, world: World | None = None
    ) -> None:
        if settings.avoids and not (world or scene.world):
            world = World()
        simulator = Simulator(scene, world)
        super().__init__(Supervisor(settings, simulator.transforms), simulator)
        self._tick, self._ticks = tick_period(settings), 0
        self._spent = 0.0

    @property
    def now(self) -> float:
        """The time of the next tick."""
        return self._ticks * self._tick

    def give_the_map(self) -> None:
        """Give the controller the shapes that stay, as its map."""
        cells = (self.simulator.world or World()).cells(_MAP_CELL)
        values = cells.solid * np.int8(100)
        self.supervisor.receive_map(Grid(FRAME, cells.resolution, cells.origin, values))

    def tick(self) -> Command | None:
        """Let one tick pass, and return the command that was sent, if any."""
        supervisor, now = self.supervisor, self.now
        for earlier in reversed(range(READINGS_PER_TICK if self._ticks else 1)):
            self._sense(now - earlier * self._tick / READINGS_PER_TICK)
        started = time.thread_time()
        command = supervisor.tick(now)
        self._spent += time.thread_time() - started
        if command is not None:
            self.simulator.receive(now, command)
        self.note(now)
        self._ticks += 1
        if self._ticks % round(supervisor.settings.period / self._tick) == 0:
            self.record.step_times.append(self._spent)
            self._spent = 0.0
        return command

    def run(self, seconds: float, until: Callable[[SimulatedTrip], object] | None = None) -> Record:
        """Drive until arrival, a stop that lasts, or `seconds` more have passed: `out of time`.

        `until` is called after each tick, and ends the run as `finished` by returning something
        true. It may also play a person, by changing `simulator.world.visitors`.
        """
        end, outcome = self.now + seconds + self._tick / 2, None
        while not outcome:
            self.tick()
            late = "out of time" if self.now > end else None
            outcome = "finished" if until and until(self) else self.outcome() or late
        self.close(outcome)
        return self.record

    def _sense(self, now: float) -> None:
        supervisor, simulator = self.supervisor, self.simulator
        measurements = simulator.advance(now)
        scans = simulator.scans(now) if supervisor.settings.avoids else []
        started = time.thread_time()
        for measurement in measurements:
            if simulator.settings.publish_friction:
                supervisor.friction.receive(now, measurement.friction)
            supervisor.receive_odometry(now, measurement.reading)
        for scan in scans:
            supervisor.receive_scan(now, scan)
        self._spent += time.thread_time() - started
