"""The slow motions of a plant that its outputs do not show.

An aircraft's pitch can settle in a second while its airspeed takes minutes, and the input that
holds the pitch changes all that time. Measured from the final equilibrium, that input would look
like an error and pull the output off. So the target drifts along these motions with the plant.
They are the modes of the plant's slow, stable zeros.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array

LEAST_DAMPING = 0.7  # a mode that rings is better damped than followed


class QuietModes(NamedTuple):
    """With c = coordinates e for an error e: x = states c, u = inputs c, and c <- dynamics c."""

    coordinates: Array
    states: Array
    inputs: Array
    dynamics: Array


def quiet_modes(A: Array, B: Array, C: Array, steps: int, radius: float) -> QuietModes:
    """Find the zeros beyond `radius` of a well-scaled plant.

    It is made square along its strongest responses within `steps`.
    """
    from scipy.linalg import eig, orth

    (n, m), response = B.shape, np.zeros_like(B)
    none = QuietModes(np.zeros((0, n)), np.zeros((n, 0)), np.zeros((m, 0)), np.zeros((0, 0)))
    for _ in range(steps):
        response = A @ response + B
    seen, gains, pushed = np.linalg.svd(C @ response)
    rank = int((gains > 1e-9 * gains[0]).sum())
    if not rank:
        return none
    seen, pushed = seen[:, :rank].T, pushed[:rank].T
    pencil = np.block([[A, B @ pushed], [seen @ C, np.zeros((rank, rank))]])
    (above, below), left, right = eig(
        pencil, np.diag([1.0] * n + [0.0] * rank), left=True, homogeneous_eigvals=True
    )
    slow = (abs(above) > radius * abs(below)) & (abs(above) < (1 - 1e-7) * abs(below))
    rates = np.log(np.where(slow, above, 1) / np.where(slow, below, 1))
    chosen = slow & (-rates.real >= LEAST_DAMPING * abs(rates))
    chosen &= np.linalg.norm(C @ right[:n], axis=0) < 1e-7 * np.linalg.norm(right, axis=0)
    if not chosen.any():
        return none
    right, left = (
        orth(np.hstack([v[:, chosen].real, v[:, chosen].imag]), 1e-9) for v in (right, left)
    )
    overlap = left[:n].T @ right[:n]
    if len(overlap) != len(overlap.T) or np.linalg.svd(overlap)[1][-1] < 1e-6:
        return none
    coordinates = np.linalg.solve(overlap, left[:n].T)
    states, inputs = right[:n], pushed @ right[n:]
    return QuietModes(coordinates, states, inputs, coordinates @ (A @ states + B @ inputs))
