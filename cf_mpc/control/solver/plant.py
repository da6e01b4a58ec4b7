"""What the compiled solver finds out about a plant, for use from Python.

SciPy is imported only when it is needed, because that is slow.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.checks import Array


def block_labels(A: Array, B: Array) -> np.ndarray[Any, np.dtype[np.intc]]:
    """Label each state, then each input, with the first coordinate of its independent block."""
    from scipy.sparse.csgraph import connected_components

    n, m = B.shape
    if A.shape != (n, n) or not B.size:
        raise ValueError("A must be n x n and B n x m")
    joined = np.block([[A, B], [np.zeros((m, n + m))]]) != 0
    labels = connected_components(joined, directed=False)[1]
    return np.unique(labels, return_index=True)[1][labels].astype(np.intc)


def terminal_weight(F: Array, Q: Array | None = None) -> Array | None:
    """Return P - Q for F = [A B] and R = I, or None if there is no stabilising solution.

    Q is I by default. Where it does not show a mode that fails to decay, it gains 1e-8 I.
    """
    from scipy.linalg import solve_discrete_are

    n = len(F)
    if not 0 < n <= F.shape[1]:
        raise ValueError("F must be n x (n + m)")
    A, B = F[:, :n], F[:, n:] if F.shape[1] > n else np.zeros((n, 1))
    seen, R = np.eye(n) if Q is None else Q, np.eye(B.shape[1])
    if not seen.any():
        return seen
    for weight in (seen, seen + 1e-8 * np.eye(n)):
        try:
            P = solve_discrete_are(A, B, weight, R)
        except (np.linalg.LinAlgError, ValueError):
            continue
        gain = np.linalg.solve(R + B.T @ P @ B, B.T @ P @ A)
        if np.abs(np.linalg.eigvals(A - B @ gain)).max() < 1 - 1e-12:
            return P - weight
    return None
