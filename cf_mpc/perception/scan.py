"""A laser scan as it arrives, and what can be believed of it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, Pose

REACH = 12.0  # m; a return from further off is too uncertain to steer by

_LEAST_SHARE = 0.05  # of the beams that must tell something
_NEIGHBOURS = 4  # on each side, which divides the noise by three
_MOST_NOISE = 0.05  # m
_BREAK = 0.05  # m between the ranges of two beams that hit different surfaces


class Scan(NamedTuple):
    """The content of a `LaserScan`, unchecked. Beam i points at angle_min + i angle_increment."""

    stamp: float
    frame: str
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Array


class PlacedScan:
    """A scan that has been cleaned and placed in the odometry frame.

    NaN, zero and ranges below `range_min` are no reading. Infinity and `range_max` or more are
    free space. Minus infinity is something too near to measure (REP 117).

    Args:
        scan: One for which `fault` found nothing.
        time: When it was taken, on our clock.
        mount: The scanner on the body.
        body: The body in the odometry frame, when the scan was taken.
        radius: Of the robot. What lies wholly within it is a part of the robot.

    Attributes:
        origin: Where the scanner was.
        returns: What the beams hit, in their order.
        noise: The standard deviation of a range, as the scan itself shows it.
        usable: Whether enough of the beams tell anything.
    """

    def __init__(self, scan: Scan, time: float, mount: Pose, body: Pose, radius: float) -> None:
        self.time, self.body, self.frame = time, body, scan.frame
        self.origin: complex = body.place(mount.position)
        self._scan, self._to_scanner = scan, body.carry(mount).inverse()
        nearest = scan.range_min if scan.range_min > 0 else 0.0
        farthest = min(scan.range_max, REACH) if scan.range_max > nearest else REACH
        self._nearest = nearest
        ranges = np.where(scan.ranges == -np.inf, nearest, scan.ranges).astype(float)
        read = (ranges >= nearest) & (ranges > 0)
        # Ranges come in single precision, and the limit may not.
        hit = read & (ranges < farthest * (1 - 1e-6))
        ranges[~hit] = np.nan
        self.noise = _noise(ranges)
        ranges = _smoothed(ranges, self.noise)
        beams = np.exp(1j * (scan.angle_min + scan.angle_increment * np.arange(len(ranges))))
        points = mount.place(ranges * beams)
        own = _own_parts(ranges, np.abs(points) > radius, self.noise)
        self.returns: Points = body.place(points[hit & ~own])
        self._free = np.where(read & ~own, np.fmin(ranges, farthest), np.nan)
        self.usable = np.mean(read & ~own) >= _LEAST_SHARE
        # An angle is trusted as far as only a sliver could hide in it. The robot's own parts
        # cast a shadow wherever it goes, and so get more benefit of the doubt.
        doubt = abs(scan.angle_increment) * np.where(own, 1.0, 4.0 * ~read)
        runs = np.cumsum(doubt == 0) * (doubt > 0)
        self._looked = np.minimum(radius / (np.bincount(runs, doubt)[runs] + 1e-9), farthest)

    def beyond(self, points: Points) -> Array:
        """Return by how far the beams beside each point pass it, or NaN where none looked."""
        distances, first, second, inside = self._beams(points)
        free = np.fmin(self._free[first], self._free[second])
        return np.where(inside & (distances >= self._nearest), free - distances, np.nan)

    def has_seen(self, ahead: Points, beside: Points) -> bool:
        """Whether the points `ahead` are in view, and those `beside` in no blind spot.

        A scanner with a narrow field never sees the robot's flanks, so those may lie outside it.
        """
        distances, first, _, inside = self._beams(np.concatenate([ahead, beside]))
        looked, count = distances <= self._looked[first], len(ahead)
        in_view = inside & looked & ~(distances > self._free[first])
        return bool(in_view[:count].all() and (looked | ~inside)[count:].all())

    def _beams(self, points: Points) -> tuple[Array, Any, Any, Any]:
        """Return each point's distance, the beams on either side, and whether it is among them."""
        scan, count = self._scan, len(self._free)
        local, step = self._to_scanner.place(points), abs(scan.angle_increment)
        turned = (np.angle(local) - scan.angle_min) * math.copysign(1, scan.angle_increment)
        places = np.mod(turned, math.tau) / step
        first = np.minimum(places.astype(int), count - 1)
        all_round = (count + 1.5) * step >= math.tau
        return np.abs(local), first, (first + 1) % count, (places <= count - 1) | all_round


def fault(scan: Scan) -> str | None:
    """Say why a scan's beams cannot be placed, or return None if they can."""
    if len(scan.ranges) < 2:
        return "it has fewer than two ranges"
    if not (abs(scan.angle_min) < 100 and 1e-7 < abs(scan.angle_increment) < math.pi):
        return "its angle_min or angle_increment is zero, NaN or absurd"
    return None


def _noise(ranges: Array) -> float:
    """Estimate the noise from the second differences, which a smooth surface does not have."""
    bumps = np.abs(ranges[2:] - 2 * ranges[1:-1] + ranges[:-2])
    bumps = bumps[bumps == bumps]
    if len(bumps) < 10:
        return 0.0
    # The lower quartile, since in clutter many bumps are edges. It is 0.78 sigma for a Gaussian.
    quartile = np.partition(bumps, len(bumps) // 4)[len(bumps) // 4]
    return min(float(quartile) / 0.78, _MOST_NOISE)


def _smoothed(ranges: Array, noise: float) -> Array:
    """Average each range with those of its neighbours that may be the same surface."""
    padded = np.concatenate([[np.nan] * _NEIGHBOURS, ranges, [np.nan] * _NEIGHBOURS])
    shifts = np.arange(2 * _NEIGHBOURS + 1)[:, None]
    differences = padded[shifts + np.arange(len(ranges))] - ranges
    alike = np.abs(differences) <= 5 * noise
    return ranges + np.where(alike, differences, 0.0).sum(0) / np.maximum(alike.sum(0), 1)


def _own_parts(ranges: Array, outside: Any, noise: float) -> Any:
    """Mark the surfaces that lie wholly within the body. A wall that is too near goes on beyond."""
    joined = np.abs(ranges[1:] - ranges[:-1]) <= max(_BREAK, 3 * noise)
    surfaces = np.cumsum(np.append(False, ~joined))
    return (ranges == ranges) & (np.bincount(surfaces, outside)[surfaces] == 0)
