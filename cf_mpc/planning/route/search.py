"""Route search: Dijkstra's algorithm over the known obstacles. Unseen ground is free.

A grid fine enough for a gap that is barely wider than the robot would be slow. So the lattice is
coarse, and each node near an obstacle moves away from it as far as its cell allows. In a gap
that is onto the centre line, where the gap's true width then decides.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, direction
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.obstacle_memory import MEMORY, ObstacleMemory

_SPACING = 0.55  # radii
_SHIFT = 0.6  # spacings by which a node may move
_FIRST_WIDTH = 16  # nodes on either side of the straight line
_MOST_NODES = 40_000  # a larger lattice is made coarser, and may then miss the narrowest gaps
_CHINK = 0.2  # radii from obstacles; an edge that comes nearer goes through one
_SQUEEZING, _PIERCING = 3.0, 100.0  # the price of a metre that is too narrow, and of a wall


def comfort(limits: RobotLimits) -> float:
    """Return the distance from obstacles beyond which a metre costs no more than a metre."""
    return limits.radius + 2 * limits.margin


def price(distances: Array, limits: RobotLimits) -> Array:
    """Return what a metre costs at these distances from obstacles: about the time that it takes."""
    tightness = np.maximum(comfort(limits) - distances, 0.0) / (2 * limits.margin)
    slowness = limits.margin / np.maximum(distances - limits.radius, 0.1 * limits.margin)
    return np.maximum(slowness, 1.0) + 0.5 * tightness


def search(
    memory: ObstacleMemory, limits: RobotLimits, start: complex, goal: complex, door: complex | None
) -> Points:
    """Return a polyline from start to goal.

    If there is no way, it leads through where one is most likely to open: a `door` that somebody
    was seen to step into, or else a chink, or else the nearest wall.
    """
    if not len(memory.points):
        return np.array([start, goal])
    for lattice in _ever_wider(memory, limits, start, goal):
        if (way := lattice.open_way()) is not None:
            return way
    return lattice.likeliest_way(door)


def _ever_wider(
    memory: ObstacleMemory, limits: RobotLimits, start: complex, goal: complex
) -> Iterator[_Lattice]:
    """Yield lattices about the straight line, until one holds all that is known."""
    axis, fine = direction(goal - start), _SPACING * limits.radius
    known, spare = np.append((memory.points - start) / axis, 0), comfort(limits) + fine
    distance, reach = abs(goal - start), min(known.real.max() + spare, MEMORY)
    length = min(distance, reach)
    whole = np.array(
        [-known.real.min(), known.real.max() - length, -known.imag.min(), known.imag.max()]
    )
    whole, width = np.maximum(whole, 0) + spare, _FIRST_WIDTH * fine
    while True:
        sides = np.minimum(whole, width)
        spacing = max(fine, math.sqrt((length + sides[:2].sum()) * sides[2:].sum() / _MOST_NODES))
        back, ahead, right, left = np.ceil(sides / spacing).astype(int).tolist()
        row = max(round(length / spacing), 1)
        cells = np.arange(-back, row + ahead + 1)[:, None] + 1j * np.arange(-right, left + 1)
        end = (back + row, right) if distance <= reach else None
        yield _Lattice(memory, limits, start + axis * spacing * cells, (back, right), end, goal)
        if width >= whole.max():
            return
        width *= 3


class _Lattice:
    """Nodes with eight neighbours. With no `end` node, the goal lies beyond the last row."""

    def __init__(
        self,
        memory: ObstacleMemory,
        limits: RobotLimits,
        grid: Any,
        start: Any,
        end: Any,
        goal: complex,
    ) -> None:
        self._memory, self._limits, self._goal = memory, limits, goal
        numbers = np.arange(grid.size).reshape(grid.shape)
        self._first, self._exits = int(numbers[start]), np.ravel(numbers[end or -1])
        nodes = self._nodes = grid.flatten()
        self._spacing = abs(grid[1, 0] - grid[0, 0])
        distances = _centre(memory, limits, nodes, _SHIFT * self._spacing)
        # The robot may already be too near something, and must be able to leave.
        nodes[self._first], distances[self._first] = grid[start], comfort(limits)
        if end:
            nodes[self._exits], distances[self._exits] = goal, comfort(limits)
        tails = numbers[:-1], numbers[:, :-1], numbers[:-1, :-1], numbers[:-1, 1:]
        heads = numbers[1:], numbers[:, 1:], numbers[1:, 1:], numbers[1:, :-1]
        self._tails, self._heads = np.concatenate(tails, None), np.concatenate(heads, None)
        self._spans = nodes[self._heads] - nodes[self._tails]
        self._lengths = np.abs(self._spans) + 1e-6
        self._least = np.minimum(distances[self._heads], distances[self._tails])

    def open_way(self) -> Points | None:
        """Return the cheapest way on which the robot fits, if there is one."""
        passable, least = self._limits.passable, self._least
        # The neck of a gap may lie between two nodes.
        doubtful = (least >= passable) & (least**2 - self._lengths**2 / 4 < passable**2)
        doubtful &= (self._tails != self._first) & (self._heads != self._first)
        parts = 2 * math.ceil(self._spacing / (_SPACING * self._limits.radius) - 1e-6)
        self._sound(doubtful, *(part / parts for part in range(1, parts)))
        fits = least >= passable
        return self._cheapest(self._lengths[fits] * price(least[fits], self._limits), fits)

    def likeliest_way(self, door: complex | None) -> Points:
        """Return the cheapest way if obstacles could be passed, at a price."""
        radius, least = self._limits.radius, self._least
        self._sound(least < self._lengths / 2 + _CHINK * radius, 0.25, 0.5, 0.75)
        walls = least < _CHINK * radius
        if door is not None:
            walls &= np.abs(self._nodes[self._tails] - door) > 2 * radius
        weights = self._lengths * np.where(least < self._limits.passable, _SQUEEZING, 1.0)
        way = self._cheapest(weights + _PIERCING * walls, slice(None))
        assert way is not None, "with every edge, the lattice is connected"
        return way

    def _sound(self, edges: Any, *shares: float) -> None:
        """Measure these edges' distance from obstacles between their ends too."""
        places = self._nodes[self._tails[edges]] + np.outer(shares, self._spans[edges])
        distances = self._memory.nearest(places.ravel(), self._limits.passable)[0]
        between = distances.reshape(places.shape).min(axis=0)
        narrower = between < self._limits.passable
        self._least[edges] = np.minimum(self._least[edges], np.where(narrower, between, np.inf))

    def _cheapest(self, weights: Array, edges: Any) -> Points | None:
        nodes, exits = self._nodes, self._exits
        graph = csr_matrix((weights, (self._tails[edges], self._heads[edges])), (len(nodes),) * 2)
        costs, before = dijkstra(graph, False, self._first, return_predecessors=True)
        chain = [exits[np.argmin(costs[exits] + np.abs(nodes[exits] - self._goal))]]
        if costs[chain[0]] == math.inf:
            return None
        while chain[-1] != self._first:
            chain.append(before[chain[-1]])
        way = nodes[chain[::-1]]
        return way if len(exits) == 1 else np.append(way, self._goal)


def _centre(memory: ObstacleMemory, limits: RobotLimits, nodes: Points, shift: float) -> Array:
    """Move the nodes that are near obstacles, in place; return each one's distance from them."""
    reach = comfort(limits)
    distances, nearest = memory.nearest(nodes, reach)
    tight = (distances > _CHINK * limits.radius) & (distances < limits.radius + limits.margin)
    places, gaps = nodes[tight], distances[tight]
    away = (places - nearest[tight]) / gaps
    opposite = places - memory.nearest(places + shift * away, reach + shift)[1]
    # Solve |place + t away - the opposite point| = gap + t, for the centre line between the two.
    closing = 2 * (gaps - (opposite * away.conjugate()).real)
    room = (np.abs(opposite) ** 2 - gaps**2) / np.fmax(closing, 1e-6)
    nodes[tight] = places + away * np.where(closing > 1e-6, np.minimum(room, shift), shift)
    distances[tight] = memory.nearest(nodes[tight], reach)[0]
    return distances
