"""Terrains: the friction, in 1/s, at each position."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array

Extent = tuple[float, float, float, float]
"""The least and greatest x, then the least and greatest y."""


@dataclass(frozen=True)
class Terrain:
    """A friction field. `extent` is the area that a file covers."""

    name: str
    friction: Callable[[float, float], float]
    extent: Extent | None = None

    def sample(self, extent: Extent, columns: int, rows: int) -> Array:
        """Return the friction at the centres of a grid's cells, lowest y first."""
        left, right, bottom, top = extent
        xs = (left + (np.arange(columns) + 0.5) * (right - left) / columns).tolist()
        ys = (bottom + (np.arange(rows) + 0.5) * (top - bottom) / rows).tolist()
        return np.array([[self.friction(x, y) for x in xs] for y in ys])


def square_around(points: Iterable[complex], margin: float) -> Extent:
    """Return a square that holds the points, with `margin` times its side to spare all round."""
    corners = np.array(list(points))
    low = complex(corners.real.min(), corners.imag.min())
    high = complex(corners.real.max(), corners.imag.max())
    centre = (low + high) / 2
    half = max(high.real - low.real, high.imag - low.imag, 1.0) * (0.5 + margin)
    return centre.real - half, centre.real + half, centre.imag - half, centre.imag + half


class FrictionGrid:
    """Linear interpolation between grid points, and the nearest edge value outside them.

    SciPy's interpolator has a large overhead for each call, and an integrator
    asks for one point at a time.

    Args:
        xs: Increasing coordinates of the columns, in the grid's own frame. `ys` likewise.
        values: One row for each y.
        origin: The origin of the grid's frame.
        yaw: Its rotation.
    """

    def __init__(
        self, xs: Array, ys: Array, values: Any, origin: complex = 0j, yaw: float = 0.0
    ) -> None:
        self._xs: list[float] = xs.tolist()
        self._ys: list[float] = ys.tolist()
        self._values = values
        self._origin, self._axis = origin, complex(math.cos(yaw), math.sin(yaw))

    def __call__(self, x: float, y: float) -> float:
        """Return the friction at a position."""
        local = (complex(x, y) - self._origin) / self._axis
        left, right, across = _bracket(self._xs, local.real)
        below, above, up = _bracket(self._ys, local.imag)
        at = self._values.item
        low = at(below, left) * (1 - across) + at(below, right) * across
        high = at(above, left) * (1 - across) + at(above, right) * across
        return float(low * (1 - up) + high * up)

    def extent(self) -> Extent:
        """Return a square that holds the grid."""
        xs, ys = (self._xs[0], self._xs[-1]), (self._ys[0], self._ys[-1])
        return square_around((self._origin + complex(x, y) * self._axis for x in xs for y in ys), 0)


def _bracket(knots: list[float], value: float) -> tuple[int, int, float]:
    after = bisect_right(knots, value)
    if after in (0, len(knots)):
        edge = max(after - 1, 0)
        return edge, edge, 0.0
    return after - 1, after, (value - knots[after - 1]) / (knots[after] - knots[after - 1])


def printed(x: float, y: float) -> float:
    """The paper's terrain: ever harder going towards the origin, and then ice."""
    square = x * x + y * y
    return 1 / square if square > 0.3**2 else 0.0


def ring(x: float, y: float) -> float:
    """A band of deep ground around the origin."""
    return 0.2 + 6 * math.exp(-(((math.hypot(x, y) - 0.7) / 0.2) ** 2))


def waves(x: float, y: float) -> float:
    """Patches from nearly slick to heavy."""
    return 2 + 1.9 * math.sin(3 * x) * math.cos(3 * y)


@dataclass(frozen=True)
class Uniform:
    """The same friction everywhere."""

    friction: float

    def __call__(self, x: float, y: float) -> float:
        """Return the friction."""
        return self.friction


NAMED = {
    terrain.name: terrain
    for terrain in (
        Terrain("printed", printed),
        Terrain("ice", Uniform(0.0)),
        Terrain("uniform_1", Uniform(1.0)),
        Terrain("uniform_5", Uniform(5.0)),
        Terrain("ring", ring),
        Terrain("waves", waves),
    )
}
