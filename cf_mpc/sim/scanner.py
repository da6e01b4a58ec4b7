"""A laser scanner, exact for circles and straight edges, and with a real driver's troubles."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.perception.scan import Scan
from cf_mpc.sim.distances import cast
from cf_mpc.sim.ground.shapes import Disc
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings

_BLANKS = {"zeros": 0.0, "nans": math.nan}
_FALSE_RETURNS = 0.15, 2.0  # m, the nearest and the farthest, as of dust or sunlight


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

    def scan(self, stamp: float, body: Pose, turn_rate: float = 0.0) -> Scan:
        """Return what it sees from a robot at `body`, which turns on during the sweep."""
        pose, reach = body.carry(self.mount), self._settings.scan_range
        outlines = [self._world.near(pose.position, reach).outline]
        if self._world.crowd:
            outlines.append(self._world.crowd.outline())
        if mast := self._settings.mast:
            outlines.append(Disc(body.place(complex(*mast[:2])), mast[2]).outline(0j, reach))
        ranges = np.full(self._directions.size, math.inf)
        for first, step, directions, beams in self._fans(turn_rate * self._settings.scan_sweep):
            for outline in outlines:
                cast(outline, pose, first, step, directions, ranges[beams])
        self._spoil(ranges)
        nearest = self._settings.scan_range_min
        return Scan(stamp, self.frame, self._first, self._step, nearest, reach, ranges)

    def _fans(self, turn: float) -> Iterator[tuple[float, float, Points, slice]]:
        """Yield the beams as they truly point; smeared ones in halves, lest they overlap."""
        size = self._directions.size
        if not turn:
            yield self._first, self._step, self._directions, slice(size)
            return
        step = self._step + turn / size
        angles = self._first + step * np.arange(size)
        for beams in slice(size // 2), slice(size // 2, size):
            yield float(angles[beams][0]), step, np.exp(1j * angles[beams]), beams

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
