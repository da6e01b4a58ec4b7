"""Safety checks: each says whether the robot may move, and if not, why and until when."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple, Protocol

from cf_mpc.robot.inputs.odometry import OdometryMonitor

_SUSPICIOUS_AGES = (1.0, 30.0)  # s; stamps that are older still are by a clock that is off


class Until(Enum):
    """What ends a stop."""

    BACK = auto()
    """The cause is gone. The trip then goes on."""
    NEW_GOAL = auto()
    """The trip is dropped, and somebody has to ask for another."""


class Objection(NamedTuple):
    """A reason not to move. It is no `fault` if the user asked, or a person is in the way."""

    reason: str
    until: Until
    fault: bool = True


class Check(Protocol):
    """Asked at every tick of a trip, unless a check before it objects."""

    def objection(self, now: float) -> Objection | None:
        """Return why the robot may not move, or None if it may."""


class Needs:
    """An input without which the robot waits. `trouble` says what is wrong with it, if anything."""

    def __init__(self, trouble: Callable[[float], str | None]) -> None:
        self._trouble = trouble

    def objection(self, now: float) -> Objection | None:
        """Object for as long as the input is missing."""
        trouble = self._trouble(now)
        return Objection(trouble, Until.BACK) if trouble else None


class MovesAsTold:
    """The motion must be the one commanded. `disagreement` says how it is not, if it is not."""

    def __init__(
        self, disagreement: Callable[[float], str | None], odometry: OdometryMonitor
    ) -> None:
        self._disagreement, self._odometry = disagreement, odometry

    def objection(self, now: float) -> Objection | None:
        """Object until somebody has looked into it."""
        trouble, age = self._disagreement(now), self._odometry.age
        if trouble and _SUSPICIOUS_AGES[0] < age < _SUSPICIOUS_AGES[1]:
            trouble += f"; by its stamps, odometry has a delay of {age:.1f} s"
        return Objection(trouble, Until.NEW_GOAL) if trouble else None
