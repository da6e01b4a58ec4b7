"""A node whose parameters are declared from a `Settings` class, and checked whenever set."""

from __future__ import annotations

import dataclasses
import math
import time
from array import array
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.nodes.catalogue import own_parameters
from cf_mpc.nodes.ignored_keys import clashes
from cf_mpc.nodes.launching.parameter_file import readable
from cf_mpc.nodes.simulated_time import SimulatedTime
from cf_mpc.robot.parameters import Parameter, Real, Settings, Whole

_Settings = TypeVar("_Settings", bound=Settings)
_LOOKS = 4  # at the simulated time, in each period of a timer


class ConfiguredNode(Node, Generic[_Settings]):  # type: ignore[misc]
    """Raises `InputError` for a bad parameter.

    Args:
        name: Its executable.
        kind: Its settings.
        files: The parameter files that ROS has read for it.
        **options: Those of `rclpy.node.Node`.
    """

    def __init__(
        self, name: str, kind: type[_Settings], files: Sequence[str] = (), **options: Any
    ) -> None:
        # Overrides come in untyped, so that `1` is accepted for `1.0`, and are declared again.
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        given = {key: each.value for key, each in self.get_parameters_by_prefix("").items()}
        self.files = readable(files)
        self.clashes = clashes(given, [key for file in self.files for key in file.shared_keys()])
        self.given_keys = list(given)
        given = {key: value for key, value in given.items() if key not in self.clashes}
        self.uses_sim_time = given["use_sim_time"] is True
        self._time = SimulatedTime()
        self._definitions = kind.parameters()
        own = own_parameters(kind, given)
        if isinstance(outline := own.get("footprint"), list | array) and len(outline) == 2:
            raise InputError("footprint", "ROS keeps one pair of a list of lists; put it in quotes")
        self.settings = kind(**{k: v for k, v in own.items() if not self._means_unset(k, v)})
        for key, value in self.settings.values(self._definitions).items():
            self._declare(key, self._definitions[key], value)

    def declare_fixed(self, definitions: Mapping[str, Parameter]) -> dict[str, Any]:
        """Declare parameters that are not among the settings, and return their values."""
        values = {}
        for key, definition in definitions.items():
            given = self.get_parameter(key).value if self.has_parameter(key) else None
            values[key] = definition.default if given is None else definition.check(key, given)
            self._declare(key, definition, values[key])
        return values

    def topic(self, name: str, default: str | None = None) -> str:
        """Return one of `REMAPPED`: as remapped, or as its parameter says, or the default."""
        key, expanded = f"{name}_topic", self.resolve_topic_name(name, only_expand=True)
        if self.has_parameter(key) and self.resolve_topic_name(name) == expanded:
            return str(self.get_parameter(key).value or default or name)
        return name

    def now(self) -> float:
        """Return seconds on the simulated clock, or else on one that nobody can set."""
        if not self.uses_sim_time:
            return time.monotonic()
        return self._time.at(self.get_clock().now().nanoseconds / 1e9, time.monotonic())

    def every(self, period: float, callback: Callable[[], None], *, wall: bool = False) -> Any:
        """Call back on the clock of `now`, or with `wall` even while simulated time stands.

        The result is the timer, if there is just one, as with `wall`.
        """
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        if wall or not self.uses_sim_time:
            return self.create_timer(period, callback, clock=steady)
        served = 0

        def if_due() -> None:
            nonlocal served
            if (due := math.floor(self.now() / period + 0.25)) != served:
                served = due
                callback()

        # The first keeps up with a fast simulation, and the second fills in a coarse clock.
        self.create_timer(period, if_due, clock=self.get_clock())
        self.create_timer(period / _LOOKS, if_due, clock=steady)
        return None

    def set_parameters_atomically(self, parameter_list: Sequence[RosParameter]) -> Any:
        """Put all into effect, or refuse all with the reason. Both `set` services call this.

        A callback would not do: before it, rclpy refuses `1` for `1.0`, and gives no remedy.
        """
        try:
            changes = self._changes({each.name: each.value for each in parameter_list})
            if changes:
                settings = dataclasses.replace(self.settings, **changes)
                self.change(settings)
                self.settings = settings
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if not changes:
            return SetParametersResult(successful=True)
        values = self.settings.values(changes).items()
        return super().set_parameters_atomically([RosParameter(k, value=v) for k, v in values])

    def set_parameters(self, parameter_list: Sequence[RosParameter]) -> list[Any]:
        """Set each on its own."""
        return [self.set_parameters_atomically([each]) for each in parameter_list]

    def change(self, settings: _Settings) -> None:
        """Take settings that differ in `changeable` parameters, or raise `InputError`."""

    def wind_down(self, spin_once: Callable[[], None]) -> None:
        """Do what must be done before the process ends."""

    def _changes(self, wanted: Mapping[str, Any]) -> dict[str, Any]:
        """Return the checked values that differ from the present ones."""
        changes = {}
        for key, given in wanted.items():
            value: Any = given.tolist() if isinstance(given, array) else given
            definition = self._definitions.get(key)
            if definition:
                present = getattr(self.settings, key)
                value = None if self._means_unset(key, value) else definition.check(key, value)
            else:
                if not self.has_parameter(key):
                    checks.known_keys([key], self._definitions)
                present = self.get_parameter(key).value
            if value == present:
                continue
            if not (definition and definition.changeable):
                raise InputError(key, "cannot be changed while the node runs; restart it")
            if value is None:
                raise InputError(key, "cannot be unset while the node runs; restart it")
            changes[key] = value
        return changes

    def _means_unset(self, key: str, value: object) -> bool:
        """ROS has no null: it reads the one that `ros2 param dump` writes as text."""
        return self._definitions[key].default is None and value in (None, "null", "None")

    def _declare(self, key: str, definition: Parameter, value: object) -> None:
        if self.has_parameter(key):
            self.undeclare_parameter(key)
        self.declare_parameter(key, value, _descriptor(definition, value), ignore_override=True)


def _descriptor(definition: Parameter, value: object) -> ParameterDescriptor:
    unit = f" ({definition.unit})" if definition.unit else ""
    descriptor = ParameterDescriptor(
        description=definition.description + unit,
        additional_constraints=str(definition.kind),
        read_only=not definition.changeable,
        dynamic_typing=value is None,
    )
    kind = definition.kind
    if isinstance(kind, Whole):
        descriptor.integer_range = [IntegerRange(from_value=kind.low, to_value=kind.high)]
    elif isinstance(kind, Real) and math.isfinite(kind.high):
        span = FloatingPointRange(from_value=float(kind.low), to_value=float(kind.high))
        descriptor.floating_point_range = [span]
    return descriptor
