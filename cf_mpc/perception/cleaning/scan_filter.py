"""Scan filter: from one scanner's ranges, as its driver reports them, to what each beam tells."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.perception.cleaning import loops
from cf_mpc.perception.cleaning.beams import BLANK, OPEN, OWN, RETURN, TOO_NEAR, Beams, Fan
from cf_mpc.perception.cleaning.blanks import open_beams
from cf_mpc.perception.cleaning.lone_returns import LoneReturns
from cf_mpc.perception.cleaning.own_parts import OwnParts
from cf_mpc.perception.scan import REACH, Scan

_MOST_NOISE = 0.05  # m
_BREAK = 0.05  # m between the ranges of two beams that hit different surfaces
_SECTORS = 360


class ScanFilter:
    """Cleans the scans of one scanner, and remembers what that takes.

    NaN, zero and ranges below `range_min` are blanks. Infinity and `range_max` or more are clear.
    Minus infinity is something too near to measure (REP 117).
    """

    def __init__(self, footprint: Footprint) -> None:
        self._footprint = footprint
        self._lone, self.own_parts = LoneReturns(), OwnParts()
        self._always_blind: Any = np.ones(_SECTORS, bool)

    def clean(self, scan: Scan, mount: Pose, body: Pose, *, blank_is_free: bool) -> Beams:
        """Clean a scan for which `fault` found nothing, taken from `mount` on `body`."""
        raw = np.asarray(scan.ranges, float)
        fan = Fan(scan.angle_min, scan.angle_increment, len(raw))
        nearest = scan.range_min if scan.range_min > 0 else 0.0
        most = scan.range_max if scan.range_max > nearest else math.inf
        farthest = min(most, REACH)
        # Ranges come in single precision, and the limit may not.
        ranges, kinds, unread = loops.readings(raw, max(nearest, 1e-9), farthest * (1 - 1e-6))
        noise = min(loops.noise_of(ranges), _MOST_NOISE)
        ranges, gap = loops.smoothed(ranges, 5 * noise), max(_BREAK, 3 * noise)
        points, closest = loops.ends(ranges, fan.directions, mount)

        own = self.own_parts.known(fan, ranges, gap / 2)
        foreign = ranges if own is None else np.where(own, np.nan, ranges)
        surfaces, sizes = loops.surfaces(foreign, abs(fan.step), gap)
        if false := self._lone.false_ones(points, ranges, sizes, body, abs(fan.step)):
            surfaces[false] = 0
        inside = self._inside(points, noise) if closest <= self._footprint.radius + noise else None
        for parts in own, self.own_parts.new(fan, ranges, surfaces, inside, mount, body, gap):
            if parts is not None:
                kinds[parts & (kinds != TOO_NEAR)], ranges[parts] = OWN, np.nan

        if unread and blank_is_free:
            kinds[kinds == BLANK] = OPEN
        elif unread:
            distant = (raw >= farthest) & (raw < most * (1 - 1e-6))
            edges = np.where(distant, RETURN, kinds), np.where(distant, raw, ranges)
            kinds[open_beams(fan, *edges, farthest)] = OPEN
        self._mark_always_blind(fan, kinds)
        hit = kinds == RETURN
        for beam in false:
            kinds[beam], ranges[beam] = BLANK if hit[beam] else kinds[beam], math.nan
        hits, believed = points[hit], kinds[hit] == RETURN
        returns, faint = hits[believed] if false else hits, self._lone.faint(points, ranges, body)
        if false or own is not None or inside is not None:
            closest = float(np.abs(returns).min(initial=math.inf))
        facts = nearest, farthest, noise, faint
        return Beams(fan, kinds, ranges, returns, *facts, hits, believed, closest)

    def _inside(self, points: Points, noise: float) -> Any:
        """Mark the points that are within the footprint, or return None if none is."""
        inside = np.abs(points) <= self._footprint.radius + noise
        inside[inside] = self._footprint.distances(points[inside]) <= noise
        return inside if inside.any() else None

    def _mark_always_blind(self, fan: Fan, kinds: Any) -> None:
        """Take a sector that has had no reading in any scan so far for a part of the robot."""
        if self._always_blind is None:
            return
        sectors = np.floor(fan.angles * (_SECTORS / math.tau)).astype(int) % _SECTORS
        blind = kinds >= BLANK
        self._always_blind &= np.bincount(sectors[blind], minlength=_SECTORS) > 0
        always = self._always_blind[sectors]
        for start, stop in zip(*fan.runs(blind), strict=True):
            if stop - start > 1 and always[beams := fan.between(start, stop)].mean() > 0.5:
                kinds[beams] = OWN
        if not self._always_blind.any():
            self._always_blind = None
