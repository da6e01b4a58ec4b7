"""The recent past of an OutputRegulator's loop, and what it says of its health."""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.health import cycles, rms
from cf_mpc.process.design.design import LoopDesign

_SHORTEST, _LONGEST = 20, 2000  # steps of the time that is judged
_CYCLES_WITHIN = 5  # such times
_DEVIATIONS = 3.0
_SWING, _JITTERS = 0.02, 8.0  # a cycle's least swing: in units of the input, and of its jitter
_GRAZE = 0.002  # of an output's unit, by which it may pass a limit unremarked


class Watch:
    """Keeps a row for each step, and judges them only when asked.

    Attributes:
        rows: A ring of surprises, echoes, distances past the limits, and inputs.
        count: Of the steps so far. `steady` counts those since the set-point last changed.
    """

    def __init__(self, design: LoopDesign) -> None:
        self._design, (_, m), p = design, design.plant.B.shape, len(design.plant.C)
        self._judged, self._ends = (
            min(max(2 * design.recovery, _SHORTEST), _LONGEST),
            [p, 2 * p, 3 * p],
        )
        self.rows, self.count, self.steady = (
            np.zeros((_CYCLES_WITHIN * self._judged, 3 * p + m)),
            0,
            0,
        )

    def note(self, surprises: Array, echoes: Array, excess: Array, inputs: Array) -> None:
        """Take a step."""
        self.rows[self.count % len(self.rows)] = np.concatenate([surprises, echoes, excess, inputs])
        self.count, self.steady = self.count + 1, self.steady + 1

    def flags(self) -> dict[str, Any]:
        """Return a flag for each name, for each field of `Health`."""
        design, noise = self._design, self._design.plant.noise
        surprises, echoes, excess, _ = np.split(self.last(self._judged), self._ends, axis=1)
        explained = _DEVIATIONS * noise + 2 * design.model_error * rms(echoes)
        swings = np.maximum(_SWING, _JITTERS * design.jitter)
        inputs = self.last(self.steady)[:, self._ends[-1] :].T
        return {
            "unlike_model": rms(surprises) > explained,
            "cycling": [cycles(*pair) for pair in zip(inputs, swings, strict=True)],
            "past_limits": (excess > _GRAZE + _DEVIATIONS * noise).any(axis=0),
            "unread": np.isnan(surprises).all(axis=0),
        }

    def last(self, steps: int) -> Array:
        """Return the rows of at most so many steps, the oldest first."""
        places = np.arange(self.count - min(steps, self.count, len(self.rows)), self.count)
        return self.rows[places % len(self.rows)]
