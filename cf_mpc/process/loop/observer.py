"""The observer: the state and the disturbances, from the readings and the inputs."""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.process.design.design import LoopDesign
from cf_mpc.process.design.filter import kalman_gain

_MOST_DOUBT = 1e12  # times the usual covariance, beyond which a gain would be rounding errors


class Observer:
    """A Kalman filter, and a predictor that sees through the shared dead time. All is scaled.

    Attributes:
        estimate: z = (x, d).
        inputs: The past ones, the latest first.
        unread: The outputs that have had no reading yet.
        covariance: Of the estimate, while missing readings keep it from the steady one.
        echo: What the estimate would lack if the inputs had acted twice as strongly. A wrong gain
            makes surprises in proportion to it.
    """

    def __init__(self, design: LoopDesign, held: Array) -> None:
        """Begin at rest, under the input that is `held`."""
        from scipy.linalg import null_space

        plant, self._design = design.plant, design
        (n, m), size = plant.B.shape, len(plant.motion)
        self._taps = np.pad(plant.taps, ((0, size - n), (0, 0)))
        self.inputs = np.tile(held, (plant.delays.max() + 1, 1))
        rest = np.linalg.pinv(np.vstack([(np.eye(size) - plant.motion)[:n], plant.seen]), 1e-12)
        self.estimate, self._explained = rest[:, :n] @ plant.B @ held, rest[:, n:]
        if plant.unstable:  # a pole that leans is falling, and its sensor is not to blame
            steady = null_space(np.hstack([plant.A - np.eye(n), plant.B]), 1e-11)
            held_still = plant.C @ steady[:n]
            at_rest = rest[:, n:] @ held_still @ np.linalg.pinv(held_still, 1e-9)
            left = np.eye(len(plant.C)) - plant.seen @ at_rest
            self._explained = at_rest + np.eye(size, n) @ np.linalg.pinv(plant.C) @ left
        self.unread: Any = np.ones(len(plant.C), bool)
        self.covariance: Array | None = None
        self.echo = self.estimate.copy()

        weights, flow = np.zeros((size, len(self.inputs), m)), self._taps
        for step in range(plant.dead_steps):
            weights[:, plant.delays - plant.dead_steps + step, plant.sources] += flow
            flow = plant.motion @ flow
        self._from_inputs = weights[:n].reshape(n, -1)
        self._from_estimate = np.linalg.matrix_power(plant.motion, plant.dead_steps)[:n]

    def advance(self, applied: Array) -> None:
        """Go on by one step, in which this input was applied."""
        plant, inputs = self._design.plant, self.inputs
        inputs[1:] = inputs[:-1]
        inputs[0] = applied
        pushed = self._taps @ inputs[plant.delays, plant.sources]
        self.estimate = plant.motion @ self.estimate + pushed
        self.echo = plant.motion @ self.echo + pushed

    def correct(self, readings: Array) -> tuple[Array, Array]:
        """Take the readings. Return their surprises, and those that `echo` stands for."""
        plant = self._design.plant
        if self.unread.any():
            first = self.unread & ~np.isnan(readings)
            self.estimate += self._explained[:, first] @ (readings - self.outputs)[first]
            self.unread &= ~first
        surprises, echoes = readings - self.outputs, plant.seen @ self.echo
        read = ~np.isnan(readings)
        usual = self.covariance is None and read.all()
        gain = self._design.filter.gain if usual else self._unsteady_gain(read)
        self.estimate += gain @ surprises[read]
        self.echo -= gain @ echoes[read]
        return surprises, echoes

    @property
    def outputs(self) -> Array:
        """As estimated for now."""
        return self._design.plant.seen @ self.estimate

    def foreseen(self) -> Array:
        """Return the state of `Ahead`: that at which the next input begins to act."""
        ahead = self._design.ahead
        x = self._from_estimate @ self.estimate + self._from_inputs @ self.inputs.ravel()
        return np.concatenate([x, self.inputs[ahead.past_steps - 1, ahead.past_inputs]])

    def _unsteady_gain(self, read: Any) -> Array:
        """Return the gain for these readings, and carry the covariance on to the next step."""
        plant, steady = self._design.plant, self._design.filter
        before = steady.covariance if self.covariance is None else self.covariance
        gain = kalman_gain(before, plant.seen[read], plant.noise[read])
        kept = np.eye(len(before)) - gain @ plant.seen[read]
        after = kept @ before @ kept.T + (gain * plant.noise[read] ** 2) @ gain.T
        after = plant.motion @ after @ plant.motion.T + steady.upsets
        excess = np.trace(after) / np.trace(steady.covariance)
        self.covariance = None if abs(excess - 1) < 1e-6 else after / max(excess / _MOST_DOUBT, 1)
        return gain
