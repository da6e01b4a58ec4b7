"""What a loop keeps between steps, in one vector, so that one product can act on all of it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.regulation.plant import Plant
from cf_mpc.errors import InputError

_STOOD = 10  # steps, after which a change of set-point is a new move and no ramp
_LARGEST = 1e100
_FLOAT = np.dtype(float)


class Memory:
    """The vector `values`, and the slices that name its parts. Its last entry is 1.

    Attributes:
        state: As measured. `prediction` is what the last plan made of it.
        drift: The part that the user knows. `disturbance` is the estimate of the rest.
        setpoints: One row, or one for each coming step. `setpoint` is the first.
        input: The one last applied.
        step: How many were begun. `changed_at` is the one that brought the set-point, and
            `jumped_at` the last that brought one after a pause.
    """

    def __init__(self, plant: Plant) -> None:
        n, _, p = self._sizes = plant.sizes
        self.state, self.prediction, self.drift, self.disturbance = (
            slice(k * n, (k + 1) * n) for k in range(4)
        )
        self.setpoint = slice(4 * n, 4 * n + p)
        self.values = np.zeros(4 * n + p + 1)
        self.values[self.drift], self.values[-1] = plant.drift, 1.0
        self.setpoints, self.input = np.zeros((1, p)), plant.idle
        self._given: object = None
        self.step, self.changed_at, self.jumped_at = 0, 1, 1

    def checked_state(self, x: Any) -> Array:
        """Return a state as a finite vector, at little cost if it is one already."""
        n = self._sizes[0]
        ready = type(x) is np.ndarray and x.dtype is _FLOAT and x.shape == (n,)
        return x if ready and math.isfinite(sum(x.tolist())) else checks.vector("x", x, n)

    def take_setpoint(self, setpoint: Any) -> None:
        """Take one set-point or a preview, at little cost if it is the same as before."""
        plain = setpoint.tolist() if type(setpoint) is np.ndarray else setpoint
        try:
            if plain == self._given:
                return
        except ValueError:  # a list of arrays
            pass
        values = checks.array("setpoint", setpoint)
        self.setpoints, self._given = setpoint_rows(values, self._sizes[2]), values.tolist()
        self.values[self.setpoint] = self.setpoints[0]
        if self.step >= self.changed_at + _STOOD:
            self.jumped_at = self.step + 1
        self.changed_at = self.step + 1


def setpoint_rows(values: Array, outputs: int) -> Array:
    """Return one row for one set-point, or one for each step of a preview."""
    one = values.size == outputs and (values.ndim < 2 or 1 in values.shape)
    several = values.shape[1:] == (outputs,) or outputs == values.ndim == 1
    if not values.size or not (one or several):
        raise InputError(
            "setpoint",
            f"expected as many values as there are outputs ({outputs}), or such a row for each "
            f"coming step; got {checks.shape_of(values)}",
        )
    if abs(values).max() > _LARGEST:
        raise InputError("setpoint", f"must be within {_LARGEST:g}")
    return values.reshape(-1, outputs)
