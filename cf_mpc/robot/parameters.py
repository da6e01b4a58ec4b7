"""One definition for each parameter, from which come its check, its declaration and its docs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Protocol

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.kinematics.footprint import Corners, Footprint, checked_corners
from cf_mpc.kinematics.limits import SteeringLimits

UNLIMITED = math.inf
FARTHEST = 1e9
"""No coordinate in metres is larger; UTM reaches 1e7."""


class Kind(Protocol):
    """A type with its range. `str` of it completes the sentence "it must be ..."."""

    def check(self, name: str, value: object) -> object:
        """Return the value in its proper type, or raise `InputError`."""


@dataclass(frozen=True)
class Real:
    """A number in a closed range."""

    low: float
    high: float

    def __str__(self) -> str:
        return f"a number from {self.low:g} to {self.high:g}"

    def check(self, name: str, value: object) -> float:
        """Return a float, also for `1`."""
        result = checks.number(name, value)
        if not self.low <= result <= self.high:
            raise InputError(name, "out of range")
        return result


@dataclass(frozen=True)
class Whole:
    """A whole number in a closed range."""

    low: int
    high: int

    def __str__(self) -> str:
        return f"a whole number from {self.low} to {self.high}"

    def check(self, name: str, value: object) -> int:
        """Return an int, also for `3.0`."""
        return checks.whole(name, value, self.low, self.high)


@dataclass(frozen=True)
class Choice:
    """One of a few words."""

    words: tuple[str, ...]

    def __str__(self) -> str:
        return f"one of {', '.join(self.words)}"

    def check(self, name: str, value: object) -> str:
        """Return the word."""
        return checks.choice(name, value, self.words)


class Flag:
    """True or false."""

    def __str__(self) -> str:
        return "true or false"

    def check(self, name: str, value: object) -> bool:
        """Return a bool, also for its spelling."""
        return checks.flag(name, value)


class Text:
    """Any text."""

    def __str__(self) -> str:
        return "text"

    def check(self, name: str, value: object) -> str:
        """Return the text unchanged."""
        if not isinstance(value, str):
            raise InputError(name, "not text")
        return value


@dataclass(frozen=True)
class Point:
    """A position in the plane, or a pose."""

    parts: tuple[str, ...] = ("x", "y")

    def __str__(self) -> str:
        return f"[{', '.join(self.parts)}], each within {FARTHEST:g}"

    def check(self, name: str, value: object) -> tuple[float, ...]:
        """Return a tuple, also for text such as `[1, 2]` or `1 2`, as launch arguments are."""
        if isinstance(value, str):
            value = re.split(r"[,\s]+", value.strip("[]() "))
        numbers = checks.vector(name, value, len(self.parts))
        return tuple(Real(-FARTHEST, FARTHEST).check(name, each) for each in numbers)


@dataclass(frozen=True)
class Mount(Point):
    """A sensor's pose on the body. A yaw beyond a whole turn was meant in degrees."""

    parts: tuple[str, ...] = ("x", "y", "yaw")

    def __str__(self) -> str:
        return "[x, y, yaw], with the yaw in radians, within 6.3"

    def check(self, name: str, value: object) -> tuple[float, ...]:
        """Return a tuple."""
        pose = super().check(name, value)
        Real(-6.3, 6.3).check(name, pose[2])
        return pose


class Polygon:
    """A simple polygon. ROS has no lists of lists, so there it is text, as in Nav2."""

    def __str__(self) -> str:
        return "[[x, y], ...], a polygon that holds (0, 0)"

    def check(self, name: str, value: object) -> Corners | None:
        """Return the corners, or None for an empty list."""
        return checked_corners(name, value)


@dataclass(frozen=True)
class Parameter:
    """A parameter's definition.

    Attributes:
        velocity_default: The default under the velocity drives, if it differs.
        changeable: Whether it may be set while the node runs.
    """

    kind: Kind
    default: object
    unit: str
    description: str
    velocity_default: object = None
    changeable: bool = False

    def check(self, name: str, value: object) -> object:
        """Return the value in its proper type, or raise an error that gives the range."""
        try:
            return self.kind.check(name, value)
        except InputError:
            if isinstance(self.kind, Polygon):  # no range would say what is wrong with it
                raise
            raise InputError(name, f"must be {self.kind}; got {checks.shown(value)}") from None


def parameter(
    kind: Kind,
    default: object,
    unit: str,
    description: str,
    velocity_default: object = None,
    *,
    changeable: bool = False,
) -> Any:
    """Define a field of a `Settings` class."""
    definition = Parameter(kind, default, unit, description, velocity_default, changeable)
    return field(default=None, metadata={"parameter": definition})


@dataclass(frozen=True)
class Settings:
    """The checked parameters of a node. One that is left out, or None, takes its default."""

    drive: str = parameter(
        Choice(("acceleration", "holonomic", "differential", "ackermann")),
        "acceleration",
        "",
        "What the robot takes: `cmd_accel`, or `cmd_vel` with or without sideways motion",
    )
    period: float = parameter(Real(0.01, 5), 0.5, "s", "The length of one step of a plan", 0.1)
    lockstep: bool = parameter(
        Flag(), False, "", "The simulator waits for each command; set it on both nodes"
    )
    cmd_vel_stamped: bool = parameter(
        Flag(), False, "", "`cmd_vel` is `TwistStamped` in place of `Twist`"
    )
    footprint: Corners | None = parameter(  # noqa: RUF009 (a tuple is immutable)
        Polygon(), None, "m", "The outline about the turning point, in place of `robot_radius`"
    )
    min_turning_radius: float | None = parameter(
        Real(0.05, 50), None, "m", "Of a car, at the middle of its rear axle"
    )
    wheelbase: float | None = parameter(Real(0.02, 20), None, "m", "Between a car's axles")
    max_steering_rate: float | None = parameter(
        Real(0.01, 100), None, "rad/s", "Of a car's front wheels; unset, lock to lock in a second"
    )

    def __post_init__(self) -> None:
        for name, definition in self.parameters().items():
            value = getattr(self, name)
            if value is None and self.takes_velocity:
                value = definition.velocity_default
            if value is None:
                value = definition.default
            if value is not None:
                object.__setattr__(self, name, definition.check(name, value))
        if self.lockstep and self.takes_velocity:
            raise InputError("lockstep", "needs the drive acceleration")
        if self.footprint and not self.takes_velocity:
            raise InputError("footprint", "needs a drive that has a heading; give robot_radius")
        self._check_the_car()

    def _check_the_car(self) -> None:
        for name in ("min_turning_radius", "wheelbase", "max_steering_rate"):
            if getattr(self, name) and self.drive != "ackermann":
                raise InputError(name, "needs the drive ackermann")
        if self.drive == "ackermann" and not self.min_turning_radius:
            raise InputError("min_turning_radius", "must be given for the drive ackermann")
        if self.max_steering_rate and not self.wheelbase:
            raise InputError("max_steering_rate", "needs wheelbase")

    @property
    def steering(self) -> SteeringLimits | None:
        """A car's limits. Without its wheelbase, that of a usual car of its turning radius."""
        if not self.min_turning_radius:
            return None
        radius, wheelbase = self.min_turning_radius, self.wheelbase or self.min_turning_radius / 2
        rate = self.max_steering_rate or 2 * math.atan2(wheelbase, radius)
        return SteeringLimits(radius, wheelbase, rate)

    def outline(self, radius: float | None) -> Footprint:
        """Return the footprint, or else a disc of `radius`, which must not contradict it."""
        if not self.footprint:
            return Footprint(radius or 0.0)
        polygon = Footprint.polygon(self.footprint)
        if radius and not 0.97 <= radius / polygon.radius <= 1.25:
            raise InputError(
                "robot_radius",
                f"{radius:g} contradicts footprint, whose furthest corner is "
                f"{polygon.radius:.3g} m from the turning point; give only one of them",
            )
        return polygon

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """Return the definitions by name."""
        return {each.name: each.metadata["parameter"] for each in fields(cls)}

    def values(self, names: Iterable[str]) -> dict[str, Any]:
        """Return the named values, in the types that ROS parameters have."""
        found = {name: getattr(self, name) for name in names}
        if found.get("footprint"):
            found["footprint"] = str([list(corner) for corner in found["footprint"]])
        return {name: list(v) if isinstance(v, tuple) else v for name, v in found.items()}

    @property
    def takes_velocity(self) -> bool:
        """Whether the robot takes `cmd_vel`."""
        return self.drive != "acceleration"
