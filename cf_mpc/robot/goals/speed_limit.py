"""Speed limit: a zone's or an operator's, which can lower `max_speed` and never raise it."""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

from cf_mpc.errors import InputError
from cf_mpc.robot.settings import ControllerSettings

_SLOWEST = 0.01  # m/s, the least `max_speed`


class SpeedLimit(NamedTuple):
    """In m/s, or as a `percentage` of `max_speed`. Zero is no limit, as in Nav2."""

    value: float = 0.0
    percentage: bool = False

    def on(self, settings: ControllerSettings) -> ControllerSettings:
        """Return the settings that keep it as nearly as the base can, or raise `InputError`."""
        if not self.value:
            return settings
        if not self.value > 0:
            raise InputError("speed_limit", f"must be 0 or more; got {self.value:g}")
        if self.percentage and math.isinf(settings.max_speed):
            raise InputError("speed_limit", "is a percentage, and max_speed is not set")
        speed = self.value / 100 * settings.max_speed if self.percentage else self.value
        speed = min(max(speed, settings.min_speed, _SLOWEST), settings.max_speed)
        return dataclasses.replace(settings, max_speed=speed)
