"""The scene: all that the scans have shown, parted into what stands and what moves."""

from __future__ import annotations

import cmath
from typing import Any

import numpy as np

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.obstacle_memory import ObstacleMemory
from cf_mpc.perception.people.bodies import Bodies
from cf_mpc.perception.people.person import Person
from cf_mpc.perception.people.segments import Segments
from cf_mpc.perception.people.tracker import Tracker
from cf_mpc.perception.scan import PlacedScan

_LONGEST_INTERVAL = 0.4  # s; a longer one is a pause
_FRINGE = 0.15  # m beyond a person's disc at which a return may still be theirs


class Scene:
    """Takes the scans of every scanner.

    Attributes:
        memory: What stands.
        bodies: Those of the people among it, of whom the scans show only the legs.
        interval: The seconds between the latest scan and the one before of the same scanner.
        views: The latest scan of each scanner, with the `Segments.edges` that it shows.
    """

    def __init__(self, radius: float, footprint: Footprint | None = None) -> None:
        self.memory = ObstacleMemory(radius)
        self.bodies = Bodies(self.memory, footprint or Footprint(radius))
        self.forget()

    def forget(self) -> None:
        """Drop everything."""
        self.memory.forget()
        self.bodies.forget()
        self._tracker, self.interval = Tracker(), 0.0
        self.views: dict[str, tuple[PlacedScan, Points]] = {}

    def take(self, scan: PlacedScan) -> None:
        """Add a scan."""
        if last := self.views.get(scan.frame):
            self.interval = min(scan.time - last[0].time, _LONGEST_INTERVAL)
            scan.sight.smear = abs(cmath.phase(scan.body.heading / last[0].body.heading))
            last[0].sight.smear = max(last[0].sight.smear, scan.sight.smear)
        segments = Segments(scan.sight)
        self.views[scan.frame] = scan, segments.edges
        if (walking := self._tracker.take(segments)) is not None:
            walking = walking[scan.beams.believed]
        self.memory.take(scan, walking, self._vacated if self._tracker.trails else None)
        self.bodies.take(scan, self._tracker)

    def standing(self) -> Points:
        """Return the remembered points near the robot, and the rims of the bodies."""
        return np.append(self.memory.seen, self.bodies.rims)

    def people(self, time: float) -> list[Person]:
        """Return the tracked people, as predicted for a time."""
        return self._tracker.people(time)

    def bystanders(self, time: float) -> list[Person]:
        """Return what may be somebody who has stood all along or has just come, or may be posts."""
        return self._tracker.bystanders(time)

    def on_people(self, points: Points, time: float) -> Any:
        """Mark the points that lie on somebody at a time, or return None if none does."""
        return self._tracker.on_people(points, time, _FRINGE)

    def _vacated(self, points: Points) -> Any:
        """Mark what was remembered of those who have just been found to move."""
        covered = np.zeros(len(points), bool)
        for start, end, radius in self._tracker.trails:
            shares = np.clip(((points - start) / (end - start)).real, 0.0, 1.0)
            covered |= np.abs(points - start - shares * (end - start)) < radius + _FRINGE
        return covered
