"""Discrete dynamics whose inputs arrive late."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.models import discretise
from cf_mpc.errors import InputError

MAX_DELAY = 10_000  # steps
MARGINAL = 1e-6  # a pole this near the unit circle neither decays nor grows

_WHOLE = 1e-9  # of a step, by which rounding may miss a whole dead time
_RANK = 1e-10


class Dynamics(NamedTuple):
    """x(t + 1) = A x(t) + sum over k of B[:, k] u[sources[k]](t - delays[k]), and y = C x.

    Each column of B is a tap. Dead time adds taps and no states, however long it is.
    """

    A: Array
    B: Array
    C: Array
    sources: Any
    delays: Any

    @property
    def wiring(self) -> Array:
        """Taps x inputs, with a 1 where the tap is of that input."""
        return np.eye(self.sources.max() + 1)[self.sources]

    def simulate(self, inputs: Array) -> Array:
        """Return the outputs after each row of inputs, from rest at zero."""
        padded = np.vstack([np.zeros((self.delays.max(), inputs.shape[1])), inputs])
        steps = np.arange(len(inputs))[:, None] + self.delays.max()
        states, x = padded[steps - self.delays, self.sources] @ self.B.T, np.zeros(len(self.A))
        for row in states:
            row += self.A @ x
            x = row
        return states @ self.C.T


def sampled(
    system: Sequence[Array], dead_times: Array, period: float, *, continuous: bool
) -> Dynamics:
    """Return (A, B, C, D) with a dead time on each input, exactly for inputs that are held.

    A reading is taken just before the next input, so D shows the input that was held until then.
    """
    A, B, C, D = system
    steps = dead_times / period
    if steps.max() > MAX_DELAY:
        raise InputError("dead_time", f"is over {MAX_DELAY} periods; use a longer period")
    whole = np.floor(steps + _WHOLE).astype(int)
    parts = np.where(steps - whole > _WHOLE, steps - whole, 0.0)
    # An input that arrives within a step shares that step with the one before it.
    fresh = B * (1 - parts)
    if continuous and len(A):
        for j, part in enumerate(parts):
            fresh[:, j] = discretise(A, B[:, [j]], (1 - part) * period)[1][:, 0]
        A, B = discretise(A, B, period)
    direct, n = np.flatnonzero(D.any(axis=1)), len(A)
    seen_after = whole if continuous else np.maximum(np.ceil(steps - _WHOLE).astype(int) - 1, 0)
    taps = np.zeros((n + len(direct), 3, len(whole)))
    taps[:n, 0], taps[:n, 1], taps[n:, 2] = fresh, (B - fresh) * (parts > 0), D[direct]
    return Dynamics(
        np.pad(A, (0, len(direct))),
        taps.reshape(len(taps), 3 * len(whole)),
        np.hstack([C, np.eye(len(C))[:, direct]]),
        np.tile(np.arange(len(whole)), 3),
        np.concatenate([whole, whole + 1, seen_after]),
    )


def joined(paths: Sequence[Sequence[Dynamics]]) -> Dynamics:
    """Return the dynamics of a matrix of paths, each from one input to one output."""
    from scipy.linalg import block_diag

    rows = [
        _observable(
            block_diag(*(path.A for path in row)),
            block_diag(*(path.B for path in row)),
            np.hstack([path.C for path in row]),
        )
        for row in paths
    ]
    A, B, C = (block_diag(*each) for each in zip(*rows, strict=True))
    sources = np.concatenate([path.sources + j for row in paths for j, path in enumerate(row)])
    delays = np.concatenate([path.delays for row in paths for path in row])
    whole = merged(Dynamics(A, B, C, sources, delays))
    A, C, B = (each.T for each in _observable(whole.A.T, whole.C.T, whole.B.T))
    return whole._replace(A=A, B=B, C=C)


def merged(dynamics: Dynamics) -> Dynamics:
    """Return it with one tap for each input and delay that has an effect."""
    pairs = np.column_stack([dynamics.sources, dynamics.delays])
    distinct, places = np.unique(pairs, axis=0, return_inverse=True)
    B = dynamics.B @ np.eye(len(distinct))[places.ravel()]
    for j in np.unique(dynamics.sources):
        if not B[:, distinct[:, 0] == j].any():
            raise InputError("model", f"input {j} moves no output; leave it out")
    used = B.any(axis=0)
    return dynamics._replace(B=B[:, used], sources=distinct[used, 0], delays=distinct[used, 1])


def _observable(A: Array, B: Array, C: Array) -> tuple[Array, Array, Array]:
    """Remove the modes that never decay and that C does not show.

    Two paths with the same integrator, or unstable pole, have it once in the real plant.
    """
    from scipy.linalg import null_space, qr, schur

    if not len(A):
        return A, B, C
    T, V, count = schur(A, sort=lambda real, imag: math.hypot(real, imag) > 1 - MARGINAL)
    if count < 2:
        return A, B, C
    motion = T[:count, :count] - np.eye(count)
    motion /= max(abs(motion).max(), 1e-3)
    seen = C / np.maximum(abs(C).max(axis=1, keepdims=True), 1e-300) @ V[:, :count]
    powers = [seen @ np.linalg.matrix_power(motion, k) for k in range(count)]
    hidden = V[:, :count] @ null_space(np.vstack(powers), _RANK)
    if not hidden.size:
        return A, B, C
    gone, kept = np.split(qr(hidden.T, pivoting=True)[2], [hidden.shape[1]])
    quotient = np.eye(len(A))[kept]
    quotient[:, gone] = -hidden[kept] @ np.linalg.inv(hidden[gone])
    return quotient @ A[:, kept], quotient @ B, C[:, kept]
