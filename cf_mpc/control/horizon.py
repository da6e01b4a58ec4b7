"""The horizon problem as data: a planner's options, checked, and sized for a plant."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control import quantities
from cf_mpc.control.limits import Limits, checked_limits
from cf_mpc.control.quantities import QUANTITIES
from cf_mpc.errors import InputError

MAX_HORIZON = 100_000
MAX_SIZE = 50_000_000
"""The limit on horizon (states + inputs)^2, to which the solver's memory is proportional."""
DEFAULT_BOUND_PRICE = 1000.0


@dataclass(frozen=True)
class HorizonProblem:
    """All that a solver needs besides the model and the start.

    `names`, `scale`, `lower` and `upper` list the n states and then the m inputs.
    """

    change_keys: ClassVar = (*QUANTITIES, "limits", "terminal")
    """What a call of `plan` may give."""

    n: int
    m: int
    horizon: int
    values: Mapping[str, Array]
    """Each of `QUANTITIES` that is given or has a default: one row, or one for each step."""
    outputs: Array | None
    limits: Limits
    names: tuple[str, ...]
    output_names: tuple[str, ...]
    bound_price: tuple[float, float]
    strict: bool
    """The solver chooses the price of a bend, far above the other costs."""
    shared: bool
    terminal: bool
    terminal_matrix: Array | None
    quadratic: bool
    """Minimise the sum of squares, as an LQR does, in place of seeking a compromise."""
    max_iterations: int

    @property
    def reference(self) -> Array:
        """`x_ref` at each step."""
        return self.at_each_step("x_ref")

    @property
    def scale(self) -> Array:
        """The size of one unit of each coordinate."""
        return self._joined("scale")

    @property
    def lower(self) -> Array:
        """The lower bounds: one row, or one for each step if any differs."""
        return self._joined("min")

    @property
    def upper(self) -> Array:
        """The upper bounds, as `lower` has the lower ones."""
        return self._joined("max")

    def at_each_step(self, key: str) -> Array:
        """Return one of `values` with a row for each step."""
        return np.broadcast_to(self.values[key], (self.horizon, self.values[key].shape[-1]))

    def tables(self) -> dict[str, object]:
        """Return the arrays in the form and by the names that the kernel reads."""
        given = {"outputs": self.outputs, "terminal": self.terminal_matrix}
        matrices = {key: value for key, value in given.items() if value is not None}
        return {**self.values, **matrices, "limits": self.limits}

    def changed(self, changes: Mapping[str, object]) -> HorizonProblem:
        """Return the problem with some of `change_keys` replaced, after checking them."""
        values, limits, matrix = dict(self.values), self.limits, self.terminal_matrix
        for key, value in changes.items():
            if value is None:
                continue
            if key == "limits":
                limits = self.checked_limits(value)
            elif key == "terminal":
                matrix = self._checked_matrix(value)
            else:
                values[key] = self._sized(key, quantities.checked(key, value))
        quantities.check_order(values)
        terminal = self.terminal or matrix is not None
        return replace(
            self, values=values, limits=limits, terminal=terminal, terminal_matrix=matrix
        )

    def checked_limits(self, given: object) -> Limits:
        """Return limits for this plant and horizon."""
        if not isinstance(given, Limits):
            return checked_limits(given, self.horizon, self.n, self.m)
        listed = [
            {
                "name": name,
                "x": given.rows[:, k, : self.n],
                "u": given.rows[:, k, self.n :],
                "min": given.lower[:, k],
                "max": given.upper[:, k],
                "scale": given.scale[k] or None,
            }
            for k, name in enumerate(given.names)
        ]
        # These are the package's own, which may add its reserves to the most that a user may give.
        return checked_limits(listed, self.horizon, self.n, self.m, most=len(listed))

    def _joined(self, kind: str) -> Array:
        keys = f"x_{kind}", f"u_{kind}"
        if all(self.values[key].ndim == 1 for key in keys):
            return np.concatenate([self.values[key] for key in keys])
        return np.hstack([self.at_each_step(key) for key in keys])

    def _sized(self, key: str, values: Array) -> Array:
        size = {"x": self.n, "u": self.m, "y": len(self.output_names)}[QUANTITIES[key].over]
        if not size:
            raise InputError(key, "needs outputs")
        if key == "x_ref" and values.size == len(self.output_names) not in (self.n, self.horizon):
            fault = f"expected {self.n} values: it is a state, at which the outputs are as wished"
            raise InputError(key, fault)
        return quantities.sized(key, values, self.horizon, size)

    def _checked_matrix(self, given: object) -> Array:
        matrix = checks.array("terminal", given)
        if matrix.shape != (self.n, self.n):
            expected = f"a matrix of {self.n} x {self.n}"
            raise InputError("terminal", f"expected {expected}, got {checks.shape_of(matrix)}")
        return matrix
