"""Progress checker: ends a trip that gets no nearer to its goal.

Only what the robot itself gains counts. A goal that moves, a route that changes and a map that
corrects itself neither earn progress nor cost any.
"""

from __future__ import annotations

import math
from typing import NamedTuple

PROGRESS = 0.01  # m
STRAY = 1.0  # m of ground lost
PATIENCE = 60.0  # s that the robot waits for a blocked way to clear, or for people to pass
MOST_VISITS = 6  # to one place; searching a maze takes four at a crossing

_METRES_A_RADIAN = 0.2
_MOST_TURNING = 3 * math.pi
_GIVING_WAY = 8.0  # m of ground that may be lost to people
_PLACE = 1.0  # m, the side of a square that counts as one place
_AWAY = 3.0  # m that must be driven between two visits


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
        self._excused_until = self._gave_way = -math.inf

    def trouble(
        self, now: float, stride: Stride, timeout: float, *, giving_way: bool = False
    ) -> str | None:
        """Take a step; say why the trip is hopeless, or return None if it is not."""
        # Turning counts too, but a robot that only turns to and fro must not go on for ever.
        turn = min(stride.turn, _MOST_TURNING - self._turned)
        self._turned, self._gained = self._turned + turn, self._gained + stride.gain
        if self._gained > 10 * PROGRESS:
            self._turned = self._gained = 0.0
        self._lost -= stride.gain + _METRES_A_RADIAN * turn
        self._allowed = max(self._allowed, stride.excused_loss, _GIVING_WAY * giving_way)
        if self._since is None or self._lost < -PROGRESS:
            self._since, self._lost, self._allowed = now, 0.0, stride.excused_loss
            self._excused_until = max(self._excused_until, now + stride.excused_time)
        if giving_way:
            self._gave_way = now
        people = min(self._gave_way, self._since + PATIENCE - timeout)
        if now > max(self._since, self._excused_until, people) + timeout:
            if self._since < people < self._gave_way:
                return f"no progress towards the goal for {PATIENCE:g} s: people are in the way"
            return f"no progress towards the goal for {timeout:g} s"
        if self._lost > STRAY + self._allowed:
            return "no progress: the robot is moving away from the goal"
        return None


class LoopChecker:
    """Notices a robot that keeps coming back to a place, and never has less far to go than before.

    Such a robot gains ground along every route that it tries, which satisfies `ProgressChecker`.
    """

    def __init__(self) -> None:
        self._goal, self._path_left, self._least = complex(math.inf), 0.0, math.inf
        self._position, self._driven = complex(math.nan), 0.0
        self._visits: dict[tuple[float, float], tuple[int, float]] = {}

    def trouble(
        self, position: complex, goal: complex, remaining: float, path_left: float
    ) -> str | None:
        """Take a step; say that the robot goes in circles, or return None if it does not."""
        if abs(goal - self._goal) > _PLACE or path_left > self._path_left + _PLACE:
            self._goal, self._least = goal, math.inf  # it has been sent somewhere else
        self._path_left = path_left
        if remaining < self._least - _PLACE / 2:
            self._least, self._visits = remaining, {}
        else:
            self._driven += abs(position - self._position)
        self._position, offset = position, (position - goal) / _PLACE
        place = offset.real // 1, offset.imag // 1
        visits, driven = self._visits.get(place, (0, -math.inf))
        if self._driven - driven > _AWAY:
            self._visits[place] = visits + 1, self._driven
            if visits + 1 >= MOST_VISITS:
                where = f"({position.real:.0f}, {position.imag:.0f}) {MOST_VISITS} times"
                return f"no progress: the robot has come to {where}, and no way has led it nearer"
        return None
