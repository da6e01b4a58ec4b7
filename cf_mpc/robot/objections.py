"""May we move, and if not, why, and until when? Each check answers for one thing."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple, Protocol

from cf_mpc.robot.trip import Trip


class Until(Enum):
    """What ends a stop."""

    BACK = auto()
    """The cause is gone. The trip then goes on."""
    NEW_GOAL = auto()
    """The trip is dropped, and somebody has to ask for another."""


class Objection(NamedTuple):
    """A reason not to move."""

    reason: str
    until: Until


class Check(Protocol):
    """Asked at every tick of a trip, unless a check before it objects."""

    def objection(self, now: float, trip: Trip) -> Objection | None:
        """Return why the robot may not move, or None if it may."""


class Needs:
    """An input without which the robot waits. `trouble` says what is wrong with it, if anything."""

    def __init__(self, trouble: Callable[[float], str | None]) -> None:
        self._trouble = trouble

    def objection(self, now: float, trip: Trip) -> Objection | None:
        """Object for as long as the input is missing."""
        trouble = self._trouble(now)
        return Objection(trouble, Until.BACK) if trouble else None
