"""The robot's limits, as the user states them. Every scale of the pipeline derives from them."""

from __future__ import annotations

import math
from typing import NamedTuple


class RobotLimits(NamedTuple):
    """In metres, radians and seconds. A `radius` of zero avoids nothing.

    Attributes:
        tightest: The radii from obstacles at which a route may run, which leaves room for noise.
    """

    speed: float
    acceleration: float
    turn_rate: float = 1.0
    turn_acceleration: float = math.inf
    min_speed: float = 0.0
    tolerance: float = 0.1
    radius: float = 0.0
    clearance: float = 0.0
    tightest: float = 1.04

    @property
    def margin(self) -> float:
        """The clearance that is aimed for. With none at all, noise would trip the guard."""
        return max(self.clearance, 0.15 * self.radius)

    @property
    def passable(self) -> float:
        """The least distance from obstacles at which a route may run."""
        return self.tightest * self.radius

    def times(self, gain: float, turn_gain: float) -> RobotLimits:
        """Return the limits on the motion, for a base that multiplies its commands by these."""
        return self._replace(
            speed=self.speed * gain,
            acceleration=self.acceleration * gain,
            min_speed=self.min_speed * gain,
            turn_rate=self.turn_rate * turn_gain,
            turn_acceleration=self.turn_acceleration * turn_gain,
        )
