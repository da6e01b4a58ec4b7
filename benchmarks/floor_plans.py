"""Seeded buildings of square rooms, and the shortest way through one."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

CELL = 0.05  # m
ROOM, DOOR, WALL = 100, 18, 2  # cells
EXTRA_DOORS = 0.4  # the share of the other walls that have a door too, once all rooms are joined


class FloorPlan(NamedTuple):
    """Solid cells, lowest row first, with the lower left corner at the origin.

    Attributes:
        doors: Each one's centre, its direction along the wall, and the two rooms that it joins.
    """

    solid: Any
    doors: list[tuple[complex, complex, int, int]]

    @property
    def corner_rooms(self) -> tuple[complex, complex]:
        """The centres of the first room and the last."""
        half = ROOM * CELL / 2
        return half * (1 + 1j), (len(self.solid) * CELL - half) * (1 + 1j)

    def shortest(self, radius: float) -> float:
        """Return a length that no way of a disc between the corner rooms undercuts by much.

        It runs straight from door to door, anywhere that the disc fits, and so cuts the arcs.
        """
        last = (len(self.solid) // ROOM) ** 2 - 1
        places, rooms = list(self.corner_rooms), {0: [0], last: [1]}
        for centre, along, *joined in self.doors:
            for offset in np.linspace(-1, 1, 5) * (DOOR * CELL / 2 - radius):
                for room in joined:
                    rooms.setdefault(room, []).append(len(places))
                places.append(centre + offset * along)
        pairs = {pair for each in rooms.values() for pair in itertools.combinations(each, 2)}
        tails, heads = np.array(sorted(pairs)).T
        lengths = np.abs(np.array(places)[tails] - np.array(places)[heads])
        graph = coo_matrix((lengths, (tails, heads)), (len(places),) * 2)
        return float(dijkstra(graph, directed=False, indices=0)[1])


def floor_plan(rooms: int, seed: int) -> FloorPlan:
    """Return a building that has so many rooms along each side."""
    random, side = np.random.default_rng(seed), rooms * ROOM
    solid = np.zeros((side, side), bool)
    for line in (*range(0, side, ROOM), side - WALL):
        solid[line : line + WALL] = solid[:, line : line + WALL] = True
    numbers = np.arange(rooms * rooms).reshape(rooms, rooms)
    tails, heads = np.append(numbers[:, :-1], numbers[:-1]), np.append(numbers[:, 1:], numbers[1:])
    walls = coo_matrix((1 + random.random(len(tails)), (tails, heads)), (numbers.size,) * 2)
    needed = set(zip(*minimum_spanning_tree(walls).nonzero(), strict=True))
    doors = []
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        if (tail, head) in needed or random.random() < EXTRA_DOORS:
            row, column = (ROOM * each for each in divmod(head, rooms))
            offset = int(random.integers(10, ROOM - DOOR - 10))
            if head == tail + 1:
                corner, size, along = complex(column, row + offset), complex(WALL, DOOR), 1j
            else:
                corner, size, along = complex(column + offset, row), complex(DOOR, WALL), 1 + 0j
            far = corner + size
            solid[int(corner.imag) : int(far.imag), int(corner.real) : int(far.real)] = False
            doors.append(((corner + size / 2) * CELL, along, tail, head))
    return FloorPlan(solid, doors)
