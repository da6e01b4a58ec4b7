"""Linear models: their checks, exact discretisation, and the paper's cart."""

from __future__ import annotations

import math

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError

MAX_DIMENSION = 500


def checked_model(A: object, B: object, horizon: int | None = None) -> tuple[Array, Array]:
    """Return A (n x n) and B (n x m) as new float arrays. A flat B is a single input.

    With a `horizon`, either may instead hold one matrix for each step.
    """
    axes = 2 if horizon is None else 3
    a, b = checks.array("A", A, axes=axes), checks.array("B", B, axes=axes)
    for key, matrices in (("A", a), ("B", b)):
        if matrices.ndim == 3 and len(matrices) != horizon:
            raise InputError(key, f"has {len(matrices)} steps, and the horizon is {horizon}")
    if a.size == 1:
        a = a.reshape(1, 1)
    if a.ndim < 2 or a.shape[-2] != a.shape[-1] or not a.size:
        raise InputError("A", f"expected a square matrix, got {checks.shape_of(a)}")
    n = a.shape[-1]
    if b.ndim < 2 and (b.size == n or n == 1):
        b = b.reshape(n, b.size // n)
    if b.ndim < 2 or b.shape[-2] != n or not b.size:
        raise InputError("B", f"expected {n} rows, as A has, got {checks.shape_of(b)}")
    for key, count, what in (("A", n, "states"), ("B", b.shape[-1], "inputs")):
        if count > MAX_DIMENSION:
            raise InputError(key, f"has {count} {what}, and the limit is {MAX_DIMENSION}")
    return a, b


def discretise(A: object, B: object, period: float) -> tuple[Array, Array]:
    """Discretise dx/dt = A x + B u exactly, for an input held through each `period` (s).

    The result is the top rows of exp([[A, B], [0, 0]] period).
    """
    from scipy.linalg import expm  # slow to import, and the nodes never need it

    a, b = checked_model(A, B)
    n, m = b.shape
    generator = np.vstack([np.hstack([a, b]), np.zeros((m, n + m))])
    with np.errstate(all="ignore"):
        flow = expm(generator * checks.positive("period", period))
    if not np.isfinite(flow).all():
        raise InputError("period", "the model overflows within one period")
    return flow[:n, :n].copy(), flow[:n, n:].copy()


def cart_model(friction: float, period: float) -> tuple[Array, Array]:
    """Return the exact discrete model of dp/dt = v, dv/dt = -friction v + u in the plane.

    The state is (px, py, vx, vy), `friction` is in 1/s and `period` in s.
    """
    decay = friction * period
    # (decay - 1 + exp(-decay)) / decay^2 cancels near zero, where its series is exact.
    if abs(decay) < 0.01:
        second = (1 - decay / 3 * (1 - decay / 4 * (1 - decay / 5 * (1 - decay / 6)))) / 2
        first = 1 - decay * second
    else:
        first = -math.expm1(-decay) / decay
        second = (1 - first) / decay
    A, B = np.zeros((4, 4)), np.zeros((4, 2))
    A[0, 0] = A[1, 1] = 1.0
    A[2, 2] = A[3, 3] = math.exp(-decay)
    A[0, 2] = A[1, 3] = B[2, 0] = B[3, 1] = first * period
    B[0, 0] = B[1, 1] = second * period * period
    return A, B


def cart_state(position: complex, velocity: complex) -> Array:
    """Return (px, py, vx, vy), from two vectors in the plane written as complex numbers."""
    return np.array([position.real, position.imag, velocity.real, velocity.imag])
