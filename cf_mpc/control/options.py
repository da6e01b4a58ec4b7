"""A planner's options, checked as far as they can be before the plant is known."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control import limits as limit_checks
from cf_mpc.control import quantities
from cf_mpc.control.horizon import DEFAULT_BOUND_PRICE, MAX_HORIZON, HorizonProblem
from cf_mpc.control.outputs import output_rows
from cf_mpc.control.size import check_memory
from cf_mpc.errors import InputError


class Options:
    """The options of `CounterfactualMPC`, which describes them.

    Args:
        per_coordinate: Any of `quantities.QUANTITIES`.
        names: `state_names` and `input_names`.
        q: For an LQR, the weight of the states; None for the compromise.
        terminal_key: What the user calls `terminal`.
    """

    def __init__(
        self,
        *,
        horizon: object,
        per_coordinate: Mapping[str, object],
        max_iterations: object,
        terminal: object,
        bound_price: object,
        outputs: object,
        limits: object,
        names: Mapping[str, object],
        slack: object = "per_step",
        q: float | None = None,
        terminal_key: str = "terminal",
    ) -> None:
        self.horizon = checks.whole("horizon", horizon, 1, MAX_HORIZON)
        self.q = q
        self._max_iterations = checks.whole("max_iterations", max_iterations, 1, 100_000_000)
        self._matrix = _terminal_matrix(terminal_key, terminal)
        self._terminal = self._matrix is not None or checks.flag(terminal_key, terminal)
        self._shared = checks.choice("slack", slack, ("per_step", "shared")) == "shared"
        self._strict = isinstance(bound_price, str) and bound_price.strip().lower() == "strict"
        self._bound_price = _bound_price(None if self._strict else bound_price)
        self._names = {key: _names(key, value) for key, value in names.items()}
        self._outputs = copy.deepcopy(outputs)
        self._limits = None if limits is None else _copied(limits)
        self._values = {
            key: quantities.checked(key, value)
            for key, value in per_coordinate.items()
            if value is not None
        }
        quantities.check_order(self._values)

    def sized(self, n: int, m: int) -> HorizonProblem:
        """Return the problem for a plant of n states and m inputs."""
        check_memory(self.horizon, n, m)
        state_names = self._named("state_names", "x", n)
        outputs: Array | None = None
        output_names: tuple[str, ...] = ()
        if self._outputs is not None:
            outputs, output_names = output_rows(self._outputs, state_names)
        plain = HorizonProblem(
            n=n,
            m=m,
            horizon=self.horizon,
            values={
                key: np.full(n if quantity.over == "x" else m, quantity.default)
                for key, quantity in quantities.QUANTITIES.items()
                if quantity.default is not None
            },
            outputs=outputs,
            limits=limit_checks.checked_limits([], self.horizon, n, m),
            names=state_names + self._named("input_names", "u", m),
            output_names=output_names,
            bound_price=self._bound_price,
            strict=self._strict,
            shared=self._shared,
            terminal=self._terminal,
            terminal_matrix=None,
            quadratic=self.q is not None,
            max_iterations=self._max_iterations,
        )
        given = self.weighted({"x_scale": 1.0, **self._values})
        return plain.changed({**given, "limits": self._limits, "terminal": self._matrix})

    def weighted(self, given: dict[str, object]) -> dict[str, object]:
        """Fold an LQR's weight into the scales of the states and outputs."""
        if self.q is None:
            return given
        keys = [key for key in ("x_scale", "y_scale") if given.get(key) is not None]
        return given | {key: checks.array(key, given[key]) / math.sqrt(self.q) for key in keys}

    def _named(self, key: str, letter: str, size: int) -> tuple[str, ...]:
        names = self._names.get(key)
        if names is None:
            return tuple(f"{letter}[{index}]" for index in range(size))
        if len(names) != size:
            raise InputError(key, f"expected {size} names, got {len(names)}")
        return names


def _copied(limits: object) -> object:
    if isinstance(limits, limit_checks.Limits):
        return copy.deepcopy(limits)
    return copy.deepcopy([dict(entry) for entry in limit_checks.entries(limits)])


def _terminal_matrix(key: str, given: object) -> Array | None:
    if not isinstance(given, list | tuple) and not getattr(given, "ndim", 0):
        return None
    matrix = checks.array(key, given)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        got = checks.shape_of(matrix)
        raise InputError(key, f"must be true, false or a square matrix, got {got}")
    # With a unit diagonal the test does not depend on the states' units.
    root = np.sqrt(np.abs(matrix.diagonal()))
    root[root == 0] = root.max() or 1.0
    unit = matrix / root / root[:, None]
    if np.abs(unit - unit.T).max() > 1e-6 or np.linalg.eigvalsh(unit)[0] < -1e-6:
        raise InputError(key, "the matrix must be symmetric and positive semidefinite")
    return matrix


def _bound_price(given: object) -> tuple[float, float]:
    prices = dict.fromkeys(("linear", "quadratic"), DEFAULT_BOUND_PRICE)
    if given is not None:
        if not isinstance(given, Mapping):
            expected = "strict, or a mapping with linear and quadratic"
            raise InputError("bound_price", f"expected {expected}; got {checks.shown(given)}")
        checks.known_keys(given, prices, prefix="bound_price.")
        for key, value in given.items():
            prices[key] = checks.number(f"bound_price.{key}", value)
            if not 0 <= prices[key] < math.inf:
                raise InputError(f"bound_price.{key}", "must be finite and not negative")
    if not any(prices.values()):
        raise InputError("bound_price", "linear and quadratic cannot both be 0")
    return prices["linear"], prices["quadratic"]


def _names(key: str, given: object) -> tuple[str, ...] | None:
    if given is None:
        return None
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError(key, f"expected a list of names, got {checks.shown(given)}")
    if len(set(names)) != len(names):
        raise InputError(key, "the names must differ")
    return tuple(names)
