"""A tracked person, and where they may be later."""

from __future__ import annotations

import math
from typing import NamedTuple

BODY = 0.3  # m of radius of the body above two legs
WANDER = 0.15  # m/s by which a walker's mean velocity over the next seconds differs from now


class Person(NamedTuple):
    """A disc with a velocity, in the odometry frame. A trolley or another robot is one too.

    Attributes:
        number: Stays the same for as long as the track lasts.
        doubt: The standard deviation of the position, in metres. `speed_doubt` likewise, in m/s.
        hidden: The latest scans did not show them, and the position is a prediction.
    """

    number: int
    position: complex
    velocity: complex
    radius: float
    doubt: float
    speed_doubt: float
    hidden: bool = False

    def after(self, seconds: float) -> Person:
        """Return the prediction: straight on, with a doubt that grows."""
        number, position, velocity, radius, doubt, speed_doubt, hidden = self
        position += seconds * velocity
        doubt += seconds * math.hypot(speed_doubt, WANDER)
        return Person(number, position, velocity, radius, doubt, speed_doubt, hidden)
