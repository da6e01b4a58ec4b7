"""Movers: things that move, found by comparing two scans.

Something has moved if an earlier scan saw through the place where it now is. It is taken to go on
in a straight line, and its lane is the ground on which it would then touch the robot.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.scan import PlacedScan

LOOK_BACK = 0.5  # s to the scan that is compared with the latest
FORESIGHT = 8.0  # s for which a thing is taken to go on as it does

_APART = 0.25  # m between returns from different things
_EDGE = 0.02  # m
_LARGEST = 0.6  # m of radius; anything larger is taken for a wall
_SLOWEST, _FASTEST = 0.2, 3.0  # m/s
_POSE_ERROR = 0.02  # rad by which two scans may be misaligned


class Mover(NamedTuple):
    """A disc with a velocity."""

    centre: complex
    radius: float
    velocity: complex

    def ahead(self, points: Any) -> Any:
        """Return points from its centre, with the real axis the way that it goes."""
        return (points - self.centre) * (abs(self.velocity) / self.velocity)

    def continues(self, earlier: Mover) -> bool:
        """Whether this is the same thing a scan later, and moves about as it did."""
        steady = abs(self.velocity - earlier.velocity) < abs(self.velocity) / 2
        return steady and abs(self.centre - earlier.centre) < _LARGEST

    def has_covered(self, points: Points) -> Any:
        """Mark the points that lie where it is, or has just been."""
        places = self.ahead(points)
        trail = np.clip(places.real, -2 * LOOK_BACK * abs(self.velocity), 0.0)
        return np.abs(places - trail) <= self.radius + _APART / 2

    def foreseen(self, obstacles: Points, position: complex, limits: RobotLimits) -> Points:
        """Return the obstacles as the route should take them, given that this one moves.

        If the robot is not in its lane it is none, since the robot will give way. If it comes at
        the robot, so does its track, short of the place that the robot needs to step aside.
        """
        robot, wished = self.ahead(position), limits.radius + limits.margin
        if abs(robot.imag) > self.radius + wished + limits.margin / 2:
            return obstacles[~self.has_covered(obstacles)]
        if not 0 < robot.real < FORESIGHT * abs(self.velocity):
            return obstacles
        lengths = np.arange(0, robot.real, limits.radius / 2)[:, None]
        points = (lengths + 1j * self.radius * np.linspace(-1, 1, 5)).ravel()
        points = points[np.abs(points - robot) > wished + limits.radius]
        return np.append(obstacles, self.centre + points * self.velocity / abs(self.velocity))


def movers(
    latest: PlacedScan, earlier: PlacedScan, elapsed: float, position: complex
) -> list[Mover]:
    """Return what has moved between two scans."""
    returns = latest.returns
    # The beams must have passed on both sides too, or every edge of a thing would seem new.
    sights = returns - position
    sides = 1j * sights * (_EDGE / np.abs(sights) + _POSE_ERROR / 2) * np.array([[-1], [0], [1]])
    passed = earlier.beyond((returns + sides).ravel()).reshape(3, -1)
    arrived = (passed > _APART / 4 + 3 * latest.noise).all(axis=0)
    if arrived.sum() < 2 or len(earlier.returns) < 2:
        return []
    things, counts, centres = _things(returns)
    before, found = _things(earlier.returns)[2], []
    for thing in np.flatnonzero(np.bincount(things, arrived) >= np.maximum(counts / 8, 2)):
        shape, face = returns[things == thing], complex(centres[thing])
        shift, sight = face - complex(before[np.argmin(np.abs(before - face))]), face - position
        radius = float(np.abs(shape - face).max())
        speed = (abs(shift) - _POSE_ERROR * abs(sight)) / elapsed
        if radius < _LARGEST and _SLOWEST <= speed <= _FASTEST:
            # A scan shows only the near side, whose mean lies this far before a disc's centre.
            found.append(
                Mover(face + np.pi / 4 * radius * sight / abs(sight), radius, shift / elapsed)
            )
    return found


def _things(returns: Points) -> tuple[Any, Any, Points]:
    """Number the runs of neighbouring returns; return also each one's size and centre."""
    things = np.cumsum(np.append(False, np.abs(np.diff(returns)) > _APART))
    counts, offsets = np.bincount(things), returns - returns[0]
    sums = np.bincount(things, offsets.real) + 1j * np.bincount(things, offsets.imag)
    return things, counts, returns[0] + sums / counts
