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
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings

RANGE_MIN = 0.02  # m

_OVERLAP = 1e-9  # rad, so that no beam slips between two edges that meet
_EDGE_ON = 1e-7  # rad


class Scanner:
    """Reports as REP 117 asks: infinity for no return, and minus infinity for one too near.

    Attributes:
        mount: Its pose on the body.
        frame: The body's own, unless `scan_pose` puts it elsewhere.
    """

    def __init__(self, settings: SimulatorSettings, world: World) -> None:
        self._settings, self._world = settings, world
        x, y, yaw = settings.scan_pose or (0.0, 0.0, 0.0)
        self.mount = Pose(complex(x, y), cmath.rect(1, yaw))
        self.frame = settings.body_frame + ("_scanner" if settings.scan_pose else "")
        beams, field = settings.scan_beams, min(settings.scan_field, math.tau)
        self._first = -field / 2
        # All round, the last beam must not repeat the first.
        self._step = field / (beams if field > math.tau - 0.01 else beams - 1)
        self._directions = np.exp(1j * (self._first + self._step * np.arange(beams)))
        self._chance = np.random.default_rng(settings.seed)

    def scan(self, stamp: float, body: Pose) -> Scan:
        """Return what it sees from a robot at `body`."""
        pose, reach = body.carry(self.mount), self._settings.scan_range
        outline = self._world.near(pose.position, reach).outline.seen_from(pose)
        ranges = np.full(self._directions.size, math.inf)
        if outline.radii.size:
            np.minimum.at(ranges, *self._hits_on_circles(outline.centres, outline.radii))
        if outline.starts.size:
            np.minimum.at(ranges, *self._hits_on_edges(outline.starts, outline.ends))
        ranges += self._chance.normal(0, self._settings.scan_noise, ranges.size)
        ranges[ranges > reach] = math.inf
        ranges[ranges < RANGE_MIN] = -math.inf
        return Scan(stamp, self.frame, self._first, self._step, RANGE_MIN, reach, ranges)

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
