"""Blind corners: the speed at which to pass an edge from behind which somebody may step.

To stop for anybody who might come would be never to pass a doorway. So the robot goes only so fast
that it has braked to `GENTLE` when a walker, who appears at the worst moment, reaches its lane.

People mostly come from behind walls. There the robot counts the time that it takes to know a walker
for one, and it is their shoulder that must not be in the lane. Among smaller things, of which there
may be one at every stride, it counts only on seeing them, and until they are wholly in the lane.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cf_mpc.kinematics.geometry import NO_POINTS, Points, resampled
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse
from cf_mpc.perception.scan import PlacedScan
from cf_mpc.perception.scene import Scene
from cf_mpc.perception.walls import wall_from
from cf_mpc.planning.local.plan_setup import USABLE

GENTLE = 0.5  # m/s
WALKING = 1.3  # m/s

_SEEING = 0.15  # s from somebody's appearing to a command that has seen them
_PROVING = 0.45  # s likewise to one that knows that they walk
_KEPT = 0.8  # s
_HALF_WIDTH = 0.25  # m of a person
_SPACING = 0.1  # m between the points of the route
# From an edge, along the line of sight and towards the shadow. The first must be seen to be free,
# or nobody could come through. The others must be hidden: a walker behind less is already tracked.
_ONE_SIDE = _HALF_WIDTH * np.array([3 - 0.25j, 1.5 + 1j, 1.5 + 3j, 1.5 + 5j])
_PROBES = np.array([_ONE_SIDE, _ONE_SIDE.conj()])[:, :, None]


class _Corner(NamedTuple):
    place: complex
    of_wall: bool
    seen: float


class BlindCorners:
    """Keeps the corners of walls for a moment, since whoever steps out hides the opening."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._corners: list[_Corner] = []

    def speed(
        self, now: float, route: Points, limits: RobotLimits, response: BaseResponse
    ) -> float:
        """Return the most speed for now, from which the robot can slow for each corner ahead."""
        if limits.speed <= GENTLE:
            return limits.speed
        stopping = _PROVING + response.delay + response.lag.time
        stopping += limits.speed / (USABLE * limits.braking())
        reach = stopping * limits.speed + limits.radius
        self._look(now, complex(route[0]), reach)
        if not self._corners:
            return limits.speed
        points = resampled(route, _SPACING, reach)[0]
        distances = np.abs(np.array([each.place for each in self._corners])[:, None] - points)
        nearest = zip(distances.argmin(1).tolist(), distances.min(1).tolist(), strict=True)
        speeds = (
            _speed_before(corner, index * _SPACING, aside, limits, response)
            for corner, (index, aside) in zip(self._corners, nearest, strict=True)
            if index  # or it is abreast, or behind
        )
        return min(limits.speed, min(speeds, default=math.inf))

    def _look(self, now: float, position: complex, reach: float) -> None:
        places = _blind_edges(self._scene, now, position, reach).tolist()
        kept = [
            each
            for each in self._corners
            if each.of_wall and 0 <= now - each.seen < _KEPT
            if all(abs(each.place - place) > _HALF_WIDTH for place in places)
        ]
        standing = self._scene.memory.index
        self._corners = kept + [_Corner(p, bool(wall_from(p, standing)), now) for p in places]


def _speed_before(
    corner: _Corner, ahead: float, aside: float, limits: RobotLimits, response: BaseResponse
) -> float:
    """Return the most speed for a corner that is `ahead` along the route, and `aside` from it."""
    # A long body's lane is as wide as the body, and far narrower than the disc that holds it.
    lane = max((abs(each.imag) for each in limits.footprint.corners), default=limits.radius)
    noticing, lead = (_PROVING, _HALF_WIDTH) if corner.of_wall else (_SEEING, -_HALF_WIDTH)
    warning = max(aside - lane - lead, 0.0) / WALKING
    reaction = noticing + response.delay + response.lag.time
    shed = limits.braking() * max(warning - reaction, 0.0)
    passing = shed + math.hypot(shed, GENTLE)
    early = max(warning, reaction) if corner.of_wall else warning
    before = ahead - limits.radius - passing * (early + response.lag.time)
    return math.sqrt(passing**2 + 2 * USABLE * limits.braking() * max(before, 0.0))


def _blind_edges(scene: Scene, now: float, position: complex, reach: float) -> Points:
    """Return the edges within reach that have an opening on one side, and room to hide behind."""
    found = NO_POINTS
    for scan, edges in scene.views.values():
        edges = edges[np.abs(edges - position) < reach]
        if len(edges) and now - scan.time < 1.0:
            found = np.append(found, _hiding(scene, scan, edges))
    moving = scene.on_people(found, now)
    return found if moving is None else found[~moving]


def _hiding(scene: Scene, scan: PlacedScan, edges: Points) -> Points:
    sights = edges - scan.origin
    probes = edges + _PROBES * (sights / np.abs(sights))
    passed = scan.beyond(probes.ravel()).reshape(probes.shape)
    sides, which = np.nonzero((passed[:, 0] > 0) & (passed[:, 1:] < 0).all(axis=1))
    if not len(which):
        return NO_POINTS
    room = scene.memory.index.distances(probes[sides, 1, which], _HALF_WIDTH)
    return edges[which[room > 0.8 * _HALF_WIDTH]]
