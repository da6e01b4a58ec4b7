"""Intrusion: something foreign inside `robot_radius`, which says that the robot is no disc.

Its corners could then swing into that thing, so it must not turn. It may leave in a straight line
along a wall that runs beside its whole length, since that shows how wide it is at most.
"""

from __future__ import annotations

import numpy as np

from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.scan import PlacedScan
from cf_mpc.robot.safety.sweep import Sweep

_ROUGH = 0.005  # m, besides the noise, by which a wall may bulge
_STRETCHES = 4  # of the robot's length, each of which must have the wall beside it


class Intrusion:
    """Looks at the latest scans.

    Attributes:
        place: Of the return that is deepest inside the radius, if there is one.
    """

    def __init__(self) -> None:
        self.place: complex | None = None
        self._widths: dict[int, float] = {}  # to the wall on the left (1) and on the right (-1)
        self._body = Pose()

    def update(self, scans: list[PlacedScan], limits: RobotLimits) -> complex | None:
        """Return `place`. A robot whose footprint is known has no such doubt."""
        self.place, deepest = None, 0.0
        for scan in [] if limits.footprint.corners else scans:
            # Smoothing leaves a third of the noise, and this is twice that.
            reach = limits.radius - 0.7 * scan.noise - 0.002
            if scan.beams.closest < reach - deepest:
                self.place = complex(scan.returns[np.abs(scan.beams.points).argmin()])
                deepest = reach - scan.beams.closest
                self._body = scan.body
                self._measure_walls(scan, limits.radius)
        if self.place is None:
            self._widths = {}
        return self.place

    def without_its_wall(self, points: Points, sweep: Sweep) -> Points:
        """Drop the points of a wall alongside, for a sweep that runs straight along it."""
        if not self._widths:
            return points
        aside, drift = (self._body.inverse().place(each).imag for each in (points, sweep.places))
        kept = np.ones(len(points), bool)
        for side, width in self._widths.items():
            kept &= side * aside < width + (side * drift).max()
        return points[kept]

    def _measure_walls(self, scan: PlacedScan, radius: float) -> None:
        """Note each wall once, or the robot could edge ever nearer to one that closes in."""
        for side in {1, -1} - set(self._widths):
            points = scan.beams.points[np.abs(scan.beams.points.real) < radius / 2]
            points = points[(side * points.imag > 0) & (side * points.imag < radius)]
            stretches = ((points.real / radius + 0.5) * _STRETCHES).astype(int)
            if len(set(stretches.tolist())) == _STRETCHES:
                slack = _ROUGH + scan.noise
                self._widths[side] = float((side * points.imag).min()) - slack
