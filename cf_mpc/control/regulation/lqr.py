"""The infinite-horizon LQR of a well-scaled plant."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.errors import InputError

SETTLED = 0.02  # of the cost-to-go at the start

_DOUBLINGS = 40
_LONGEST = 10**7


class Lqr:
    """The LQR for the cost e' Q e + |u|^2, and its closed loop at ever sparser steps.

    Attributes:
        cost_to_go: P, of the Riccati equation.
        gain: K, of u = -K e.
        closed: A - B K.
        steps: The steps k at which the loop is sampled, until it has died away.
        flows: (A - B K)^k for each.
    """

    def __init__(self, A: Array, B: Array, Q: Array) -> None:
        P = self.cost_to_go = riccati(A, B, Q)
        self.gain = np.linalg.solve(np.eye(B.shape[1]) + B.T @ P @ B, B.T @ P @ A)
        self.closed = A - B @ self.gain
        steps, flows, stride, leap = [0], [np.eye(len(A))], 1, self.closed
        while abs(flows[-1]).max() > 1e-3 and steps[-1] < _LONGEST:
            steps.append(steps[-1] + stride)
            flows.append(leap @ flows[-1])
            if steps[-1] >= 16 * stride:
                stride, leap = 2 * stride, leap @ leap
        self.steps, self.flows = np.array(steps), np.array(flows)

    def settling(self, starts: Array) -> int:
        """Return the steps in which the cost-to-go from each column falls to `SETTLED` of it."""
        paths = self.flows @ starts
        costs = (paths * (self.cost_to_go @ paths)).sum(axis=1)
        late = (costs > SETTLED * costs[0] + 1e-12).any(axis=1)
        return int(self.steps[min(late.sum(), len(late) - 1)])


def riccati(A: Array, B: Array, Q: Array) -> Array:
    """Solve by doubling the horizon, which unlike SciPy's method takes any singular A or Q."""
    G, P, identity = B @ B.T, Q, np.eye(len(A))
    with np.errstate(all="ignore"):
        for _ in range(_DOUBLINGS):
            try:
                both = np.linalg.solve(identity + G @ P, np.concatenate([A, G], axis=1))
            except np.linalg.LinAlgError:
                break
            moved, spread = both[:, : len(A)], both[:, len(A) :]
            P, G, A = P + A.T @ P @ moved, G + A @ spread @ A.T, A @ moved
            P, G = (P + P.T) / 2, (G + G.T) / 2
            if abs(A).max() < 1e-9 and np.isfinite(P).all():
                return P
    raise InputError(
        "B", "the inputs cannot stabilise this plant: they miss a mode that never decays"
    )
