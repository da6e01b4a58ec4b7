"""Progress checker: ends a trip that gets no nearer to its goal.

Only what the robot itself gains counts. A goal that moves, a route that changes and a map that
corrects itself neither earn progress nor cost any.
"""

from __future__ import annotations

import math
from typing import NamedTuple

PROGRESS = 0.01  # m
STRAY = 1.0  # m of ground lost

_METRES_A_RADIAN = 0.2
_MOST_TURNING = 3 * math.pi


class Stride(NamedTuple):
    """What one step gained in metres, and what the robot may be excused.

    Attributes:
        turn: The radians by which it came to face its way.
        excused_time: Seconds that its limits or its law may need before it gains again.
        excused_loss: Metres beyond `STRAY` that it may lose.
    """

    gain: float
    turn: float
    excused_time: float
    excused_loss: float


class ProgressChecker:
    """The ground gained since the trip began or went on."""

    def __init__(self) -> None:
        self._lost = self._allowed = self._turned = self._gained = 0.0
        self._since: float | None = None
        self._excused_until = -math.inf

    def trouble(self, now: float, stride: Stride, timeout: float) -> str | None:
        """Take a step; say why the trip is hopeless, or return None if it is not."""
        # Turning counts too, but a robot that only turns to and fro must not go on for ever.
        turn = min(stride.turn, _MOST_TURNING - self._turned)
        self._turned, self._gained = self._turned + turn, self._gained + stride.gain
        if self._gained > 10 * PROGRESS:
            self._turned = self._gained = 0.0
        self._lost -= stride.gain + _METRES_A_RADIAN * turn
        self._allowed = max(self._allowed, stride.excused_loss)
        if self._since is None or self._lost < -PROGRESS:
            self._since, self._lost, self._allowed = now, 0.0, stride.excused_loss
            self._excused_until = max(self._excused_until, now + stride.excused_time)
        if now > max(self._since, self._excused_until) + timeout:
            return f"no progress towards the goal for {timeout:g} s"
        if self._lost > STRAY + self._allowed:
            return "no progress: the robot is moving away from the goal"
        return None
