"""Transfer functions, and lags as a way to write them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.process.models.dynamics import Dynamics, joined, sampled

PATH_KEYS = ("gain", "lags", "dead_time", "leads", "oscillation")

_INSTANT = 1e-6  # of a period: a lag that is over at once


def transfer_path(
    numerator: Array, denominator: Array, dead_time: float, period: float, *, continuous: bool
) -> Dynamics:
    """Return one path from its polynomials, highest power first, in observer canonical form."""
    above, below = np.trim_zeros(numerator, "f"), np.trim_zeros(denominator, "f")
    if not len(below) or len(above) > len(below):
        raise InputError("model", "a path has more zeros than poles, which no real plant has")
    if not len(above):
        below = below[:1]
    n = len(below) - 1
    above, below = np.pad(above, (n + 1 - len(above), 0)) / below[0], below / below[0]
    # In the time unit of its own poles, the form's entries are near 1.
    last = np.flatnonzero(below)[-1]
    rate = 1.0 if not continuous else abs(below[last]) ** (1 / last) if last else 1 / period
    above, below = (each / rate ** np.arange(n + 1) for each in (above, below))
    A = rate * (np.eye(n, k=1) - np.outer(below[1:], np.eye(1, n)))
    B = rate * (above[1:] - above[0] * below[1:])[:, None]
    system = A, B, np.eye(1, n), above[None, :1]
    return sampled(system, np.array([dead_time]), period, continuous=continuous)


def lag_dynamics(rows: Any, period: float) -> Dynamics:
    """Return the dynamics of `Model.from_lags`."""
    rows = [rows] if isinstance(rows, Mapping) else rows
    if not isinstance(rows, list | tuple) or not rows:
        raise InputError("paths", f"expected a row for each output, got {checks.shown(rows)}")
    rows = [row if isinstance(row, list | tuple) else [row] for row in rows]
    if len({len(row) for row in rows}) > 1 or not rows[0]:
        raise InputError("paths", "each row needs one entry for each input; None is no path")
    return joined(
        [
            [_path(f"paths[{i}][{j}]", entry, period) for j, entry in enumerate(row)]
            for i, row in enumerate(rows)
        ]
    )


def checked_dead_times(key: str, given: object) -> Array:
    """Return dead times, which cannot be negative."""
    times = checks.array(key, 0.0 if given is None else given)
    if (times < 0).any():
        raise InputError(key, "cannot be negative")
    return times


def _path(key: str, entry: Any, period: float) -> Dynamics:
    entry = {"gain": 0.0} if entry is None or entry in (0, "0") else entry
    if not isinstance(entry, Mapping) or entry.get("gain") is None:
        raise InputError(key, f"expected a mapping with a gain, got {checks.shown(entry)}")
    checks.known_keys(entry, PATH_KEYS, prefix=f"{key}.")
    given: dict[str, Any] = {
        name: [] if entry.get(name) is None else entry[name] for name in PATH_KEYS
    }
    above, below = checks.vector(f"{key}.gain", given["gain"], 1), np.ones(1)
    for lead in checks.vector(f"{key}.leads", given["leads"]):
        above = np.convolve(above, [lead, 1.0])
    for lag in checks.array(f"{key}.lags", given["lags"], missing=math.inf, axes=1).ravel():
        if abs(lag) > _INSTANT * period:
            below = np.convolve(below, [1.0, 0.0] if math.isinf(lag) else [lag, 1.0])
    if entry.get("oscillation") is not None:
        time, damping = checks.vector(f"{key}.oscillation", entry["oscillation"], 2)
        below = np.convolve(below, [time**2, 2 * damping * time, 1.0])
    late = checks.flat(key, checked_dead_times(f"{key}.dead_time", entry.get("dead_time")), 1)
    return transfer_path(above, below, late[0], period, continuous=True)
