"""The solid shapes that worlds are made of. Places are complex numbers, in metres."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.sim.ground.terrains import Extent

_NO_PLACES = np.empty(0, complex)
_CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])  # anticlockwise


class Outline(NamedTuple):
    """Circles and straight edges, as arrays. An edge has the solid on its left."""

    centres: Any = _NO_PLACES
    radii: Any = np.empty(0)
    starts: Any = _NO_PLACES
    ends: Any = _NO_PLACES


def joined(outlines: Iterable[Outline]) -> Outline:
    """Return many outlines as one."""
    return Outline(*map(np.concatenate, zip(Outline(), *outlines, strict=True)))


def corners(size: complex) -> Any:
    """Return the corners of a rectangle about the origin, anticlockwise."""
    return (_CORNERS.real * size.real + 1j * _CORNERS.imag * size.imag) / 2


def extent_of(points: Any) -> Extent:
    """Return the least rectangle that holds an array of points."""
    xs, ys = points.real, points.imag
    return float(xs.min()), float(xs.max()), float(ys.min()), float(ys.max())


class Shape(Protocol):
    """Something solid."""

    def extent(self) -> Extent:
        """Return a rectangle that holds it."""

    def holds(self, points: Any) -> Any:
        """Return whether a point, or each of an array, is inside."""

    def outline(self, centre: complex, reach: float) -> Outline:
        """Return at least the part of its outline that is within `reach` of `centre`."""


@dataclass(frozen=True)
class Disc:
    """A post, a barrel or a person."""

    centre: complex
    radius: float

    def extent(self) -> Extent:
        """Return a square that holds it."""
        x, y, radius = self.centre.real, self.centre.imag, self.radius
        return x - radius, x + radius, y - radius, y + radius

    def holds(self, points: Any) -> Any:
        """Return whether a point, or each of an array, is inside."""
        return abs(points - self.centre) <= self.radius

    def outline(self, centre: complex, reach: float) -> Outline:
        """Return its circle."""
        return Outline(np.array([self.centre], complex), np.array([self.radius], float))


@dataclass(frozen=True)
class Box:
    """A rectangle: `size.real` long in the direction `heading`, and `size.imag` wide."""

    centre: complex
    size: complex
    heading: complex = 1

    def extent(self) -> Extent:
        """Return a rectangle that holds it."""
        return extent_of(self.outline(0j, 0.0).starts)

    def holds(self, points: Any) -> Any:
        """Return whether a point, or each of an array, is inside."""
        twice = 2 * (points - self.centre) / self.heading
        return (abs(twice.real) <= self.size.real) & (abs(twice.imag) <= self.size.imag)

    def outline(self, centre: complex, reach: float) -> Outline:
        """Return its four edges."""
        places = self.centre + self.heading * corners(self.size)
        return Outline(starts=places, ends=places[[1, 2, 3, 0]])


def walls(*points: complex, thickness: float = 0.1) -> list[Box]:
    """Return a wall from each point to the next. Each juts half its thickness past its ends."""
    return [
        Box((a + b) / 2, complex(abs(b - a) + thickness, thickness), (b - a) / abs(b - a))
        for a, b in pairwise(points)
    ]


@dataclass(frozen=True, eq=False)
class Cells:
    """A grid of squares, as a map has.

    Attributes:
        solid: Whether each is solid, lowest row first.
        resolution: The side of one.
        origin: The grid's lower left corner, and the direction of its rows.
    """

    solid: Any
    resolution: float
    origin: Pose = Pose()  # noqa: RUF009 (it is immutable)

    def extent(self) -> Extent:
        """Return a rectangle that holds the grid."""
        size = complex(*self.solid.shape[::-1]) * self.resolution
        return extent_of(self.origin.place(corners(size) + size / 2))

    def holds(self, points: Any) -> Any:
        """Return whether a point, or each of an array, is in a solid cell."""
        places, (rows, columns) = np.asarray(self._in_cells(points)), self.solid.shape
        x, y = places.real, places.imag
        on_grid = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
        return on_grid & self.solid[(y * on_grid).astype(int), (x * on_grid).astype(int)]

    def outline(self, centre: complex, reach: float) -> Outline:
        """Trace the cells near `centre` alone, so that the size of a map costs nothing."""
        middle, half = self._in_cells(centre), reach / self.resolution + 1
        left, bottom = (int(max(each - half, 0)) for each in (middle.real, middle.imag))
        right, top = (int(max(each + half + 1, 0)) for each in (middle.real, middle.imag))
        window = np.pad(self.solid[bottom:top, left:right], 1).view(np.int8)
        along_x, along_y = _borders(window), _borders(window.T)
        # Transposing mirrors the plane, so those edges also swap their ends.
        starts, ends = (
            np.append(each, 1j * mirrored.conjugate()) + complex(left, bottom)
            for each, mirrored in zip(along_x, along_y[::-1], strict=True)
        )
        place = self.origin.place
        return Outline(starts=place(starts * self.resolution), ends=place(ends * self.resolution))

    def _in_cells(self, points: Any) -> Any:
        return (points - self.origin.position) / (self.origin.heading * self.resolution)


def _borders(padded: Any) -> tuple[Any, Any]:
    """Return the starts and ends of the edges between rows, each as long as it runs straight."""
    sides = np.diff(padded, axis=0)  # 1 where the solid is above, and -1 where it is below
    rows, columns = np.nonzero(sides[:, 1:] != sides[:, :-1])
    side = sides[rows, columns + 1]
    (first,) = np.nonzero(side)  # a run that begins at one change ends at the next
    places = columns + 1j * rows
    above = side[first] > 0
    return places[first + ~above], places[first + above]
