"""A node whose parameters are declared from a `Settings` class and checked at start."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from cf_mpc.nodes.catalogue import own_parameters
from cf_mpc.robot.parameters import Parameter, Real, Settings, Whole

_Settings = TypeVar("_Settings", bound=Settings)


class ConfiguredNode(Node, Generic[_Settings]):  # type: ignore[misc]
    """Raises `InputError` for a bad parameter. `options` are those of `rclpy.node.Node`."""

    def __init__(self, name: str, kind: type[_Settings], **options: Any) -> None:
        # Overrides come in untyped, so that `1` is accepted for `1.0`, and are declared again.
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        given = {key: each.value for key, each in self.get_parameters_by_prefix("").items()}
        self.settings = kind(**own_parameters(kind, given))
        self.uses_sim_time = given["use_sim_time"] is True
        definitions = kind.parameters()
        for key, value in self.settings.values(definitions).items():
            if key in given:
                self.undeclare_parameter(key)
            descriptor = _descriptor(definitions[key], value)
            self.declare_parameter(key, value, descriptor, ignore_override=True)

    def now(self) -> float:
        """Return seconds on the simulated clock, or else on one that nobody can set."""
        return self.get_clock().now().nanoseconds / 1e9 if self.uses_sim_time else time.monotonic()

    def every(self, period: float, callback: Callable[[], None], *, wall: bool = False) -> None:
        """Call back on the clock of `now`, or with `wall` even while simulated time stands."""
        simulated = self.uses_sim_time and not wall
        clock = self.get_clock() if simulated else Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(period, callback, clock=clock)

    def wind_down(self, spin_once: Callable[[], None]) -> None:
        """Do what must be done before the process ends."""


def _descriptor(definition: Parameter, value: object) -> ParameterDescriptor:
    unit = f" ({definition.unit})" if definition.unit else ""
    descriptor = ParameterDescriptor(
        description=definition.description + unit,
        additional_constraints=str(definition.kind),
        read_only=True,
        dynamic_typing=value is None,
    )
    kind = definition.kind
    if isinstance(kind, Whole):
        descriptor.integer_range = [IntegerRange(from_value=kind.low, to_value=kind.high)]
    elif isinstance(kind, Real) and math.isfinite(kind.high):
        span = FloatingPointRange(from_value=float(kind.low), to_value=float(kind.high))
        descriptor.floating_point_range = [span]
    return descriptor
