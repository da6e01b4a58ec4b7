"""Time and memory along 1 km of corridor, with more beams, and in UTM coordinates."""

from __future__ import annotations

import gc
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.barn_trial import ROBOT, TOLD
from cf_mpc.cli.output import table
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.sim.ground.shapes import Disc, walls
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip

UTM = complex(505_759.7, 3_564_595.3)
STRETCH = 100  # m
HEADINGS = ("run", "up to (m)", "median (ms)", "99% (ms)", "points", "blocks", "resident (MB)")


class Unrecorded(SimulatedTrip):
    """Keeps no record of its plans and places, which would grow and is not the controller's."""

    def note(self, time: float) -> bool:
        """Write nothing down."""
        return False


def corridor(length: int, origin: complex, beams: int) -> SimulatedTrip:
    """Return a course between two walls 2.4 m apart, with a post every 5 m on alternate sides."""
    sides = [box for y in (-1.2j, 1.2j) for box in walls(origin - 2 + y, origin + length + 20 + y)]
    posts = [Disc(origin + x + 0.3j * (-1) ** x, 0.15) for x in range(5, length + 20, 5)]
    start, goal = (origin.real, origin.imag), (origin.real + length + 17, origin.imag)
    scene: dict[str, Any] = ROBOT | {"start": start, "start_yaw": 0.0, "scan_beams": beams}
    told: dict[str, Any] = TOLD | {"goal": goal}
    settings = CounterfactualSettings(**told)
    return Unrecorded(settings, SimulatorSettings(**scene), World([*sides, *posts]))


def stretches(name: str, length: int, origin: complex = 0j, beams: int = 720) -> list[list[str]]:
    """Drive a corridor, and return a row for each stretch of it."""
    course, rows = corridor(length, origin, beams), []
    for end in range(STRETCH, length + 1, STRETCH):
        record = course.run(STRETCH, partial(_is_past, origin.real + end))
        contacts = course.simulator.contacts
        if record.outcome != "finished" or (contacts and contacts.collisions):
            raise SystemExit(f"{name}: a collision, or {course.supervisor.reason}")
        times = [f"{1e3 * np.percentile(record.step_times, p):.2f}" for p in (50, 99)]
        record.step_times.clear()
        gc.collect()
        resident = 4096e-6 * int(Path("/proc/self/statm").read_text().split()[1])
        memory = len(course.supervisor.obstacles()), sys.getallocatedblocks(), round(resident)
        rows.append([name, str(end), *times, *map(str, memory)])
    return rows


def _is_past(x: float, course: SimulatedTrip) -> bool:
    return course.simulator.body.position.real >= x


def main() -> None:
    """Print the table."""
    rows = stretches("720 beams", 1000)
    rows += stretches("7,200 beams", STRETCH, beams=7200)
    rows += stretches("UTM", STRETCH, UTM)
    print(table(HEADINGS, rows))


if __name__ == "__main__":
    main()
