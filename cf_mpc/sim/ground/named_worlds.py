"""The built-in worlds, each about the origin. A robot with a radius of up to 0.33 m passes each."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from cf_mpc.sim.ground.people import Walker, crossing
from cf_mpc.sim.ground.shapes import Box, Disc, Shape, corners, walls
from cf_mpc.sim.ground.worlds import Patch, World


class NamedWorld(NamedTuple):
    """A world's shapes, and the trip that shows it best.

    Attributes:
        robot: The parameters of that trip's robot, where they are not the usual ones.
        people: Returns them for a seed.
    """

    shapes: list[Shape]
    start: tuple[float, float]
    goal: tuple[float, float]
    robot: Mapping[str, Any] = {}
    patches: Sequence[Patch] = ()
    people: Callable[[int], Sequence[Walker]] = lambda _seed: ()

    def world(self, name: str, seed: int) -> World:
        """Return a new world, with everybody at their start."""
        return World(self.shapes, name, patches=self.patches, people=self.people(seed))


def _hall(size: complex) -> list[Box]:
    return walls(*corners(size)[[0, 1, 2, 3, 0]].tolist())


# Three rooms. The first door is 1.2 m wide, and the second 0.76 m: too narrow for the clearance.
_DOORS: list[Shape] = [
    *_hall(9 + 5j),
    *walls(-1.5 - 2.5j, -1.5 + 0.35j),
    *walls(-1.5 + 1.65j, -1.5 + 2.5j),
    *walls(1.5 - 2.5j, 1.5 - 1.43j),
    *walls(1.5 - 0.57j, 1.5 + 2.5j),
    Box(-3.6 + 1.7j, 1.2 + 0.7j),
    Box(-0.5 - 2j, 1.4 + 0.6j),
    Disc(0.8 + 1.8j, 0.3),
    Box(4.05 - 1.5j, 0.5 + 1.4j),
]

_CLUTTER: list[Shape] = [
    *_hall(9 + 5j),
    Disc(-2.2 - 0.2j, 0.3),
    Disc(-2.5 + 1.4j, 0.2),
    Box(-1.8 - 1.7j, 0.8 + 0.5j, cmath.rect(1, 0.4)),
    Box(-0.6 + 0.9j, 0.7 + 0.7j, cmath.rect(1, 0.7)),
    Disc(-0.4 - 0.8j, 0.25),
    Disc(0.4 - 1.9j, 0.15),
    Disc(0.7 + 1.8j, 0.25),
    Box(1.1 - 0.2j, 1.2 + 0.4j, cmath.rect(1, 1.3)),
    Disc(2.2 - 1.6j, 0.3),
    Disc(2.3 + 1.1j, 0.2),
    Disc(2.7 - 0.3j, 0.1),
]

# The straight way leads into a passage whose end is round a corner, where no scan shows it.
_DEAD_END: list[Shape] = [
    *_hall(9 + 6j),
    *walls(-2 - 1.6j, 2 - 1.6j, 2 + 3j),
    *walls(-2 + 3j, -2 + 0.2j, 0.3 + 0.2j, 0.3 + 1.6j),
]

# The ice begins before the first bend, so the robot can feel it before it must brake for the wall.
_SLIPPERY: list[Shape] = [
    *_hall(15 + 6j),
    *walls(-2 - 3j, -2 + 0.2j),
    *walls(4.5 + 3j, 4.5 - 1j),
    Disc(0.5 - 1.8j, 0.25),
    Disc(2.5 + 2.3j, 0.25),
]
_ICE = Patch(Box(2 + 0j, 11 + 6j), grip=0.08)

_PLAZA: list[Shape] = [*_hall(15 + 8j), Disc(0j, 0.25)]


def _passers_by(seed: int) -> list[Walker]:
    return crossing(13 + 6j, 12, seed, keep_off=[-6.5, 6.5])


# A street with a gap of 1.8 m between the cars at its kerb, for a car that is 1 m long.
_STREET: list[Shape] = [
    *_hall(10 + 4j),
    *(Box(x - 1.55j, 1 + 0.6j) for x in (-2.6, -1.25, 0.1, 2.9, 4.25)),
    *(Box(x + 1.55j, 1 + 0.6j) for x in (-3.9, -0.8, 0.6, 3.4)),
]
_CAR = {
    "drive": "ackermann",
    "footprint": ((-0.2, -0.3), (0.8, -0.3), (0.8, 0.3), (-0.2, 0.3)),
    "min_turning_radius": 1.2,
    "wheelbase": 0.65,
    "max_steering_rate": 1.5,
    "max_speed": 1.0,
    "max_reverse_speed": 0.5,
    "max_acceleration": 0.8,
    "goal_yaw": 0.0,
    "heading_tolerance": 0.1,
    "scan_field": math.tau,
}

_BRISK = {"max_speed": 1.5, "max_acceleration": 1.5, "max_turn_rate": 2.0}

NAMED_WORLDS = {
    "doors": NamedWorld(_DOORS, (-3.5, -1.5), (3.5, 1.5)),
    "clutter": NamedWorld(_CLUTTER, (-3.7, 0.0), (3.7, 0.3)),
    "dead_end": NamedWorld(_DEAD_END, (-3.5, -0.7), (3.5, 1.8)),
    "slippery": NamedWorld(_SLIPPERY, (-6.5, -1.5), (6.0, 1.0), _BRISK, [_ICE]),
    "crowd": NamedWorld(
        _PLAZA, (-6.5, 0.0), (6.5, 0.0), _BRISK | {"max_speed": 1.2}, people=_passers_by
    ),
    "parking": NamedWorld(_STREET, (-4.0, 0.0), (1.2, -1.5), _CAR),
}
