"""A laser scanner, exact for circles and straight edges.

No beam is marched through the world. Each circle and edge says which beams it covers, and each
beam keeps its nearest hit, so the work is that of the hits.
"""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.scan import Scan
from cf_mpc.sim.ground.shapes import Disc, joined
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings

_BLANKS = {"zeros": 0.0, "nans": math.nan}
_FALSE_RETURNS = 0.15, 2.0  # m, the nearest and the farthest, as of dust or sunlight
_OVERLAP = 1e-9  # rad, so that no beam slips between two edges that meet
_EDGE_ON = 1e-7  # rad


class Scanner:
    """Reports as REP 117 asks, unless the settings give it a real driver's troubles.

    Attributes:
        mount: Its pose on the body.
        frame: The body's own, unless it is mounted elsewhere.
        rate: Its scans a second.
    """

    def __init__(self, settings: SimulatorSettings, world: World, *, second: bool = False) -> None:
        self._settings, self._world = settings, world
        pose = settings.second_scan_pose if second else settings.scan_pose
        x, y, yaw = pose or (0.0, 0.0, 0.0)
        self.mount = Pose(complex(x, y), cmath.rect(1, yaw))
        suffix = "_second_scanner" if second else "_scanner"
        self.frame = settings.body_frame + (suffix if pose else "")
        self.rate = (second and settings.second_scan_rate) or settings.scan_rate
        beams, field = settings.scan_beams, min(settings.scan_field, math.tau)
        self._first = -field / 2
        # All round, the last beam must not repeat the first.
        self._step = field / (beams if field > math.tau - 0.01 else beams - 1)
        self._directions = np.exp(1j * (self._first + self._step * np.arange(beams)))
        self._chance = np.random.default_rng([settings.seed, 1] if second else settings.seed)

    def report_as(self, other: Scanner) -> None:
        """Move to another scanner's mount, and go on looking the same way from there.

        This is for a controller without tf2, which knows one mount. It takes an empty frame to
        mean that mount, and can still tell the two scanners apart.
        """
        turn = cmath.phase(self.mount.heading / other.mount.heading)
        self._first, self._directions = self._first + turn, self._directions * cmath.rect(1, turn)
        self.mount, self.frame = other.mount, ""

    def scan(self, stamp: float, body: Pose) -> Scan:
        """Return what it sees from a robot at `body`."""
        pose, reach = body.carry(self.mount), self._settings.scan_range
        outline = self._world.near(pose.position, reach).outline.seen_from(pose)
        if mast := self._settings.mast:
            post = Disc(complex(*mast[:2]), mast[2]).outline(0j, reach)
            outline = joined([outline, post.seen_from(self.mount)])
        ranges = np.full(self._directions.size, math.inf)
        if outline.radii.size:
            np.minimum.at(ranges, *self._hits_on_circles(outline.centres, outline.radii))
        if outline.starts.size:
            np.minimum.at(ranges, *self._hits_on_edges(outline.starts, outline.ends))
        self._spoil(ranges)
        nearest = self._settings.scan_range_min
        return Scan(stamp, self.frame, self._first, self._step, nearest, reach, ranges)

    def _spoil(self, ranges: Array) -> None:
        """Turn exact ranges into what the driver reports."""
        settings, chance = self._settings, self._chance
        ranges += chance.normal(0, settings.scan_noise, ranges.size)
        if count := min(settings.scan_false_returns, ranges.size):
            beams = chance.choice(ranges.size, count, replace=False)
            ranges[beams] = np.minimum(ranges[beams], chance.uniform(*_FALSE_RETURNS, count))
        too_near, too_far = ranges < settings.scan_range_min, ranges > settings.scan_range
        ranges[too_near] = _BLANKS.get(settings.scan_blanks, -math.inf)
        ranges[too_far] = _BLANKS.get(settings.scan_blanks, math.inf)
        if settings.scan_dropouts:
            lost = chance.random(ranges.size) < settings.scan_dropouts
            ranges[lost] = _BLANKS.get(settings.scan_blanks, math.nan)

    def _hits_on_circles(self, centres: Any, radii: Array) -> tuple[Any, Array]:
        outside = abs(centres) > radii
        centres, radii = centres[outside], radii[outside]
        half = np.arcsin(radii / abs(centres))
        beams, circles = self._covered(np.angle(centres) - half, 2 * half)
        centre = centres[circles] * self._directions[beams].conjugate()
        return beams, centre.real - np.sqrt(np.maximum(radii[circles] ** 2 - centre.imag**2, 0))

    def _hits_on_edges(self, starts: Any, ends: Any) -> tuple[Any, Array]:
        sweeps = starts * ends.conjugate()
        facing = sweeps.imag > _EDGE_ON * abs(sweeps.real)
        starts, ends, sweeps = starts[facing], ends[facing], sweeps[facing]
        beams, edges = self._covered(np.angle(ends), np.angle(sweeps))
        slants = ((starts - ends)[edges] * self._directions[beams].conjugate()).imag
        return beams, sweeps.imag[edges] / slants

    def _covered(self, angles: Array, widths: Array) -> tuple[Any, Any]:
        """Return every pair of a beam and a sector that holds it, as two arrays of indices."""
        lows = (angles - _OVERLAP - self._first) % math.tau
        highs = lows + widths + 2 * _OVERLAP
        (wrapped,) = np.nonzero(highs >= math.tau)
        sectors = np.append(np.arange(angles.size), wrapped)
        firsts = np.ceil(np.append(lows, np.zeros(wrapped.size)) / self._step).astype(int)
        lasts = (np.append(highs, highs[wrapped] - math.tau) / self._step).astype(int)
        counts = np.maximum(np.minimum(lasts + 1, self._directions.size) - firsts, 0)
        beams = np.arange(counts.sum()) + np.repeat(firsts + counts - counts.cumsum(), counts)
        return beams, np.repeat(sectors, counts)
