"""The robot's limits, as the user states them. Every scale of the pipeline derives from them."""

from __future__ import annotations

import math
from typing import NamedTuple

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.traction import traction_beside

PREDICTED = 0.5  # s ahead at which predictions are judged: about as long as a correction takes

_CORNERING = 0.8  # of the traction; 0.6 of it is then left for braking


class SteeringLimits(NamedTuple):
    """A car's: its least turning radius, its wheelbase, and the rad/s at which it steers."""

    radius: float
    wheelbase: float
    rate: float

    @property
    def lock(self) -> float:
        """The largest steering angle."""
        return math.atan2(self.wheelbase, self.radius)


class RobotLimits(NamedTuple):
    """In metres, radians and seconds. A `radius` of zero avoids nothing.

    Attributes:
        tightest: The radii from obstacles at which a route may run, which leaves room for noise.
        footprint: The outline, which the disc of `radius` holds.
        steering: None for a base that turns on the spot.
        traction: The acceleration that the ground is relied on for, braking and turning together.
        scrubbing: What is left of it for a change of speed, while a turn drags the tyres sideways.
        suspected_grip: What the ground may turn out to give. Speeds are planned to stop on it.
        tracking_error: The metres by which predictions have lately missed, for each metre driven.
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
    footprint: Footprint = Footprint(0.0)
    reverse_speed: float = 0.0
    steering: SteeringLimits | None = None
    traction: float = math.inf
    scrubbing: float = math.inf
    suspected_grip: float = math.inf
    tracking_error: float = 0.0

    @property
    def margin(self) -> float:
        """The clearance that is aimed for. With none at all, noise would trip the guard."""
        return max(self.clearance, 0.15 * self.radius)

    @property
    def grain(self) -> float:
        """The size by which obstacles are thinned. An outline passes them nearer than a disc."""
        return min(max(self.footprint.inscribed, 0.2), 0.3) if self.manoeuvres else self.radius

    @property
    def manoeuvres(self) -> bool:
        """Whether it may need a route over position and heading."""
        return bool(self.footprint.corners or self.reverse_speed or self.steering)

    @property
    def passable(self) -> float:
        """The least distance from obstacles at which a route may run."""
        return self.tightest * self.radius

    @property
    def cornering(self) -> float:
        """The most lateral acceleration."""
        return _CORNERING * self.traction

    def braking(self, lateral: float = 0.0) -> float:
        """Return the most acceleration beside a `lateral` one."""
        return min(self.acceleration, traction_beside(self, lateral))

    def times(self, gain: float, turn_gain: float) -> RobotLimits:
        """Return the limits on the motion, for a base that multiplies its commands by these."""
        car = self.steering
        return self._replace(
            steering=car and car._replace(radius=car.radius * max(gain / turn_gain, 1.0)),
            speed=self.speed * gain,
            reverse_speed=self.reverse_speed * gain,
            acceleration=self.acceleration * gain,
            min_speed=self.min_speed * gain,
            turn_rate=self.turn_rate * turn_gain,
            turn_acceleration=self.turn_acceleration * turn_gain,
        )
