"""Blockage: says in words why there is no way, and what it would take."""

from __future__ import annotations

import math

from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.route.search import Neck

_NOTICEABLE = 0.02  # m of width


class Blockage:
    """Keeps to its words while the place and the width hardly change, or they would flicker."""

    def __init__(self) -> None:
        self._named = Neck(complex(math.nan), 0.0, 0.0)

    def words(self, neck: Neck, goal: complex, limits: RobotLimits) -> str:
        """Return the reason. A neck that needs nothing is a place where the robot only waits."""
        named = self._named
        alike = abs(neck.width - named.width) + abs(neck.needed - named.needed) <= _NOTICEABLE
        if not (alike and abs(neck.place - named.place) <= limits.radius):
            self._named = named = neck
        x, y = (round(each, 1) + 0.0 for each in (named.place.real, named.place.imag))
        words = f"no way to the goal: it is blocked at ({x:.1f}, {y:.1f})"
        if named.width:
            words += f", where the widest way is {named.width:.2f} m wide"
        elif named.needed:
            words += ", and no way has a gap"
        if named.needed:
            words += f"; the robot needs {named.needed:.2f} m"
        if not named.width and abs(goal - named.place) < 4 * limits.radius:
            words += ", or the goal is inside an obstacle"
        return words
