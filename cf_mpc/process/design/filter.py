"""The observer's Kalman filter."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.lqr import riccati
from cf_mpc.errors import InputError
from cf_mpc.process.design.scaled import Scaled


class Filter:
    """The steady Kalman filter for three kinds of upset, each a deviation in one step.

    Args:
        plant: With the noise of its readings.
        load: By which a lasting load at the inputs wanders.
        kick: Of pushes at the inputs that do not last.
        bias: By which an offset of the outputs wanders.

    Attributes:
        upsets: Their covariance.
        covariance: Of the estimate's error, before a reading.
        gain: From the surprise in a reading to the correction of the estimate.
    """

    def __init__(self, plant: Scaled, load: float, kick: float, bias: float) -> None:
        pushes = np.pad(plant.B, ((0, plant.Bd.shape[1]), (0, 0)))
        spread = np.hstack([load * plant.loads, kick * pushes, bias * plant.biases])
        self.upsets = spread @ spread.T
        try:
            self.covariance = riccati(plant.motion.T, plant.seen.T / plant.noise, self.upsets)
        except InputError:
            fault = "it has a mode that never decays, and that the outputs or the inputs miss"
            raise InputError("model", fault) from None
        self.gain = kalman_gain(self.covariance, plant.seen, plant.noise)


def kalman_gain(covariance: Array, seen: Array, noise: Array) -> Array:
    """Return the gain for readings `seen` z, with this noise on them."""
    shown = seen @ covariance
    return shown.T @ np.linalg.inv(shown @ seen.T + np.diag(noise**2))
