"""The equilibria of the model."""

from __future__ import annotations

import numpy as np

from cf_mpc.control.regulation.target import least_squares, nearest, states_that_matter
from cf_mpc.process.design.scaled import Scaled


class Rests:
    """The solutions (x, u) of x = A x + B u + Bd d: `particular` d, plus any sum of `free`.

    Attributes:
        outputs: The rows that give y from (x, u), without Cd d. `inputs` give u.
        resting: Which outputs come to rest. A motor's angle does not, at a set speed.
        from_setpoint: With `from_disturbance`, the one at the set-point that needs the least input.
        settable: The projection of a set-point on those that the model can rest at.
    """

    def __init__(self, plant: Scaled) -> None:
        (n, m), chosen = plant.B.shape, plant.controlled
        states, self.inputs = np.split(np.eye(n + m), [n])
        self.outputs = plant.C @ states
        wanted, rest = self.outputs[chosen], np.hstack([plant.A - np.eye(n), plant.B])
        matters = states_that_matter(plant.A, plant.C[chosen])
        ranks = [
            np.linalg.matrix_rank(wanted @ least_squares(rows)[1], 1e-9)
            for rows in (rest, rest[matters])
        ]
        matters |= ranks[0] == ranks[1]
        solve, self.free, _ = least_squares(rest[matters])
        self.particular = -solve @ plant.Bd[matters]
        self.resting = abs(plant.C[:, ~matters]).sum(axis=1) == 0

        disturbance, setpoint = np.split(np.eye(plant.Bd.shape[1] + len(chosen)), [-len(chosen)])
        best, free = self.particular @ disturbance, self.free
        best, free = nearest(best, free, wanted, setpoint - plant.Cd[chosen] @ disturbance)
        best, free = nearest(best, free, self.inputs, np.zeros((m, best.shape[1])))
        self.from_disturbance, self.from_setpoint = np.split(best, [-len(chosen)], axis=1)
        self.settable = wanted @ self.from_setpoint
