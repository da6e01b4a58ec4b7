"""Named limits on sums of states and inputs: min <= x . x_t + u . u_t <= max."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control import quantities
from cf_mpc.control.models import MAX_DIMENSION
from cf_mpc.errors import InputError

KEYS = ("name", "x", "u", "min", "max", "scale")
_KEY_SET = frozenset(KEYS)
MAX_ENTRIES = 50_000_000


class Limits(NamedTuple):
    """The q limits of a problem. A first axis has one entry for each step, or one for all.

    Attributes:
        names: One for each limit.
        rows: Steps x q x (n + m), the coefficients of the states and then of the inputs.
        lower: Steps x q. `upper` likewise.
        scale: The size of one unit of each limit; 0 stands for the scaled length of its row.
    """

    names: tuple[str, ...]
    rows: Array
    lower: Array
    upper: Array
    scale: Array


def entries(given: object, most: int = MAX_DIMENSION) -> list[Mapping[str, Any]]:
    """Return the limits as a list of mappings with known keys, which needs no plant."""
    listed = [given] if isinstance(given, Mapping) else given
    if not isinstance(listed, list | tuple):
        raise InputError("limits", f"expected a list of mappings, got {checks.shown(given)}")
    if len(listed) > most:
        raise InputError("limits", f"there are {len(listed)}, and the limit is {most}")
    for index, entry in enumerate(listed):
        if not isinstance(entry, Mapping):
            raise InputError(f"limits[{index}]", f"expected a mapping, got {checks.shown(entry)}")
        if not entry.keys() <= _KEY_SET:
            checks.known_keys(entry, KEYS, prefix=f"limits[{index}].")
        for first, second in (("x", "u"), ("min", "max")):
            if entry.get(first) is None and entry.get(second) is None:
                raise InputError(f"limits[{index}]", f"needs {first}, {second} or both")
    return list(listed)


def checked_limits(
    given: object, horizon: int, n: int, m: int, most: int = MAX_DIMENSION
) -> Limits:
    """Return at `most` so many limits, for a plant of n states and m inputs."""
    listed = entries(given, most)
    # Float arrays of the right shapes are taken on trust, and then checked all at once.
    limits = _assemble(listed, horizon, n, m, trusting=True)
    lower, upper = limits.lower, limits.upper
    fits = (lower <= upper) & (lower < math.inf) & (upper > -math.inf)
    if not (fits.all() and np.isfinite(limits.rows).all()):
        _assemble(listed, horizon, n, m, trusting=False)
        step, k = np.argwhere(~fits)[0]
        fault = f"{lower[step, k]:g} is above max, {upper[step, k]:g}"
        raise InputError(f"limits[{k}].min", fault + (f", at step {step + 1}" if step else ""))
    return limits


def _assemble(
    listed: list[Mapping[str, Any]], horizon: int, n: int, m: int, *, trusting: bool
) -> Limits:
    def is_ready(value: object, *shapes: tuple[int, ...]) -> bool:
        return (
            trusting
            and type(value) is np.ndarray
            and value.dtype == float
            and value.shape in shapes
        )

    parts, ends = [], []
    for k, entry in enumerate(listed):
        for key, start, size in (("x", 0, n), ("u", n, m)):
            if (row := entry.get(key)) is not None:
                if not is_ready(row, (size,), (horizon, size)):
                    name = f"limits[{k}].{key}"
                    row = quantities.rows(name, checks.array(name, row), horizon, size)
                parts.append((k, slice(start, start + size), row))
        for side, (key, none) in enumerate((("min", -math.inf), ("max", math.inf))):
            if (end := entry.get(key)) is not None:
                if not ((trusting and isinstance(end, float)) or is_ready(end, (horizon,))):
                    end = _end(f"limits[{k}].{key}", end, none, horizon)
                ends.append((side, k, end))
    count = len(listed)
    steps = horizon if any(row.ndim == 2 for _, _, row in parts) else 1
    if steps * count * (n + m) > MAX_ENTRIES:
        raise InputError("limits", f"their rows may have {MAX_ENTRIES} entries over all steps")
    rows = np.zeros((steps, count, n + m))
    for k, columns, row in parts:
        rows[:, k, columns] = row
    steps = 1 if all(isinstance(end, float) for _, _, end in ends) else horizon
    bounds = np.empty((2, steps, count))
    bounds[0], bounds[1] = -math.inf, math.inf
    for side, k, end in ends:
        bounds[side, :, k] = end
    scale = [
        0.0 if entry.get("scale") is None else checks.positive(f"limits[{k}].scale", entry["scale"])
        for k, entry in enumerate(listed)
    ]
    return Limits(_names(listed), rows, bounds[0], bounds[1], np.array(scale))


def _end(key: str, value: object, none: float, horizon: int) -> Array | float:
    values = quantities.bound(key, value, none)
    if values.size == 1:
        return float(values.item())
    if values.size != horizon:
        got = checks.shape_of(values)
        raise InputError(key, f"expected one number or {horizon}, one for each step, got {got}")
    return checks.flat(key, values)


def _names(listed: list[Mapping[str, Any]]) -> tuple[str, ...]:
    names: list[str] = []
    for k, entry in enumerate(listed):
        name = f"limits[{k}]" if entry.get("name") is None else entry["name"]
        if not isinstance(name, str):
            raise InputError(f"limits[{k}].name", f"expected text, got {checks.shown(name)}")
        if name in names:
            raise InputError(f"limits[{k}].name", f"{checks.shown(name)} is given twice")
        names.append(name)
    return tuple(names)
