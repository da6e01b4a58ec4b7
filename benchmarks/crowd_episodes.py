"""Seeded episodes among people. The robot goes from `START` to `GOAL` in each."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from cf_mpc.sim.ground.people import Walker, crossing
from cf_mpc.sim.ground.shapes import walls
from cf_mpc.sim.ground.worlds import World

START, GOAL = -5 + 0j, 5 + 0j
SPEED, ACCELERATION = 1.2, 1.5

Chance = np.random.Generator


def straight_time(x: float) -> float:
    """Return when a robot that minds nobody gets to x."""
    return (x - START.real) / SPEED + SPEED / ACCELERATION / 2 + 0.2


def _through(place: complex, way: complex, speed: float, time: float) -> list[complex]:
    """Return a straight way that passes a place at a time."""
    return [place - way * speed * time, place + 40 * way]


def _meeting(chance: Chance, widest: float = 0.6 * math.pi) -> tuple[complex, complex, float]:
    """Return a place on the straight drive, a direction from ahead or a side, and the time."""
    x = chance.uniform(-0.5, 2)
    way = -cmath.rect(1, chance.uniform(-widest, widest))
    return complex(x, chance.uniform(-0.2, 0.2)), way, straight_time(x)


def crowd(chance: Chance, count: int = 12) -> World:
    """People cross 13 by 6 m all ways, and half of them see the robot."""
    return World(people=crossing(13 + 6j, count, int(chance.integers(2**31)), [START, GOAL]))


def throng(chance: Chance) -> World:
    """Twenty do."""
    return crowd(chance, 20)


def abreast(chance: Chance) -> World:
    """Three to five walk shoulder to shoulder, and give way to nobody."""
    (place, way, time), count = _meeting(chance), int(chance.integers(3, 6))
    speed, looks = chance.uniform(0.9, 1.4), str(chance.choice(["legs", "disc"]))
    places = place + 0.6j * way * (np.arange(count) - (count - 1) / 2)
    return World(people=[Walker(_through(p, way, speed, time), speed, looks=looks) for p in places])


def runner(chance: Chance) -> World:
    """Somebody runs at 3 to 5 m/s."""
    (place, way, time), speed = _meeting(chance), chance.uniform(3, 5)
    return World(people=[Walker(_through(place, way, speed, time), speed)])


def stops_dead(chance: Chance) -> World:
    """Somebody stops in the robot's way, at most 1.2 s before it would have passed behind them."""
    (place, way, time), speed = _meeting(chance, math.pi), chance.uniform(0.7, 1.1)
    time -= chance.uniform(0.6, 1.2)
    line = _through(place, way, speed, time)
    if abs(line[0] - START) < 1.5:
        return stops_dead(chance)
    return World(people=[Walker(line, speed, stops_at=time)])


def hidden(chance: Chance) -> World:
    """Somebody comes on behind another who is broad, and then cuts across."""
    x, side, speed = chance.uniform(0, 2), chance.choice([-1j, 1j]), chance.uniform(1.0, 1.4)
    time = straight_time(x) - 0.5
    first = _through(x + 0.8 * side, -1, speed, time)
    second = [first[0] + 0.9 + 0.1 * side, x + 1.9 + 0.9 * side, x - 8 - 8 * side]
    return World(people=[Walker(first, speed, 0.35, "disc"), Walker(second, speed)])


def trolleys(chance: Chance) -> World:
    """Three are pushed across the robot's way, each by somebody."""
    people = []
    for x in (-1.0, 1.2, 3.4):
        way, speed = -cmath.rect(1, chance.choice([-1, 1]) * chance.uniform(1, 1.7)), 1.0
        line = _through(x, way, speed, straight_time(x) + chance.uniform(-0.5, 1.5))
        people += [
            Walker(line, speed, 0.55, "trolley"),
            Walker([line[0] - 0.85 * way, line[1]], speed),
        ]
    return World(people=people)


def doorway(chance: Chance) -> World:
    """Somebody steps from a door into a corridor of 1.8 m, about when the robot passes it."""
    side = 0.9j * chance.choice([-1, 1])
    shapes = [
        *walls(-6 + side, 0.5 + side, 0.5 + 9 * side),
        *walls(6 + side, 1.5 + side, 1.5 + 9 * side),
        *walls(-6 - side, 6 - side),
    ]
    time = straight_time(1.0) + chance.uniform(-0.8, 0.6)
    way = [1 + side * 1.3 * time / 0.9, 1 - 0.6 * side, -9 - 0.6 * side]
    return World(shapes, people=[Walker(way)])


KINDS: dict[str, tuple[Callable[[Chance], World], int]] = {
    each.__name__: (each, count)
    for each, count in [
        *((crowd, 20), (throng, 20), (abreast, 10), (runner, 10)),
        *((stops_dead, 10), (hidden, 10), (trolleys, 10), (doorway, 10)),
    ]
}
"""Each kind, and how many of the hundred episodes are of it."""


def episode(kind: str, number: int, seed: int = 0) -> World:
    """Return a new world, which is the same for the same arguments."""
    return KINDS[kind][0](np.random.default_rng([seed, list(KINDS).index(kind), number]))
