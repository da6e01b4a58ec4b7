"""Drive through seeded buildings, with a map and without: `python -m benchmarks.buildings`."""

from __future__ import annotations

import argparse
import math
import resource
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.floor_plans import CELL, floor_plan
from cf_mpc.cli.output import table
from cf_mpc.robot import CounterfactualSettings, Grid, Pose
from cf_mpc.sim.ground.shapes import Cells, walls
from cf_mpc.sim.ground.terrains import Terrain
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip

RADIUS, SPEED, ACCELERATION = 0.22, 0.5, 0.5
ROBOT: dict[str, Any] = {"drive": "differential", "robot_radius": RADIUS}
LIMITS: dict[str, Any] = {"max_speed": SPEED, "max_acceleration": ACCELERATION}
SCENE: dict[str, Any] = {"motor_lag": 0.15, "scan_field": math.tau, "scan_range": 12.0}
PATIENCE = 6.0  # times the least time
HEADINGS = (
    *("trip", "outcome", "collisions", "time (s)", "over the least", "sets off (s)"),
    *("step median (ms)", "99.9% (ms)", "peak (MB)"),
)

Trips = Iterator[tuple[str, SimulatedTrip, float]]
"""Each one's name, the trip before it starts, and the least time that it could take."""


def among(world: World, start: complex, goal: complex) -> SimulatedTrip:
    """Return a trip of the robot."""
    settings = CounterfactualSettings(goal=(goal.real, goal.imag), **ROBOT, **LIMITS)
    scene = SimulatorSettings(start=(start.real, start.imag), **ROBOT, **SCENE)
    return SimulatedTrip(settings, scene, world)


def buildings(seeds: Sequence[int], *, rooms: int, mapped: bool) -> Trips:
    """From one corner of a building to the other."""
    for seed in seeds:
        plan = floor_plan(rooms, seed)
        trip = among(World([Cells(plan.solid, CELL)]), *plan.corner_rooms)
        if mapped:
            trip.give_the_map()
        name = f"{len(plan.solid):,} cells square, seed {seed}, {'map' if mapped else 'goal'}"
        yield name, trip, plan.shortest(RADIUS) / SPEED


def dead_ends(_seeds: Sequence[int]) -> Trips:
    """From the mouth of a corridor, 2 m wide, to 2 m behind its shut end."""
    for depth in (14, 60):
        world = World(walls(1j, depth + 1j, depth - 1j, -1j))
        least = abs(1 + 1.3j) + depth + abs(2 - 1.3j)
        yield f"dead end of {depth} m", among(world, -1 + 0j, depth + 2 + 0j), least / SPEED


def heavy_patch(_seeds: Sequence[int]) -> Trips:
    """A cart, and 10 m of ice with a disc of 2 m radius half way, on which it makes 0.1 m/s."""
    heavy, radius, extent = 5.0, 2.0, (-2.0, 12.0, -7.0, 7.0)
    terrain = Terrain("patch", lambda x, y: heavy * (math.hypot(x - 5, y) < radius), extent)
    way_round = 2 * (math.sqrt(5**2 - radius**2) + radius * math.asin(radius / 5))
    for mapped in (False, True):
        settings = CounterfactualSettings(goal=(10, 0), **LIMITS)
        trip = SimulatedTrip(settings, SimulatorSettings(start=(0, 0)))
        trip.simulator.scenario = replace(trip.simulator.scenario, terrain=terrain)
        if mapped:
            cells = np.rint(100 * terrain.sample(extent, 256, 256) / heavy)
            trip.supervisor.receive_terrain(Grid("", 14 / 256, Pose(-2 - 7j), cells), heavy)
        name = f"heavy patch, {'map' if mapped else 'goal'}"
        yield name, trip, way_round / SPEED + SPEED / ACCELERATION


CASES: dict[str, Callable[[Sequence[int]], Trips]] = {
    "terrain": heavy_patch,
    "goal": partial(buildings, rooms=5, mapped=False),
    "map": partial(buildings, rooms=5, mapped=True),
    "dead_ends": dead_ends,
    "large": lambda seeds: buildings(seeds[:1], rooms=40, mapped=True),
}


def row(name: str, trip: SimulatedTrip, least: float) -> list[str]:
    """Drive a trip, and return its figures. The peak of memory is the whole process's so far."""
    record = trip.run(PATIENCE * least)
    speeds = zip(record.times, (abs(body.twist) for body in record.bodies), strict=True)
    moving = (time for time, speed in speeds if speed > SPEED / 10)
    return [
        *(name, record.outcome, str(record.collisions)),
        *(f"{record.time:.1f}", f"{record.time / least:.2f}", f"{next(moving, math.nan):.1f}"),
        *(f"{1e3 * each:.1f}" for each in np.percentile(record.step_times, [50, 99.9])),
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f}",
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    """Read the arguments, and print the table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.buildings", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2, 3], help="of buildings")
    options = parser.parse_args(arguments)
    trips = (each for case in options.cases for each in CASES[case](options.seeds))
    print(table(HEADINGS, [row(*each) for each in trips], labels=2))


if __name__ == "__main__":
    main()
