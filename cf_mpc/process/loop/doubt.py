"""How far to stay from the outputs' limits."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.process.design.design import LoopDesign

# In deviations of the prediction error. Between the two, noise does not disturb the linear law.
OF_TARGET, OF_PATH = 2.5, 1.25

_INWARDS = np.array([[1.0], [-1.0]])


class Doubt:
    """Compares each reading with what was foreseen for it, when the inputs could still change it.

    Attributes:
        variance: Of that error lately, where it was downwards and where it was upwards.
        origins: The highest and the lowest that each output has lately been.
        foreseen: The outputs for the coming steps, the farthest first.
    """

    def __init__(self, design: LoopDesign) -> None:
        plant, error = design.plant, design.model_error
        self._share, self._news = error / (1 + error), min(3 / design.recovery, 0.1)
        self._least, self.variance = plant.noise**2, np.zeros((2, len(plant.C)))
        self._fading, self.origins = (
            1 / (design.settling + 2 * plant.dead_steps),
            np.full((2, len(plant.C)), np.nan),
        )
        self.foreseen = np.full((plant.dead_steps + 1, len(plant.C)), np.nan)

    def update(self, readings: Array, outputs: Array) -> None:
        """Take a step's readings, and the outputs as estimated from them."""
        self.origins = outputs + _INWARDS * np.fmax(_INWARDS * (self.origins - outputs), 0.0) * (
            1 - self._fading
        )
        errors = np.maximum(_INWARDS * (self.foreseen[-1] - readings), 0.0) ** 2
        self.variance += self._news * np.where(np.isnan(errors), 0.0, errors - self.variance)

    def expect(self, outputs: Array) -> None:
        """Take the first outputs of a plan."""
        self.foreseen[1:] = self.foreseen[:-1]
        self.foreseen[0] = outputs

    def narrowed(self, limits: Array, deviations: float) -> Array:
        """Return the lower and the upper limits, less the doubt.

        If the plant moves `model_error` more than planned from where it came, it is still within.
        """
        berth = deviations * np.sqrt(self.variance + self._least)
        inner = limits + _INWARDS * np.minimum(berth, (limits[1] - limits[0]) / 4)
        return (1 - self._share) * inner + self._share * np.clip(self.origins, *inner)
