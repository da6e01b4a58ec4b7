"""Route search: the cheapest way past the known obstacles, or else the widest.

Unseen ground is open. A search is a generator that yields the work it has done, so that a long
one can be spread over steps, and the result does not depend on the clock.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cf_mpc.kinematics.geometry import Points, arc_lengths, shortened
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.planning.route.ground import Ground, ground_of, with_doubt
from cf_mpc.planning.route.lattice import Lattice

WORK_A_STEP = 2_500_000  # distances measured, or their like: a few milliseconds
CHINK = 0.7  # radii of width; a narrower gap may be only the space between two beams
MOST_TILES = 1500  # of 1,024 nodes and 40 kB

_FINE, _COARSE = 0.7, 2.0  # radii between nodes
_USUAL_NODES, _MANY_NODES = 20_000, 250_000  # above which they are coarser, and more than _COARSE
_FARTHEST = 8000  # nodes from the start; whatever lies beyond is not known to the search
_SLICE = WORK_A_STEP // 8


class Onset(NamedTuple):
    """How the robot sets out. A way that starts otherwise costs the time of braking and turning.

    Attributes:
        ahead: From the robot, the way that it is going, and as far as it is bound to go.
        turning: The metres that a radian costs.
    """

    ahead: complex = 0j
    turning: float = 0.0

    @classmethod
    def of(cls, state: BodyState, limits: RobotLimits) -> Onset:
        """Return that of a robot."""
        speed = abs(state.velocity)
        way = state.heading * (state.velocity / speed if speed > limits.speed / 10 else 1)
        braking = speed**2 / limits.acceleration / 2
        return cls(way * max(2 * limits.radius, braking), limits.speed / limits.turn_rate + braking)

    def cost(self, way: Points) -> float:
        """Return what it costs to start along a way."""
        early = np.interp(abs(self.ahead), arc_lengths(way), way) - way[0]
        return self.turning * abs(cmath.phase(early * self.ahead.conjugate()))


class Neck(NamedTuple):
    """Where the widest way is narrowest, how wide it is there, and how wide it would have to be."""

    place: complex
    width: float
    needed: float


class Found(NamedTuple):
    """A polyline from start to goal, its neck if it is too narrow, and the lattice it is from."""

    way: Points
    neck: Neck | None
    lattice: Lattice


def comfort(limits: RobotLimits) -> float:
    """Return the distance from obstacles beyond which a metre costs no more than a metre."""
    return limits.radius + 2 * limits.margin


def search(
    known: KnownObstacles, limits: RobotLimits, start: complex, goal: complex, onset: Onset
) -> Generator[int, None, Found]:
    """Search all that is known: coarsely if that is much, and more finely if no way shows."""
    ground, spare, fine = ground_of(known.maps, limits), comfort(limits), _FINE * limits.radius
    span = np.append(known.span(), start)
    if ground:  # past the span a metre costs only a metre, which must not lure a way off the map
        span = np.append(span, start + shortened(goal - start, 2 * np.abs(span - start).max()))
    if len(known.memory) and not known.has_map:
        ground = with_doubt(ground, known.memory.explored())
    size = np.ptp(span.real) * np.ptp(span.imag)
    area = min(size, 4 * abs(goal - start) ** 2)
    spacing = min(math.sqrt(area / _USUAL_NODES), _COARSE * limits.radius)
    spacing = max(spacing, math.sqrt(area / _MANY_NODES), fine)
    while True:
        lattice = _lattice(known, ground, limits, start, span, spacing, spare + 3 * spacing)
        way = yield from _run(lattice, goal, onset, squeezing=False)
        if way is not None:
            return Found(way, None, lattice)
        if spacing < 1.5 * fine or 4 * lattice.tiles > MOST_TILES:
            break
        spacing = max(spacing / 2, fine)
    way = yield from _run(lattice, goal, onset, squeezing=True)
    if way is None:  # the search is out of room
        return Found(np.array([start, goal]), Neck(goal, 0.0, 2 * limits.passable), lattice)
    return Found(way, Neck(lattice.neck, 2 * lattice.narrowest, 2 * limits.passable), lattice)


def bypass(
    known: KnownObstacles, limits: RobotLimits, stretch: Points, onset: Onset, most: float
) -> Points | None:
    """Return a way between a short stretch's ends that keeps close by and costs at most `most`."""
    start, spare = complex(stretch[0]), comfort(limits) + 3 * limits.radius
    ground = ground_of(known.maps, limits)
    lattice = _lattice(known, ground, limits, start, stretch, _FINE * limits.radius, spare)
    lattice.begin(complex(stretch[-1]), *onset, most, MOST_TILES, False)
    return lattice.way() if lattice.advance(WORK_A_STEP // 4) else None


def _lattice(
    known: KnownObstacles,
    ground: Ground | None,
    limits: RobotLimits,
    start: complex,
    span: Points,
    spacing: float,
    spare: float,
) -> Lattice:
    offsets, most = (span - start).view(float).reshape(-1, 2), _FARTHEST * spacing
    low, high = (
        start + complex(*np.clip(each, -most, most))
        for each in (offsets.min(axis=0) - spare, offsets.max(axis=0) + spare)
    )
    chink = CHINK / 2 * limits.radius
    return Lattice(known.within, ground, start, low, high, spacing, limits, chink)


def _run(
    lattice: Lattice, goal: complex, onset: Onset, *, squeezing: bool
) -> Generator[int, None, Points | None]:
    ended, before = False, lattice.work
    lattice.begin(goal, *onset, math.inf, MOST_TILES, squeezing)
    while not ended:
        ended = lattice.advance(_SLICE)
        yield lattice.work - before
        before = lattice.work
    way = lattice.way()
    yield lattice.work - before
    return way
