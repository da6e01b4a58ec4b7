"""Systems of SciPy and of python-control, read without importing either."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.regulation.target import states_that_matter
from cf_mpc.errors import InputError
from cf_mpc.process.models.dynamics import Dynamics, joined, merged, sampled
from cf_mpc.process.models.transfer import checked_dead_times, transfer_path


def system_period(system: Any, period: object) -> float:
    """Return the period that was given, or else a discrete system's own."""
    own = getattr(system, "dt", None)
    if not own or own is True:
        if period is None:
            raise InputError("period", "the system has none; give the time between two steps")
        return checks.positive("period", period)
    if period is not None and not math.isclose(checks.positive("period", period), own):
        raise InputError("period", f"the system is discrete already, at {own:g}")
    return float(own)


def system_dynamics(system: Any, period: float, dead_time: object) -> Dynamics:
    """Return the dynamics of `Model.from_system`."""
    continuous = not getattr(system, "dt", None)
    if all(hasattr(system, name) for name in "ABCD"):
        system = system.A, system.B, system.C, system.D
    if isinstance(system, tuple | list) and len(system) in (3, 4):
        return _state_space(system, period, dead_time, continuous=continuous)
    rows = _polynomials(system)
    times = _dead_times(dead_time, len(rows), len(rows[0]))
    return joined(
        [
            [
                transfer_path(above, below, time, period, continuous=continuous)
                for (above, below), time in zip(row, late, strict=True)
            ]
            for row, late in zip(rows, times, strict=True)
        ]
    )


def _state_space(system: Any, period: float, dead_time: object, *, continuous: bool) -> Dynamics:
    A, B, C, D = (np.atleast_2d(checks.array("system", each)) for each in (*system, 0.0)[:4])
    B = B.T if len(B) == 1 != len(A) else B
    n, m, p = len(A), B.shape[1], len(C)
    D = D if D.any() else np.zeros((p, m))
    if (A.shape, B.shape, C.shape, D.shape) != ((n, n), (n, m), (p, n), (p, m)):
        shapes = ", ".join(checks.shape_of(each) for each in (A, B, C, D))
        raise InputError("system", f"A, B, C and D do not fit each other: {shapes}")
    times = _dead_times(dead_time, p, m)
    if (times != times[0]).any():  # each path then needs states of its own
        parts = [[(A, B[:, [j]], C[[i]], D[[i]][:, [j]]) for j in range(m)] for i in range(p)]
        return joined(
            [
                [
                    _seen(sampled(part, times[i, [j]], period, continuous=continuous))
                    for j, part in enumerate(row)
                ]
                for i, row in enumerate(parts)
            ]
        )
    return merged(_seen(sampled((A, B, C, D), times[0], period, continuous=continuous)))


def _seen(dynamics: Dynamics) -> Dynamics:
    """Drop the states that reach no output, such as the angle of a motor whose speed is read."""
    A, B, C = dynamics[:3]
    kept = states_that_matter(A, C)
    return dynamics._replace(A=A[np.ix_(kept, kept)], B=B[kept], C=C[:, kept])


def _polynomials(system: Any) -> list[list[tuple[Array, Array]]]:
    """Return the numerator and the denominator of each path."""
    if hasattr(system, "zeros") and hasattr(system, "gain"):  # SciPy's zeros, poles and gain
        system = system.to_tf()
    if isinstance(system, tuple | list) and len(system) == 2:
        above, below = system
    elif hasattr(system, "num") and hasattr(system, "den"):
        above, below = system.num, system.den
    else:
        raise InputError(
            "system",
            "expected a state space or transfer function of SciPy or python-control, (A, B, C, D) "
            f"or (numerator, denominator); got {type(system).__name__}",
        )
    if hasattr(system, "ninputs"):  # python-control
        rows = [list(zip(*row, strict=True)) for row in zip(above, below, strict=True)]
    else:
        rows = [[(row, below)] for row in np.atleast_2d(checks.array("system", above))]
    return [
        [(checks.vector("system", a), checks.vector("system", b)) for a, b in row] for row in rows
    ]


def _dead_times(given: object, outputs: int, inputs: int) -> Array:
    times = checked_dead_times("dead_time", given)
    try:
        return np.broadcast_to(times, (outputs, inputs))
    except ValueError:
        expected = f"one number, one for each input, or {outputs} x {inputs}"
        got = checks.shape_of(times)
        raise InputError("dead_time", f"expected {expected}; got {got}") from None
