"""The part of its inputs that a plan for an unstable plant does not count on.

The quickest move takes such a plant to the very edge of what its inputs can bring back, where the
least error in the model loses it. So all steps but the first have one more limit on each input,
which gives way to the user's limits and not to the set-point.
"""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.limits import Limits
from cf_mpc.control.regulation.plant import Plant

RESERVE = 0.3  # of the way from a bound to the target's input

_SOFTER = 100.0  # a reserve's scale over its input's


class Reserve:
    """The plant's named limits, and one for each input that has a bound."""

    def __init__(self, plant: Plant, horizon: int, u_scale: Array) -> None:
        (n, m, _), own = plant.sizes, plant.options["limits"]
        bounds = np.array([plant.options["u_min"], plant.options["u_max"]])
        held = np.flatnonzero(np.isfinite(bounds).any(axis=0))
        self._counted = (1 - RESERVE) * bounds[:, None, held]
        self._names = (*own.names, *(f"reserve of {plant.names[n + j]}" for j in held))
        self._rows = np.concatenate([own.rows, np.eye(n + m)[None, n + held]], axis=1)
        self._scale = np.concatenate([own.scale, _SOFTER * u_scale[held]])
        self._ends = np.full((2, horizon, len(self._names)), np.inf) * [[[-1]], [[1]]]
        self._ends[:, :, : len(own.names)] = own.lower, own.upper
        self._first, self._shares = len(own.names), RESERVE * np.eye(n + m)[n + held]

    def limits(self, target: Array) -> Limits:
        """Return them for a target (x, u)."""
        ends = self._ends.copy()
        ends[:, 1:, self._first :] = self._counted + self._shares.dot(target)
        return Limits(self._names, self._rows, ends[0], ends[1], self._scale)
