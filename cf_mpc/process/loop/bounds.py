"""The limits of an OutputRegulator, and the set-point or zone, checked."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.regulation.plant import each_of
from cf_mpc.errors import InputError

LARGEST = 1e100


class Bounds(NamedTuple):
    """In the plant's own units; infinite where there is none."""

    u_min: Array
    u_max: Array
    u_rate: Array
    y_min: Array
    y_max: Array

    @classmethod
    def none(cls, inputs: int, outputs: int) -> Bounds:
        """Return those of a plant without limits."""
        u, y = np.full(inputs, math.inf), np.full(outputs, math.inf)
        return cls(-u, u, u, -y, y)

    def changed(self, given: Mapping[str, Any]) -> Bounds:
        """Return them with those replaced that are given, and not None."""
        checks.known_keys(given, self._fields)
        values = self._asdict()
        for key in given:
            if given[key] is not None:
                none = -math.inf if key.endswith("min") else math.inf
                values[key] = each_of(key, given, len(values[key]), none)
        if (values["u_rate"] <= 0).any():
            raise InputError("u_rate", "must be above 0; equal bounds keep an input fixed")
        for letter in "uy":
            _check_order(f"{letter}_min", values[f"{letter}_min"], values[f"{letter}_max"])
        return Bounds(**values)


def checked_zone(setpoint: object, zone: Any, count: int) -> Array:
    """Return the low and the high end for each controlled output; a set-point is both."""
    if zone is None:
        ends = np.array([checks.vector("setpoint", setpoint, count)] * 2)
    elif setpoint is not None:
        raise InputError("zone", "replaces the set-point; equal ends make an output's zone a point")
    elif not isinstance(zone, tuple | list | np.ndarray) or len(zone) != 2:
        raise InputError("zone", "expected a pair: the low ends, and the high ends")
    else:
        sides = zip(zone, (-math.inf, math.inf), strict=True)
        ends = np.array([each_of("zone", {"zone": end}, count, none) for end, none in sides])
        _check_order("zone", *ends)
    if abs(ends[np.isfinite(ends)]).max(initial=0.0) > LARGEST:
        raise InputError("setpoint" if zone is None else "zone", f"must be within {LARGEST:g}")
    return ends


def checked_readings(y: Any, count: int) -> Array:
    """Return one reading for each output. None, NaN and infinity are missing, and become NaN."""
    try:
        readings = np.ma.filled(y.astype(float), np.nan) if np.ma.isMaskedArray(y) else y
        readings = np.array([None] * count if y is None else readings, dtype=float)
    except (TypeError, ValueError):
        raise InputError("y", f"expected {count} numbers, got {checks.shown(y)}") from None
    readings = checks.flat("y", readings, count)
    return np.where(abs(readings) < LARGEST, readings, np.nan)


def _check_order(key: str, low: Array, high: Array) -> None:
    for index in np.flatnonzero((low > high) | (low == math.inf) | (high == -math.inf)):
        raise InputError(key, f"nothing lies from {low[index]:g} up to {high[index]:g}")
