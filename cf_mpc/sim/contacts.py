"""How near the robot came to anything, and how often it touched."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.kinematics.geometry import Points, Pose, direction
from cf_mpc.sim.bodies import TrueState
from cf_mpc.sim.distances import gap_to_outline, gaps_to_edges
from cf_mpc.sim.ground import shapes
from cf_mpc.sim.ground.worlds import World

FAR = 3.0  # m; a wider gap counts as infinite

_STRIDE = 0.005  # m that the body moves between two looks, where it matters


class BodyShape:
    """What collides: a polygon, or a rectangle of `size`, or the centre, grown by `radius`.

    It shares no code with the controller's footprint, which it is there to judge.

    Attributes:
        reach: How far its farthest point is from the turning point.
    """

    def __init__(
        self, radius: float = 0.0, size: complex = 0j, corners: Sequence[complex] = ()
    ) -> None:
        given = corners if len(corners) else shapes.corners(size) if size else [0]
        self.corners: Points = np.array(given, complex)
        self.radius, self.reach = radius, radius + float(abs(self.corners).max())

    def gap(self, world: World, pose: Pose) -> float:
        """Return the distance to the nearest thing but people: zero or less if they touch."""
        near = world.near(pose.position, FAR + self.reach)
        gap = gap_to_outline(self.corners, near.outline, pose)
        if gap > 0 and near.outline.starts.size and near.holds(pose.position):
            gap = 0.0
        return gap - self.radius if gap - self.radius <= FAR else math.inf

    def gaps_to_ways(self, starts: Points, ends: Points) -> Any:
        """Return how near each of some points came, on straight ways in the body's frame."""
        gaps = np.empty(len(starts))
        gaps_to_edges(self.corners, starts, ends, gaps)
        return gaps - self.radius


class Bump(NamedTuple):
    """A contact with a person, who is given by their index.

    Attributes:
        speed: The robot's, towards them. It is negative if the robot was moving away.
    """

    place: complex
    person: int
    speed: float


class Contacts:
    """Follows the true pose. Nothing is pushed back: a robot that collides drives on through.

    Attributes:
        places: Where the robot was as each collision began.
        bumps: Those of the collisions that were with people.
        least_gap: The least distance so far between the body and anything or anybody.
    """

    def __init__(self, shape: BodyShape, world: World, pose: Pose) -> None:
        self.shape, self._world = shape, world
        self.places: list[complex] = []
        self.bumps: list[Bump] = []
        self.least_gap = self._gap = math.inf
        self._people: Points | None = None  # in the body's frame
        self._touched: Any = np.False_
        self._visitors: dict[str, shapes.Shape] = {}
        self.place(pose)

    @property
    def collisions(self) -> int:
        """How often the robot went from free to touching."""
        return len(self.places)

    def place(self, pose: Pose) -> None:
        """Look at a pose, without the way there."""
        self._people = None
        self._look(pose)

    def _look(self, pose: Pose) -> None:
        gap = self.shape.gap(self._world, pose)
        if gap <= 0 < self._gap:
            self.places.append(pose.position)
        self._pose, self._gap, self.least_gap = pose, gap, min(self.least_gap, gap)
        self._visitors = dict(self._world.visitors)
        # No point of the body can set a record, or touch, before it has moved this far.
        self._allowance = max(min(gap, FAR) - min(max(self.least_gap, 0), FAR / 2), _STRIDE)

    def follow(self, pose: Pose) -> None:
        """Look along the straight way from the last pose to this one."""
        if self._visitors != self._world.visitors:
            self._look(self._pose)
        start = self._pose
        shift, turn = pose.position - start.position, cmath.phase(pose.heading / start.heading)
        length, gone = abs(shift) + abs(turn) * (self.shape.reach - self.shape.radius), 0.0
        while gone + self._allowance < length:
            # A hundred looks are enough for a robot that is told to go absurdly fast.
            gone = min(gone + max(self._allowance, length / 100), length)
            share = gone / length
            heading = start.heading * cmath.rect(1, share * turn)
            self._look(Pose(start.position + share * shift, heading))
        self._pose, self._allowance = pose, self._allowance - (length - gone)

    def meet_people(self, body: TrueState) -> None:
        """Look at how near each person's body has come since the last call."""
        if not (crowd := self._world.crowd):
            return
        places = (crowd.places - body.position) / body.heading
        before = places if self._people is None else self._people
        gaps = self.shape.gaps_to_ways(before, places) - crowd.radii
        for person in np.flatnonzero((gaps <= 0) & ~self._touched).tolist():
            towards = (body.twist / direction(complex(before[person]))).real
            self.bumps.append(Bump(body.position, person, towards))
            self.places.append(body.position)
        self._people, self._touched = places, gaps <= 0
        if (nearest := float(gaps.min())) <= FAR:
            self.least_gap = min(self.least_gap, nearest)


def __getattr__(name: str) -> type[BodyShape]:
    if name == "Footprint":  # as release a9bd227 called it
        return BodyShape
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
