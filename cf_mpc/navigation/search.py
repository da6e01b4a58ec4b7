"""The cheapest way through the surroundings, by Dijkstra's algorithm. Unseen ground is free.

A grid fine enough for a gap that is barely wider than the robot would be slow. So the lattice is
coarse, and each node near an obstacle moves away from it as far as its cell allows. In a gap
that is onto the centre line, where the gap's true width then decides.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from cf_mpc.checks import Array
from cf_mpc.navigation.geometry import Points, direction
from cf_mpc.navigation.limits import Limits
from cf_mpc.navigation.surroundings import MEMORY, Surroundings

BLOCKED = 1e6  # the least price of a metre where the robot does not fit

_SPACING = 0.55  # radii; no edge is then long enough to step over a wall
_FIRST_WIDTH = 16  # nodes on either side of the straight line
_MOST_NODES = 60_000
_SHIFT = 0.6  # spacings


def comfort(limits: Limits) -> float:
    """Return the distance from obstacles beyond which a metre costs no more than a metre."""
    return limits.radius + 2 * limits.margin


def price(distances: Array, limits: Limits) -> Array:
    """Return what a metre costs at these distances from obstacles: about the time that it takes.

    Where the robot does not fit, the widest chink is the cheapest. That is where a door is most
    likely to be, behind whoever stands in it.
    """
    tightness = np.maximum(comfort(limits) - distances, 0.0) / (2 * limits.margin)
    slowness = limits.margin / np.maximum(distances - limits.radius, 0.1 * limits.margin)
    free = np.maximum(slowness, 1.0) + 0.5 * tightness
    blocked = BLOCKED * (1 + 100 * (1 - distances / limits.passable) ** 4)
    return np.where(distances >= limits.passable, free, blocked)


def search(around: Surroundings, limits: Limits, start: complex, goal: complex) -> Points:
    """Return a polyline from start to goal. If there is no way, it crosses the least obstacle."""
    axis = direction(goal - start)
    spacing, known = _SPACING * limits.radius, (around.points - start) / axis
    if not len(known):
        return np.array([start, goal])
    spare = comfort(limits) + spacing
    distance = min(abs(goal - start), max(known.real.max(), 0.0) + spare, MEMORY)
    low = complex(min(known.real.min(), 0.0), min(known.imag.min(), 0.0)) - spare * (1 + 1j)
    high = complex(max(known.real.max(), distance), max(known.imag.max(), 0.0)) + spare * (1 + 1j)
    # Most ways lie near the straight line, so the lattice widens only while there is none.
    width, line = _FIRST_WIDTH, None
    while True:
        back, right = (min(math.ceil(-each / spacing), width) for each in (low.real, low.imag))
        ahead = min(math.ceil(high.real / spacing), math.ceil(distance / spacing) + width)
        left = min(math.ceil(high.imag / spacing), width)
        cells = np.arange(-back, ahead + 1)[:, None] + 1j * np.arange(-right, left + 1)
        if line is not None and cells.size > _MOST_NODES:
            return line
        ends = (back, right), (back + max(round(distance / spacing), 1), right)
        nodes = start + axis * spacing * cells
        line, cost = _cross(around, limits, nodes, ends, goal, distance < abs(goal - start))
        if cost < BLOCKED * spacing / 10 or width * spacing > abs(high - low):
            return line
        width *= 2


def _cross(
    around: Surroundings, limits: Limits, lattice: Any, ends: Any, goal: complex, beyond: bool
) -> tuple[Points, float]:
    """Search one lattice. A goal `beyond` it is reached in a straight line from the last row."""
    numbers = np.arange(lattice.size).reshape(lattice.shape)
    first, last = (int(numbers[each]) for each in ends)
    nodes, start = lattice.ravel(), lattice[ends[0]]
    distances = _centre(around, limits, nodes)
    # The robot may already be too near something, and must be able to leave.
    nodes[first], distances[first] = start, comfort(limits)
    if not beyond:
        nodes[last], distances[last] = goal, comfort(limits)
    tails = np.concatenate(
        [numbers[:-1], numbers[:, :-1], *[numbers[:-1, :-1], numbers[:-1, 1:]]], None
    )
    heads = np.concatenate(
        [numbers[1:], numbers[:, 1:], *[numbers[1:, 1:], numbers[1:, :-1]]], None
    )
    lengths = np.abs(nodes[heads] - nodes[tails])
    least = np.minimum(distances[heads], distances[tails])
    # The neck of a gap may lie between two nodes.
    doubtful = (least >= limits.passable) & (least**2 - lengths**2 / 4 < limits.passable**2)
    doubtful = np.flatnonzero(doubtful & (tails != first) & (heads != first))
    middles = (nodes[heads[doubtful]] + nodes[tails[doubtful]]) / 2
    least[doubtful] = np.minimum(least[doubtful], around.nearest(middles, comfort(limits))[0])
    weights = (lengths + 1e-6) * price(least, limits)
    graph = csr_matrix((weights, (tails, heads)), shape=(nodes.size, nodes.size))
    costs, before = dijkstra(graph, directed=False, indices=first, return_predecessors=True)
    if beyond:
        last = int(numbers[-1][np.argmin(costs[numbers[-1]] + np.abs(nodes[numbers[-1]] - goal))])
    chain = [last]
    while chain[-1] != first:
        chain.append(before[chain[-1]])
    line = nodes[chain[::-1]]
    return np.append(line, goal) if beyond else line, float(costs[last])


def _centre(around: Surroundings, limits: Limits, nodes: Points) -> Array:
    """Move the nodes that are near obstacles, in place; return each one's distance from them."""
    shift, reach = _SHIFT * _SPACING * limits.radius, comfort(limits)
    distances, nearest = around.nearest(nodes, reach)
    tight = (distances > limits.radius / 4) & (distances < limits.radius + limits.margin)
    places, gaps = nodes[tight], distances[tight]
    away = (places - nearest[tight]) / gaps
    opposite = places - around.nearest(places + shift * away, reach + shift)[1]
    # Solve |place + t away - the opposite point| = gap + t, for the centre line between the two.
    closing = 2 * (gaps - (opposite * away.conjugate()).real)
    room = np.where(
        closing > 1e-6, (np.abs(opposite) ** 2 - gaps**2) / np.fmax(closing, 1e-6), shift
    )
    nodes[tight] = places + away * np.minimum(room, shift)
    distances[tight] = around.nearest(nodes[tight], reach)[0]
    return distances
