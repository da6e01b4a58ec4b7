"""The scene: all that the scans have shown, parted into what stands and what moves."""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.movers import LOOK_BACK, Mover, movers
from cf_mpc.perception.obstacle_memory import ObstacleMemory
from cf_mpc.perception.people.person import Person
from cf_mpc.perception.scan import PlacedScan

_RECALLED = 25  # scans


class Scene:
    """Takes the scans of every scanner.

    Attributes:
        memory: What stands.
        movers: What moves.
    """

    def __init__(self, radius: float) -> None:
        self.memory = ObstacleMemory(radius)
        self.forget()

    def forget(self) -> None:
        """Drop everything."""
        self.memory.forget()
        self._scans: deque[PlacedScan] = deque(maxlen=_RECALLED)
        self.movers: list[Mover] = []
        self._suspects: list[Mover] = []

    def take(self, scan: PlacedScan, limits: RobotLimits) -> None:
        """Add a scan."""
        self.movers = self._what_moves(scan)
        self.memory.take(scan, vacated=self._vacated)
        for mover in self.movers:
            self.memory.expect(mover.foreseen(self.memory.points, scan.body.position, limits))

    def people(self, time: float) -> list[Person]:
        """Return the tracked people, as predicted for a time."""
        return [
            Person(i, m.centre, m.velocity, m.radius, 0.1, 0.2) for i, m in enumerate(self.movers)
        ]

    def on_people(self, points: Points, time: float) -> Any:
        """Mark the points that lie on somebody who moves, at a time."""
        return self._vacated(points)

    def _vacated(self, points: Points) -> Any:
        """Mark the trails of the movers, since one that comes nearer hides its own."""
        covered = np.zeros(len(points), bool)
        for mover in self.movers:
            covered |= mover.has_covered(points)
        return covered

    def _what_moves(self, scan: PlacedScan) -> list[Mover]:
        """Return what is found to move, for the second scan running."""
        self._scans.append(scan)
        suspects, self._suspects = self._suspects, []
        for earlier in reversed(self._scans):
            elapsed = scan.time - earlier.time
            if 0.9 * LOOK_BACK <= elapsed <= 2 * LOOK_BACK:
                self._suspects = movers(scan, earlier, elapsed, scan.body.position)
                break
        return [each for each in self._suspects if any(map(each.continues, suspects))]
