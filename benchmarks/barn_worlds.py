"""Worlds of posts, as in the BARN Challenge (Perille et al., 2020), and a generator of more.

The start, the goal, the lattice of the posts and the score are the challenge's.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from cf_mpc.kinematics.geometry import Points
from cf_mpc.sim.ground.shapes import Disc
from cf_mpc.sim.ground.worlds import World

START, START_YAW = complex(-2.25, 3), 1.57
GOAL, FINISH_WITHIN, TIME_LIMIT = complex(-2.25, 13), 1.0, 100.0
FIRST_POST, POST_SPACING, POST_RADIUS = complex(-4.425, 0.075), 0.15, 0.075
NARROWEST = 0.75  # m between the posts of a gap that must be passed

_SIDE, _APPROACH = 30, 34  # posts along the square field, and rows of the pen before it
_FILLS, _SMOOTHINGS = (0.15, 0.2, 0.24, 0.27), (4, 3, 2)


@dataclass(frozen=True)
class BarnWorld:
    """A `#` in a row is a post. The score is by a path of `reference_length`."""

    number: int
    reference_length: float
    rows: tuple[str, ...]

    def posts(self) -> Points:
        """Return their centres."""
        cells = [
            complex(i, j)
            for j, row in enumerate(self.rows)
            for i, mark in enumerate(row)
            if mark == "#"
        ]
        return FIRST_POST + POST_SPACING * np.array(cells, complex)

    def world(self) -> World:
        """Return it for the simulator."""
        posts = [Disc(centre, POST_RADIUS) for centre in self.posts().tolist()]
        return World(posts, f"BARN world {self.number}")

    def score(self, time: float) -> float:
        """Return the score of a clean finish: 0.5 within twice the reference time at 2 m/s."""
        best = self.reference_length / 2
        return best / min(max(time, 2 * best), 8 * best)


def rows_of(solid: Any) -> tuple[str, ...]:
    """Return a lattice of posts as rows of `#` and `.`."""
    return tuple("".join(row) for row in np.where(solid, "#", "."))


def generate(number: int) -> BarnWorld:
    """Return the world of that seed: random posts, which a cellular automaton makes into clumps.

    Of every 300 numbers the later ones are denser. A field with no way through is drawn again.
    """
    chance, grade = np.random.default_rng(number), number % 300 // 25
    while True:
        solid = np.zeros((_APPROACH + _SIDE, _SIDE), bool)
        solid[_APPROACH:] = _clumps(chance, _FILLS[grade // 3], _SMOOTHINGS[grade % 3])
        solid[0] = solid[:, 0] = solid[:, -1] = True
        if (length := _shortest_way(solid)) < math.inf:
            return BarnWorld(number, length, rows_of(solid))


def _clumps(chance: np.random.Generator, fill: float, smoothings: int) -> Any:
    solid = chance.random((_SIDE, _SIDE)) < fill
    solid[:, [0, -1]] = True
    for _ in range(smoothings):
        around = ndimage.convolve(solid.astype(int), np.ones((3, 3), int), mode="constant") - solid
        solid = (around >= 5) | (solid & (around >= 2))
    return solid


def _shortest_way(solid: Any) -> float:
    """Return the length of a way with no gap under `NARROWEST`, on a grid of half the lattice."""
    step = POST_SPACING / 2
    start, goal = (
        (round(end.imag), round(end.real)) for end in (np.array([START, GOAL]) - FIRST_POST) / step
    )
    between = np.ones((goal[0] + 1, 2 * _SIDE - 1), bool)
    between[: 2 * len(solid) : 2, ::2] = ~solid
    free = step * ndimage.distance_transform_edt(between) >= POST_RADIUS + NARROWEST / 2 - 1e-6
    regions, _ = ndimage.label(free, np.ones((3, 3)))
    if regions[start] != regions[goal]:
        return math.inf
    cells = KDTree(np.argwhere(free))
    neighbours = cells.sparse_distance_matrix(cells, 1.5, output_type="coo_matrix").tocsr()
    first, last = cells.query([start, goal])[1]
    return step * float(dijkstra(neighbours, indices=first)[last])
