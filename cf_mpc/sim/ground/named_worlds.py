"""The built-in worlds. A robot with a radius of up to 0.33 m passes each."""

from __future__ import annotations

import cmath
from typing import NamedTuple

from cf_mpc.sim.ground.shapes import Box, Disc, Shape, walls


class Layout(NamedTuple):
    """A world's shapes, and the trip that shows it best."""

    shapes: list[Shape]
    start: tuple[float, float]
    goal: tuple[float, float]


def _hall(length: float, width: float) -> list[Box]:
    return walls(0, length, complex(length, width), 1j * width, 0)


# Three rooms. The first door is 1.2 m wide, and the second 0.76 m: too narrow for the clearance.
_DOORS: list[Shape] = [
    *_hall(9, 5),
    *walls(3, 3 + 2.85j),
    *walls(3 + 4.15j, 3 + 5j),
    *walls(6, 6 + 1.07j),
    *walls(6 + 1.93j, 6 + 5j),
    Box(0.9 + 4.2j, 1.2 + 0.7j),
    Box(4.0 + 0.5j, 1.4 + 0.6j),
    Disc(5.3 + 4.3j, 0.3),
    Box(8.55 + 1.0j, 0.5 + 1.4j),
]

_CLUTTER: list[Shape] = [
    *_hall(9, 5),
    Disc(2.3 + 2.3j, 0.3),
    Disc(2.0 + 3.9j, 0.2),
    Box(2.7 + 0.8j, 0.8 + 0.5j, cmath.rect(1, 0.4)),
    Box(3.9 + 3.4j, 0.7 + 0.7j, cmath.rect(1, 0.7)),
    Disc(4.1 + 1.7j, 0.25),
    Disc(4.9 + 0.6j, 0.15),
    Disc(5.2 + 4.3j, 0.25),
    Box(5.6 + 2.3j, 1.2 + 0.4j, cmath.rect(1, 1.3)),
    Disc(6.7 + 0.9j, 0.3),
    Disc(6.8 + 3.6j, 0.2),
    Disc(7.2 + 2.2j, 0.1),
]

# The straight way leads into a passage whose end is round a corner, where no scan shows it.
_DEAD_END: list[Shape] = [
    *_hall(9, 6),
    *walls(2.5 + 1.4j, 6.5 + 1.4j, 6.5 + 6j),
    *walls(2.5 + 6j, 2.5 + 3.2j, 4.8 + 3.2j, 4.8 + 4.6j),
]

NAMED_WORLDS = {
    "doors": Layout(_DOORS, (1.0, 1.0), (8.0, 4.0)),
    "clutter": Layout(_CLUTTER, (0.8, 2.5), (8.2, 2.8)),
    "dead_end": Layout(_DEAD_END, (1.0, 2.3), (8.0, 4.8)),
}
