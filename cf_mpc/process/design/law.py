"""The linear law: an LQR on the model without the dead time that all its paths share."""

from __future__ import annotations

import numpy as np

from cf_mpc.control.regulation.lqr import riccati
from cf_mpc.errors import InputError
from cf_mpc.process.design.rests import Rests
from cf_mpc.process.design.scaled import Scaled

_BYSTANDER = 0.03  # the weight of an output without a set-point, where the others' is 1
_DISCOUNT = 1 - 1e-8  # lets an integrator be that neither costs nor can be moved


class Ahead:
    """s <- A s + B u, where s is x after the shared dead time, and then each input's past.

    Attributes:
        past_inputs: Which input each entry after x holds, and `past_steps` of how long ago.
        last: The rows that give the last input from s.
        at_rest: From an equilibrium (x, u) to its s.
        weights: Of the outputs' errors.
    """

    def __init__(self, plant: Scaled, rests: Rests) -> None:
        n, m = plant.B.shape
        self.past_inputs = np.repeat(range(m), plant.depths)
        self.past_steps = np.concatenate([np.arange(depth) + 1 for depth in plant.depths])
        size = n + len(self.past_inputs)
        firsts = n + np.flatnonzero(self.past_steps == 1)

        def columns(inputs: np.ndarray, steps: np.ndarray) -> np.ndarray:
            return np.where(steps == 0, size + inputs, firsts[inputs] + steps - 1)

        both = np.zeros((size, size + m))
        both[:n, :n] = plant.A
        both[:n, columns(plant.sources, plant.delays - plant.dead_steps)] = plant.taps
        both[range(n, size), columns(self.past_inputs, self.past_steps - 1)] = 1.0
        self.A, self.B = both[:, :size].copy(), both[:, size:].copy()
        self.C, self.last = np.pad(plant.C, ((0, 0), (0, size - n))), np.eye(size)[firsts]
        self.at_rest = np.eye(n + m)[np.concatenate([range(n), n + self.past_inputs])]
        self.weights = np.where(rests.resting, _BYSTANDER, 0.0)
        self.weights[plant.controlled] = 1.0


class Law:
    """u = -gain s, with both measured from the target.

    It minimises the sum of y^2 + (damping dy)^2 + (effort u)^2 + (haste du)^2, where dy and du are
    the changes in one step.

    Attributes:
        price: W, such that any other input adds |W (u + gain s)|^2 to that sum.
    """

    def __init__(self, ahead: Ahead, effort: float, haste: float, damping: float) -> None:
        A, B, C, same = ahead.A, ahead.B, ahead.weights[:, None] * ahead.C, np.eye(len(ahead.last))
        of_state = np.vstack([C @ A, damping * (C @ A - C), 0 * ahead.last, -haste * ahead.last])
        of_input = np.vstack([C @ B, damping * C @ B, effort * same, haste * same])
        # Completing the square leaves a cost without a cross term, and with R = I.
        basis, root = np.linalg.qr(of_input)
        direct = np.linalg.solve(root, basis.T @ of_state)
        left, pushes = of_state - of_input @ direct, B @ np.linalg.inv(root)
        try:
            P = riccati(_DISCOUNT * (A - B @ direct), _DISCOUNT * pushes, left.T @ left)
        except InputError:
            fault = "it has an unstable mode that the inputs cannot move"
            raise InputError("model", fault) from None
        curvature = of_input.T @ of_input + B.T @ P @ B
        self.gain = np.linalg.solve(curvature, of_input.T @ of_state + B.T @ P @ A)
        values, vectors = np.linalg.eigh(curvature)
        self.price = vectors * np.sqrt(values) @ vectors.T
