"""The part of its limits that a plan does not count on, where an error could not be made good.

The quickest move takes an unstable plant to the very edge of what its inputs can bring back, and
the least error in the model then loses it. And a plant that first gains speed when it brakes could
never brake on its very speed limit. So all steps but the first have a tighter copy of such limits,
which gives way to the user's limits and not to the set-point.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.limits import Limits
from cf_mpc.control.regulation.plant import Plant

OF_INPUTS, OF_OTHERS = 0.3, 0.02  # of the way from a bound to the target

_SOFTER = 100.0  # a reserve's scale over that of its limit
_PACES = 5  # the length of the step responses


class Reserve:
    """The tighter limits: all of an unstable plant's, or else those on an inverse response.

    Attributes:
        needed: Whether there are any.
    """

    def __init__(self, plant: Plant, pace: int, *, unstable: bool) -> None:
        (n, m, _), options = plant.sizes, plant.options
        own = self._own = options["limits"]
        lower = np.concatenate([options["x_min"], options["u_min"], own.lower[0]])
        upper = np.concatenate([options["x_max"], options["u_max"], own.upper[0]])
        rows, names = np.vstack([np.eye(n + m), own.rows[0]]), (*plant.names, *own.names)
        held = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
        if not unstable:
            held = held[_inverse(plant, rows[held], _PACES * pace)]
        shares = np.where((n <= held) & (held < n + m), OF_INPUTS, OF_OTHERS)
        self.needed, self._rows = bool(held.size), rows[held]
        self._counted = (1 - shares) * np.array([[lower[held]], [upper[held]]])
        self._from_target = shares[:, None] * self._rows
        self._names = (*own.names, *(f"reserve of {names[index]}" for index in held))

    def blank(self, horizon: int, scale: Array) -> Limits:
        """Return the plant's named limits, and then the reserves without their bounds."""
        own = self._own
        ends = np.full((2, horizon, len(self._names)), np.inf) * [[[-1]], [[1]]]
        ends[:, :, : len(own.names)] = own.lower, own.upper
        scales = np.concatenate([own.scale, _SOFTER * np.linalg.norm(self._rows * scale, axis=1)])
        rows = np.concatenate([own.rows, self._rows[None]], axis=1)
        return Limits(self._names, rows, ends[0], ends[1], scales)

    def filled(self, blank: Limits, target: Array) -> Limits:
        """Return them with the bounds for a target (x, u)."""
        ends = np.array((blank.lower, blank.upper))
        ends[:, 1:, -len(self._rows) :] = self._counted + self._from_target.dot(target)
        return Limits(blank.names, blank.rows, ends[0], ends[1], blank.scale)


def _inverse(plant: Plant, rows: Array, steps: int) -> Any:
    """Say for each row over (x, u) whether a step in some input first moves it the wrong way."""
    response, inputs = np.zeros_like(plant.B), np.eye(plant.B.shape[1])
    first = largest = np.zeros((len(rows), len(inputs)))
    for _ in range(steps):
        response = plant.A @ response + plant.B
        values = rows @ np.vstack([response, inputs])
        largest = np.where(abs(values) > abs(largest), values, largest)
        first = np.where(abs(first) > 1e-9 * abs(values), first, values)
    return (first * largest < 0).any(axis=1)
