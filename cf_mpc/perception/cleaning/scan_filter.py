"""Scan filter: from one scanner's ranges, as its driver reports them, to what each beam tells."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.cleaning import loops
from cf_mpc.perception.cleaning.beams import BLANK, CLEAR, OPEN, OWN, RETURN, TOO_NEAR, Beams, Fan
from cf_mpc.perception.cleaning.blanks import open_beams
from cf_mpc.perception.cleaning.lone_returns import SURFACE, LoneReturns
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
        self._always_blind = np.ones(_SECTORS, bool)

    def clean(self, scan: Scan, mount: Pose, body: Pose, *, blank_is_free: bool) -> Beams:
        """Clean a scan for which `fault` found nothing, taken from `mount` on `body`."""
        raw = np.asarray(scan.ranges, float)
        fan = Fan(scan.angle_min, scan.angle_increment, len(raw))
        nearest = scan.range_min if scan.range_min > 0 else 0.0
        most = scan.range_max if scan.range_max > nearest else math.inf
        farthest = min(most, REACH)
        read = raw >= max(nearest, 1e-9)
        # Ranges come in single precision, and the limit may not.
        hit = read & (raw < farthest * (1 - 1e-6))
        ranges = np.where(hit, raw, np.nan)
        noise = min(loops.noise_of(ranges), _MOST_NOISE)
        ranges, gap = loops.smoothed(ranges, 5 * noise), max(_BREAK, 3 * noise)
        points = mount.place(ranges * fan.directions)

        own = self.own_parts.known(fan, ranges, gap / 2)
        surfaces, sizes = loops.surfaces(np.where(own, np.nan, ranges), abs(fan.step), gap)
        (lone,) = np.nonzero((sizes > 0) & (sizes < SURFACE))
        believed = self._lone.confirmed(body.place(points[lone]), ranges[lone], fan)
        false, lone = lone[~believed], lone[believed]
        surfaces[false] = 0
        inside = np.abs(points) <= self._footprint.radius + noise
        if inside.any():
            inside[inside] = self._footprint.distances(points[inside]) <= noise
        own |= self.own_parts.new(fan, ranges, surfaces, inside, mount, body, gap)

        kinds = np.where(hit, RETURN, CLEAR).astype(np.uint8)
        kinds[own], ranges[own] = OWN, np.nan
        if not read.all():
            kinds[~read & ~own] = BLANK
            kinds[raw == -np.inf] = TOO_NEAR
            if blank_is_free:
                kinds[kinds == BLANK] = OPEN
            else:
                distant = (raw >= farthest) & (raw < most * (1 - 1e-6))
                edges = np.where(distant, RETURN, kinds), np.where(distant, raw, ranges)
                kinds[open_beams(fan, *edges, farthest)] = OPEN
        self._mark_always_blind(fan, kinds)
        kinds[false[~own[false]]], ranges[false] = BLANK, np.nan
        lone = lone[~(hit[lone - 1] & hit[(lone + 1) % fan.size]) & ~own[lone]]
        faint = body.inverse().place(self._lone.faint(body.place(points[lone]), ranges[lone]))
        returned, hit = kinds == RETURN, hit & ~own
        hits = points[hit], returned[hit]
        return Beams(fan, kinds, ranges, points[returned], nearest, farthest, noise, faint, *hits)

    def _mark_always_blind(self, fan: Fan, kinds: Any) -> None:
        """Take a sector that has had no reading in any scan so far for a part of the robot."""
        if not self._always_blind.any():
            return
        sectors = np.floor(fan.angles * (_SECTORS / math.tau)).astype(int) % _SECTORS
        blind = kinds >= BLANK
        self._always_blind &= np.bincount(sectors[blind], minlength=_SECTORS) > 0
        always = self._always_blind[sectors]
        for start, stop in zip(*fan.runs(blind), strict=True):
            if stop - start > 1 and always[beams := fan.between(start, stop)].mean() > 0.5:
                kinds[beams] = OWN
