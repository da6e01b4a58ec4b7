"""Blind corners: the speed at which to pass an edge from behind which somebody may step.

To stop for anybody who might come would be never to pass a doorway. So the robot goes only so fast
that it has braked to `GENTLE` when a walker, who appears at the worst moment, reaches its lane.
"""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.kinematics.geometry import NO_POINTS, Points, resampled
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse
from cf_mpc.perception.scan import PlacedScan
from cf_mpc.perception.scene import Scene
from cf_mpc.planning.local.plan_setup import USABLE

GENTLE = 0.5  # m/s
WALKING = 1.3  # m/s

_NOTICING = 0.15  # s from somebody's appearing to the command that brakes
_HALF_WIDTH = 0.25  # m of a person
_SPACING = 0.1  # m between the points of the route
# From an edge, along the line of sight and towards the shadow. The first must be seen to be free,
# or nobody could come through. The others must be hidden: a walker behind less is already tracked.
_ONE_SIDE = _HALF_WIDTH * np.array([3 - 0.25j, 1.5 + 1j, 1.5 + 3j, 1.5 + 5j])
_PROBES = np.array([_ONE_SIDE, _ONE_SIDE.conj()])[:, :, None]


def speed_past_corners(
    scene: Scene, now: float, route: Points, limits: RobotLimits, response: BaseResponse
) -> float:
    """Return the most speed for now, from which the robot can slow for each corner on its route."""
    if limits.speed <= GENTLE:
        return limits.speed
    braking = USABLE * limits.braking()
    reaction = _NOTICING + response.delay + response.lag.time
    stopping = reaction + limits.speed / braking
    corners = _blind_corners(scene, now, complex(route[0]), stopping * limits.speed + limits.radius)
    if not len(corners):
        return limits.speed
    points = resampled(route, _SPACING, stopping * limits.speed + limits.radius)[0]
    distances = np.abs(corners[:, None] - points)
    most = limits.speed
    # A long body's lane is as wide as the body, and far narrower than the disc that holds it.
    lane = max((abs(corner.imag) for corner in limits.footprint.corners), default=limits.radius)
    for index, distance in zip(
        distances.argmin(1).tolist(), distances.min(1).tolist(), strict=True
    ):
        if index:  # or it is abreast, or behind
            warning = max(distance - lane + _HALF_WIDTH, 0.0) / WALKING
            shed = limits.braking() * max(warning - reaction, 0.0)
            passing = shed + math.hypot(shed, GENTLE)
            before = index * _SPACING - limits.radius - passing * (warning + response.lag.time)
            most = min(most, math.sqrt(passing**2 + 2 * braking * max(before, 0.0)))
    return most


def _blind_corners(scene: Scene, now: float, position: complex, reach: float) -> Points:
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
