"""The seeded trips on which the robot's step is timed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from benchmarks import barn_trial, barn_worlds, buildings, crowd
from benchmarks.crowd_episodes import GOAL, START
from benchmarks.floor_plans import CELL, floor_plan
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS
from cf_mpc.sim.ground.people import crossing
from cf_mpc.sim.ground.shapes import Cells, Disc, walls
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings


class Job(NamedTuple):
    """What the controller is `told`, the simulator's `scene`, and goals with their headings."""

    told: dict[str, Any]
    scene: dict[str, Any]
    world: World
    goals: Sequence[tuple[complex, complex | None]]
    seconds: float
    mapped: bool = False


def barn(beams: int = 720, count: int = 20) -> Iterator[Job]:
    """Generated BARN worlds, from the easiest to the hardest."""
    told = barn_trial.TOLD | {"goal": None, "goal_tolerance": 0.5}
    scene = barn_trial.ROBOT | {"scan_beams": beams}
    for number in range(0, 300, 300 // count):
        yield Job(told, scene, barn_worlds.generate(number).world(), [(barn_worlds.GOAL, None)], 30)


def building(rooms: int = 5, count: int = 2, *, mapped: bool = False) -> Iterator[Job]:
    """The first 100 s from one corner of a building of 5 m rooms to the other."""
    for seed in range(count):
        plan = floor_plan(rooms, seed)
        start, goal = plan.corner_rooms
        scene = buildings.ROBOT | buildings.SCENE | {"start": (start.real, start.imag)}
        world = World([Cells(plan.solid, CELL)])
        yield Job(buildings.ROBOT | buildings.LIMITS, scene, world, [(goal, None)], 100, mapped)


def among(people: int = 20, count: int = 10) -> Iterator[Job]:
    """Crossings of a square, which has 4 m² for each of at least twenty people."""
    body: dict[str, Any] = {"drive": "differential", "robot_radius": crowd.RADIUS}
    size = (13 + 6j) * math.sqrt(max(people / 20, 1))
    for seed in range(count):
        world = World(people=crossing(size, people, seed, [START, GOAL]))
        yield Job(
            crowd.ROBOT | body | {"goal": None}, crowd.SCENE | body, world, [(GOAL, None)], 30
        )


def parking(count: int = 4) -> Iterator[Job]:
    """A car parks between two others, from several places in the street."""
    street = NAMED_WORLDS["parking"]
    told = {key: value for key, value in street.robot.items() if key != "goal_yaw"}
    scene = {key: value for key, value in told.items() if key in SimulatorSettings.parameters()}
    del told["scan_field"]
    for seed in range(count):
        start = {"start": (street.start[0] + seed / 2, 0.0), "seed": seed}
        yield Job(told, scene | start, World(street.shapes), [(complex(*street.goal), 1 + 0j)], 60)


def corridor(seconds: float, speed: float = 1.0) -> Job:
    """Two walls 2.4 m apart, and a post every 5 m on alternate sides, for longer than it drives."""
    length = round(speed * seconds) + 20
    sides = [box for y in (-1.2j, 1.2j) for box in walls(-2 + y, length + y)]
    posts = [Disc(x + 0.3j * (-1) ** x, 0.15) for x in range(5, length, 5)]
    told = barn_trial.TOLD | {"goal": None, "max_speed": speed}
    scene = barn_trial.ROBOT | {"start": (0.0, 0.0), "start_yaw": 0.0}
    return Job(told, scene, World([*sides, *posts]), [(length - 3 + 0j, None)], seconds)


def to_and_fro(seconds: float) -> Job:
    """Across the square of the world `crowd` and back, again and again."""
    square = NAMED_WORLDS["crowd"]
    body: dict[str, Any] = {"drive": "differential", "robot_radius": crowd.RADIUS}
    world = World(square.shapes, people=crossing(13 + 6j, 12, 0, [START, GOAL]))
    goals = [(GOAL, None), (START, None)] * round(seconds / 10)
    return Job(crowd.ROBOT | body | {"goal": None}, crowd.SCENE | body, world, goals, seconds)
