"""A laser scan, as it arrives and as it lies in the world once it is cleaned."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.perception.cleaning.beams import Beams
from cf_mpc.perception.sight import Sight

REACH = 12.0  # m; a return from further off is too uncertain to steer by


class Scan(NamedTuple):
    """The content of a `LaserScan`, unchecked. Beam i points at angle_min + i angle_increment."""

    stamp: float
    frame: str
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Array


class Visibility:
    """What a scan tells of a place.

    It is `OUTSIDE` the field, `SEEN` to be free, `ASSUMED` so from blanks, in a `SLIVER` of a
    shadow, or `HIDDEN` behind a return or past the range. Or it is in a blind sector: `SHADOWED` by
    the robot, `BLANKED`, or perhaps `OCCUPIED` by something too near to measure.
    """

    OUTSIDE, SEEN, ASSUMED, SLIVER, HIDDEN, SHADOWED, BLANKED, OCCUPIED = range(8)


class PlacedScan:
    """A scan that has been cleaned, and placed in the planning frame.

    Args:
        beams: What it shows.
        frame: The scanner's.
        time: When it was taken, on our clock.
        mount: The scanner on the body.
        body: The body at that time.

    Attributes:
        origin: Where the scanner was.
        returns: What the beams hit, in their order.
        hits: Those, and the lone returns that are not yet believed, such as a walker's far legs.
        noise: The standard deviation of a range, as the scan itself shows it.
        has_blind_beams: Whether any beam tells nothing.
        sight: What it tells of places.
    """

    def __init__(self, beams: Beams, frame: str, time: float, mount: Pose, body: Pose) -> None:
        self.beams, self.frame, self.time, self.mount, self.body = beams, frame, time, mount, body
        scanner = body.carry(mount)
        self.origin, self.noise = scanner.position, beams.noise
        self.hits: Points = body.place(beams.hits)
        self.returns: Points = self.hits if beams.points is beams.hits else body.place(beams.points)
        faint = body.place(beams.faint) if len(beams.faint) else beams.faint
        self.sight = Sight(beams, scanner, self.hits, faint, time)
        self.has_blind_beams = self.sight.telling < beams.fan.size

    def seen_from(self, body: Pose) -> PlacedScan:
        """Return the same scan, had the body been elsewhere."""
        return PlacedScan(self.beams, self.frame, self.time, self.mount, body)

    def beyond(self, points: Points) -> Array:
        """Return by how far the beams beside each point pass it, or NaN where they cannot tell."""
        return self.sight.beyond(points)

    def look(self, points: Points) -> Any:
        """Return the `Visibility` of each point."""
        return self.sight.look(points)

    def blind_sector(self, point: complex) -> tuple[float, bool]:
        """Return the radians that are blind about a point, and whether the robot is the cause.

        Outside the field they are infinite.
        """
        return self.sight.blind_sector(point)


def fault(scan: Scan) -> str | None:
    """Say why a scan's beams cannot be placed, or return None if they can."""
    if np.ndim(scan.ranges) != 1 or len(scan.ranges) < 2:
        return "it has fewer than two ranges"
    if not (abs(scan.angle_min) < 100 and 1e-7 < abs(scan.angle_increment) < math.pi):
        return "its angle_min or angle_increment is zero, NaN or absurd"
    return None
