"""Tyres with limited grip: the wheels do as they are told, and the body follows as it can."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

from cf_mpc.sim.bodies import TrueState

GRAVITY = 9.81  # m/s²


class Tyres:
    """One friction circle for speeding up, braking, cornering and spinning up.

    The odometry has its speed from the wheels, and its heading from a gyro.

    Args:
        radius: Of the robot, whose mass is spread as a disc's.

    Attributes:
        slip: The wheels' velocity less the body's, in the body's frame.
        turn_slip: The same for the turn rate.
        drift: The odometry's position less the true one.
    """

    def __init__(self, radius: float) -> None:
        self._arm = radius / math.sqrt(2)  # of gyration
        self.slip, self.turn_slip, self.drift = 0j, 0.0, 0j

    def wheels(self, body: TrueState) -> TrueState:
        """Return the body as it would move if it kept up with its wheels."""
        if not (self.slip or self.turn_slip):
            return body
        twist, turn_rate = body.twist + self.slip, body.turn_rate + self.turn_slip
        return replace(body, twist=twist, turn_rate=turn_rate)

    def follow(self, body: TrueState, rolled: TrueState, grip: float, step: float) -> TrueState:
        """Return the body after a step in which its wheels would have taken it to `rolled`."""
        velocity = body.velocity
        change, spin = rolled.velocity - velocity, rolled.turn_rate - body.turn_rate
        needed, most = math.hypot(abs(change), self._arm * spin), grip * GRAVITY * step
        if needed <= most:
            self.slip, self.turn_slip = 0j, 0.0
            return rolled
        change, spin = change * most / needed, spin * most / needed
        heading = body.heading * cmath.rect(1, (body.turn_rate + spin / 2) * step)
        slid = replace(
            rolled,
            position=body.position + (velocity + change / 2) * step,
            heading=heading,
            twist=(velocity + change) / heading,
            turn_rate=body.turn_rate + spin,
        )
        self.slip, self.turn_slip = rolled.twist - slid.twist, rolled.turn_rate - slid.turn_rate
        self.drift += rolled.position - slid.position
        return slid
