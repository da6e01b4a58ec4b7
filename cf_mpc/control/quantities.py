"""The options that have a number for each coordinate: references, bounds, rates and scales."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError


class Quantity(NamedTuple):
    """What an option may be."""

    over: str
    """`x`, `u` or `y`: it has a number for each state, input or output."""
    default: float | None
    per_step: bool = True
    spread: bool = True
    """One number may stand for all coordinates."""


QUANTITIES = {
    "x_ref": Quantity("x", 0.0, spread=False),
    "u_ref": Quantity("u", 0.0),
    "drift": Quantity("x", 0.0, spread=False),
    "x_min": Quantity("x", -math.inf),
    "x_max": Quantity("x", math.inf),
    "u_min": Quantity("u", -math.inf),
    "u_max": Quantity("u", math.inf),
    "u_rate": Quantity("u", math.inf),
    "x_scale": Quantity("x", 1.0, per_step=False),
    "u_scale": Quantity("u", 1.0, per_step=False),
    "y_scale": Quantity("y", None, per_step=False),
    "u_previous": Quantity("u", None, per_step=False),
}


def checked(key: str, value: object) -> Array:
    """Check an option's values, which needs no plant."""
    default = QUANTITIES[key].default
    if default is not None and math.isinf(default):
        values = bound(key, value, default)
    else:
        values = checks.array(key, value)
    if key.endswith("scale") and (values <= 0).any():
        raise InputError(key, "must be above 0")
    if key == "u_rate" and (values < 0).any():
        raise InputError(key, "must not be negative; it bounds the change in both directions")
    return values


def bound(key: str, value: object, none: float) -> Array:
    """Return bounds, with the infinity `none` where there is none."""
    values = checks.array(key, value, missing=none)
    if (values == -none).any():
        raise InputError(key, f"nothing can meet {-none}; null means no bound")
    return values


def sized(key: str, values: Array, horizon: int, size: int) -> Array:
    """Return an option's checked values as one row of `size`, or one for each step."""
    quantity = QUANTITIES[key]
    if values.ndim == 0 and quantity.spread:
        return np.full(size, values)
    return rows(key, values, horizon, size) if quantity.per_step else checks.flat(key, values, size)


def rows(key: str, values: Array, horizon: int, size: int) -> Array:
    """Return one row of `size`, which may be given as a column, or one for each step."""
    if values.size == size and (values.ndim < 2 or 1 in values.shape):
        return values.reshape(size)
    if values.shape == (horizon, size) or (size == 1 and values.shape == (horizon,)):
        return values.reshape(horizon, size)
    raise InputError(
        key, f"expected {size} values or {horizon} x {size}, got {checks.shape_of(values)}"
    )


def check_order(values: Mapping[str, Array]) -> None:
    """Refuse a lower bound above its upper one, if their shapes let them be compared."""
    for letter in "xu":
        lower, upper = values.get(f"{letter}_min"), values.get(f"{letter}_max")
        if lower is None or upper is None:
            continue
        shorter, longer = sorted((lower.shape, upper.shape), key=len)
        if longer[len(longer) - len(shorter) :] == shorter:
            refuse_crossed(f"{letter}_min", lower, f"{letter}_max", upper)


def refuse_crossed(key: str, lower: Array, other: str, upper: Array) -> None:
    """Name the first place where `lower` is above `upper`."""
    lower, upper = np.broadcast_arrays(np.atleast_1d(lower), upper)
    for place in np.argwhere(lower > upper)[:1]:
        at = tuple(place)
        where = f"index {at[-1]}" + (f" of step {at[0] + 1}" if len(at) == 2 else "")
        raise InputError(key, f"{lower[at]:g} is above {other}, {upper[at]:g}, at {where}")
