"""How near the robot came to anything, and how often it touched."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.sim.ground.shapes import Outline, Shape, corners
from cf_mpc.sim.ground.worlds import World

FAR = 3.0  # m; a wider gap counts as infinite

_STRIDE = 0.005  # m that the body moves between two looks, where it matters


@dataclass(frozen=True)
class Footprint:
    """A rectangle of `size` about the robot's centre, grown by `radius`. Either may be zero."""

    radius: float = 0.0
    size: complex = 0j

    def gap(self, world: World, pose: Pose) -> float:
        """Return the distance to the nearest thing: zero or less if they touch."""
        near = world.near(pose.position, FAR + self.radius + abs(self.size) / 2)
        outline = near.outline.seen_from(pose)
        gap = (self._from_rectangle(outline.centres) - outline.radii).min(initial=math.inf)
        if outline.starts.size:
            gap = min(gap, 0.0 if near.holds(pose.position) else self._from_edges(outline).min())
        return float(gap - self.radius) if gap - self.radius <= FAR else math.inf

    def _from_rectangle(self, points: Any) -> Array:
        beyond_x = np.maximum(abs(points.real) - self.size.real / 2, 0)
        return np.hypot(beyond_x, np.maximum(abs(points.imag) - self.size.imag / 2, 0))

    def _from_edges(self, outline: Outline) -> Array:
        starts, ends = outline.starts, outline.ends
        spans = ends - starts
        # The rectangle's corners, in frames in which each edge runs from 0 to 1.
        places = (corners(self.size)[: 4 if self.size else 1, None] - starts) / spans
        distances = abs(places - np.clip(places.real, 0, 1)).min(axis=0) * abs(spans)
        if not self.size:
            return distances
        # Two convex shapes overlap unless a line along a side of one parts them.
        parted = places.imag.min(axis=0) * places.imag.max(axis=0) > 0
        middles = starts + ends
        parted |= abs(middles.real) > self.size.real + abs(spans.real)
        parted |= abs(middles.imag) > self.size.imag + abs(spans.imag)
        from_ends = np.minimum(self._from_rectangle(starts), self._from_rectangle(ends))
        return np.minimum(distances, from_ends) * parted


class Contacts:
    """Follows the true pose. Nothing is pushed back: a robot that collides drives on through.

    Attributes:
        places: Where the robot was as each collision began.
        least_gap: The least distance so far between the body and anything.
    """

    def __init__(self, footprint: Footprint, world: World, pose: Pose) -> None:
        self.footprint, self._world = footprint, world
        self.places: list[complex] = []
        self.least_gap = self._gap = math.inf
        self._visitors: dict[str, Shape] = {}
        self.place(pose)

    @property
    def collisions(self) -> int:
        """How often the robot went from free to touching."""
        return len(self.places)

    def place(self, pose: Pose) -> None:
        """Look at a pose, without the way there."""
        gap = self.footprint.gap(self._world, pose)
        if gap <= 0 < self._gap:
            self.places.append(pose.position)
        self._pose, self._gap, self.least_gap = pose, gap, min(self.least_gap, gap)
        self._visitors = dict(self._world.visitors)
        # No point of the body can set a record, or touch, before it has moved this far.
        self._allowance = max(min(gap, FAR) - min(max(self.least_gap, 0), FAR / 2), _STRIDE)

    def follow(self, pose: Pose) -> None:
        """Look along the straight way from the last pose to this one."""
        if self._visitors != self._world.visitors:
            self.place(self._pose)
        start = self._pose
        shift, turn = pose.position - start.position, cmath.phase(pose.heading / start.heading)
        length, gone = abs(shift) + abs(turn * self.footprint.size) / 2, 0.0
        while gone + self._allowance < length:
            # A hundred looks are enough for a robot that is told to go absurdly fast.
            gone = min(gone + max(self._allowance, length / 100), length)
            share = gone / length
            heading = start.heading * cmath.rect(1, share * turn)
            self.place(Pose(start.position + share * shift, heading))
        self._pose, self._allowance = pose, self._allowance - (length - gone)
