"""The built-in worlds, each about the origin. A robot with a radius of up to 0.33 m passes each."""

from __future__ import annotations

import cmath
from typing import NamedTuple

from cf_mpc.sim.ground.shapes import Box, Disc, Shape, corners, walls


class NamedWorld(NamedTuple):
    """A world's shapes, and the trip that shows it best."""

    shapes: list[Shape]
    start: tuple[float, float]
    goal: tuple[float, float]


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

NAMED_WORLDS = {
    "doors": NamedWorld(_DOORS, (-3.5, -1.5), (3.5, 1.5)),
    "clutter": NamedWorld(_CLUTTER, (-3.7, 0.0), (3.7, 0.3)),
    "dead_end": NamedWorld(_DEAD_END, (-3.5, -0.7), (3.5, 1.8)),
}
