"""A version of cf_mpc, whose supervisor drives our simulator from another process."""

from __future__ import annotations

import os
import pickle
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from benchmarks.step.jobs import Job
from cf_mpc.robot import Command, Grid
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import FRAME, Simulator

TICK = 0.05  # s; a step is two
_MAP_CELL = 0.05  # m


@contextmanager
def process_of(python: str, *arguments: str, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Run a Python where it finds no cf_mpc but the one that is installed for it."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    if os.environ.get("ROS_DISTRO"):  # which is how ROS is found
        environment = dict(os.environ)
    command = [str(Path(python).absolute()) if os.sep in python else python, *arguments]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, env=environment, **options) as process,
    ):
        try:
            yield process
        finally:
            process.terminate()


def resident(process: subprocess.Popen[bytes]) -> float:
    """Return the megabytes that a process holds."""
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


class Version:
    """Speaks to a `worker`."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process = process

    def steps(self, job: Job) -> Iterator[float]:
        """Drive a job until it ends, and yield the seconds of processor time in each step."""
        simulator = Simulator(SimulatorSettings(**job.scene), job.world)
        self._ask("start", job.told)
        if job.mapped:
            cells = job.world.cells(_MAP_CELL)
            grid = Grid(FRAME, cells.resolution, cells.origin, 100 * cells.solid.astype("i1"))
            self._ask("call", "receive_map", grid)
        goals, step, state = iter(job.goals), 0.0, "arrived"
        for tick in range(round(job.seconds / TICK)):
            if state == "arrived":
                if not (goal := next(goals, None)):
                    return
                self._ask("call", "receive_goal", goal[0], FRAME, goal[1])
            now = tick * TICK
            sensed = [_sensed(simulator, then) for then in (now - TICK / 2, now) if then >= 0]
            command, state, spent = self._ask("tick", now, sensed)
            if state.startswith("gave up"):
                raise SystemExit(f"the robot {state}")
            if command:
                simulator.receive(now, Command(*command))
            step += spent
            if tick % 2:
                yield step
                step = 0.0

    def _ask(self, *request: Any) -> Any:
        assert self.process.stdin
        assert self.process.stdout
        pickle.dump(request, self.process.stdin)
        self.process.stdin.flush()
        try:
            return pickle.load(self.process.stdout)
        except EOFError:
            raise SystemExit("that version of cf_mpc has ended, for the reason above") from None


@contextmanager
def version(python: str) -> Iterator[Version]:
    """Start the version that is installed for a Python."""
    source = Path(__file__).with_name("worker.py").read_text()
    with process_of(python, "-c", source, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        yield Version(process)


def _sensed(simulator: Simulator, now: float) -> tuple[float, Any, Any]:
    readings = [tuple(each.reading) for each in simulator.advance(now)]
    return now, readings, [tuple(scan._replace(frame="")) for scan in simulator.scans(now)]
