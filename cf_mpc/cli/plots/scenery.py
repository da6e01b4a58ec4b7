"""A world, seen from above, for the pictures and the animation of trips."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.sim.contacts import BodyShape
from cf_mpc.sim.ground.shapes import Cells, Shape, extent_of
from cf_mpc.sim.ground.terrains import Extent
from cf_mpc.sim.ground.worlds import World

SOLID, PERSON, ICE = "#3b3f46", "#8a9099", "#d5ebf7"

_WHOLE_WITHIN = 16.0  # m; of a larger world, only the part about the trip is shown


def frame_about(world: World, points: list[complex]) -> Extent:
    """Return the part of a world to show."""
    left, right, bottom, top = world.extent()
    margin = 3.0 if world.shapes else 1.0
    if world.shapes and max(right - left, top - bottom) <= _WHOLE_WITHIN:
        points, margin = [*points, complex(left, bottom), complex(right, top)], 0.4
    left, right, bottom, top = extent_of(np.array(points))
    return left - margin, right + margin, bottom - margin, top + margin


def draw_world(axes: Any, world: World) -> None:
    """Draw all but the people."""
    for shape, grip in world.patches:
        _draw_shape(axes, shape, ICE)
        left, _, _, top = shape.extent()
        place = {"xytext": (5, -14), "textcoords": "offset points"}
        axes.annotate(f"grip {grip:g}", (left, top), color=SOLID, fontsize=9, **place)
    for shape in (*world.shapes, *world.visitors.values()):
        _draw_shape(axes, shape, SOLID)


def circle(radius: float) -> Any:
    """Return points round the origin."""
    return radius * np.exp(1j * np.linspace(0, math.tau, 48))


def rim(shape: BodyShape) -> Any:
    """Return points round a body."""
    return shape.corners if len(shape.corners) > 1 else circle(shape.radius)


def _draw_shape(axes: Any, shape: Shape, colour: str) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.transforms import Affine2D

    if isinstance(shape, Cells):
        (rows, columns), (corner, heading, _) = shape.solid.shape, shape.origin
        placed = Affine2D().scale(shape.resolution).rotate(np.angle(heading))
        axes.imshow(
            shape.solid,
            ListedColormap(["#ffffff00", colour]),
            vmin=0,
            vmax=1,
            origin="lower",
            extent=(0, columns, 0, rows),
            transform=placed.translate(corner.real, corner.imag) + axes.transData,
        )
    else:
        centres, radii, starts, _ = shape.outline(0j, 0.0)
        points = centres[0] + circle(radii[0]) if radii.size else starts
        axes.fill(points.real, points.imag, color=colour, linewidth=0)
