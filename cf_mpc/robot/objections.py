"""May we move, and if not, why, and until when? Each check answers for one thing."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple, Protocol

from cf_mpc.robot.frames import Frames, NoTransformError
from cf_mpc.robot.odometry import OdometryMonitor
from cf_mpc.robot.trip import Trip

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


class Placed:
    """The goal's frame must be known in the odometry's, and is looked up anew at every tick."""

    def __init__(self, frames: Frames, odometry: OdometryMonitor) -> None:
        self._frames, self._odometry = frames, odometry

    def objection(self, now: float, trip: Trip) -> Objection | None:
        """Object for as long as the transform is missing or stale."""
        assert self._odometry.motion is not None
        try:
            trip.destination.place(self._frames, self._odometry.motion)
        except NoTransformError as error:
            return Objection(str(error), Until.BACK)
        return None


class MovesAsTold:
    """The motion must be the one commanded. `disagreement` says how it is not, if it is not."""

    def __init__(
        self, disagreement: Callable[[float], str | None], odometry: OdometryMonitor
    ) -> None:
        self._disagreement, self._odometry = disagreement, odometry

    def objection(self, now: float, trip: Trip) -> Objection | None:
        """Object until somebody has looked into it."""
        trouble, age = self._disagreement(now), self._odometry.age
        if trouble and _SUSPICIOUS_AGES[0] < age < _SUSPICIOUS_AGES[1]:
            trouble += f"; by its stamps, odometry has a delay of {age:.1f} s"
        return Objection(trouble, Until.NEW_GOAL) if trouble else None
