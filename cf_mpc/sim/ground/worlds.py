"""Worlds: what a robot can hit, and what its scanner sees."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.sim.ground.people import Crowd, Walker
from cf_mpc.sim.ground.shapes import Cells, Outline, Shape, joined
from cf_mpc.sim.ground.terrains import Extent

_SLACK = 1.0  # m that the robot moves before its neighbourhood is gathered again
_STRAYING = 5.0  # m from their ways, within which people know the walls


class Neighbourhood(NamedTuple):
    """The shapes near a place, and their outline."""

    centre: complex
    shapes: list[Shape]
    outline: Outline

    def holds(self, point: complex) -> bool:
        """Whether a point is inside any of the shapes."""
        return any(shape.holds(point) for shape in self.shapes)


class Patch(NamedTuple):
    """Slippery ground, which no scanner sees. `grip` is its coefficient of friction."""

    shape: Shape
    grip: float


class World:
    """Shapes that stay, slippery patches, people, and named shapes that come and go.

    People move as a simulator runs, so a world that has them serves one simulator.

    Attributes:
        visitors: The named shapes. Change it at any time: `visitors["Ann"] = Disc(2 + 1j, 0.25)`.
        crowd: The people, or None.
    """

    def __init__(
        self,
        shapes: Iterable[Shape] = (),
        name: str = "",
        *,
        patches: Iterable[Patch] = (),
        people: Sequence[Walker] = (),
    ) -> None:
        self.name, self.shapes, self.patches = name, tuple(shapes), tuple(patches)
        self.visitors: dict[str, Shape] = {}
        self._extents = np.array([shape.extent() for shape in self.shapes]).reshape(-1, 4)
        self._gathered: dict[float, Neighbourhood] = {}
        self.crowd = Crowd(people, self._walls_about(people)) if people else None

    def grip_at(self, place: complex) -> float:
        """Return the least grip of the patches at a place: infinity if there is none."""
        return min((grip for shape, grip in self.patches if shape.holds(place)), default=math.inf)

    def extent(self) -> Extent:
        """Return a rectangle that holds the shapes that stay."""
        if not self.shapes:
            return -1.0, 1.0, -1.0, 1.0
        left, right, bottom, top = self._extents.T
        return float(left.min()), float(right.max()), float(bottom.min()), float(top.max())

    def near(self, centre: complex, reach: float) -> Neighbourhood:
        """Return at least all that is within `reach` of `centre`."""
        found = self._gathered.get(reach)
        if found is None or abs(centre - found.centre) > _SLACK:
            found = self._gathered[reach] = self._gather(centre, reach + _SLACK)
        if not self.visitors:
            return found
        visitors = list(self.visitors.values())
        outline = joined([found.outline, *(shape.outline(centre, reach) for shape in visitors)])
        return Neighbourhood(centre, found.shapes + visitors, outline)

    def cells(self, resolution: float) -> Cells:
        """Return the shapes that stay as a grid. A map is its own grid, whatever the resolution."""
        if len(self.shapes) == 1 and isinstance(self.shapes[0], Cells):
            return self.shapes[0]
        left, right, bottom, top = self.extent()
        xs, ys = (
            low + resolution * (np.arange(math.ceil((high - low) / resolution)) + 0.5)
            for low, high in ((left, right), (bottom, top))
        )
        solid = np.zeros((ys.size, xs.size), bool)
        for shape, extent in zip(self.shapes, self._extents, strict=True):
            columns, rows = slice(*xs.searchsorted(extent[:2])), slice(*ys.searchsorted(extent[2:]))
            solid[rows, columns] |= shape.holds(xs[columns] + 1j * ys[rows, None])
        return Cells(solid, resolution, Pose(complex(left, bottom)))

    def _walls_about(self, people: Sequence[Walker]) -> Outline:
        points = np.concatenate([each.way for each in people])
        centre = complex(points.mean())
        return self._gather(centre, abs(points - centre).max() + _STRAYING).outline

    def _gather(self, centre: complex, reach: float) -> Neighbourhood:
        left, right, bottom, top = self._extents.T
        nearest: Any = np.clip(centre.real, left, right) + 1j * np.clip(centre.imag, bottom, top)
        shapes = [self.shapes[index] for index in np.flatnonzero(abs(nearest - centre) <= reach)]
        return Neighbourhood(centre, shapes, joined(s.outline(centre, reach) for s in shapes))
