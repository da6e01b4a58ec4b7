"""The horizon problem as data: a planner's options, checked, and sized for a plant."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError

MAX_HORIZON = 100_000
MAX_SIZE = 50_000_000
"""The limit on horizon (states + inputs)^2, to which the solver's memory is proportional."""
DEFAULT_BOUND_PRICE = 1000.0

_DEFAULTS = {"scale": 1.0, "min": -math.inf, "max": math.inf}


@dataclass(frozen=True)
class HorizonProblem:
    """All that a solver needs besides the model and the start.

    `scale`, `lower`, `upper` and `names` list the n states and then the m inputs.
    """

    n: int
    m: int
    horizon: int
    reference: Array
    scale: Array
    lower: Array
    upper: Array
    names: tuple[str, ...]
    bound_price: tuple[float, float]
    shared: bool
    terminal: bool
    quadratic: bool
    """Minimise the sum of squares, as an LQR does, in place of seeking a compromise."""
    max_iterations: int


class Options:
    """A planner's options, checked as far as they can be before the plant is known.

    Args:
        per_coordinate: Any of `x_` or `u_` followed by `scale`, `min` or `max`.
        names: `state_names` and `input_names`.
    """

    def __init__(
        self,
        *,
        horizon: object,
        per_coordinate: Mapping[str, object],
        max_iterations: object,
        terminal: object,
        x_ref: object = None,
        bound_price: object = None,
        slack: object = "per_step",
        names: Mapping[str, object] | None = None,
        quadratic: bool = False,
    ) -> None:
        self.horizon = checks.whole("horizon", horizon, 1, MAX_HORIZON)
        self._max_iterations = checks.whole("max_iterations", max_iterations, 1, 100_000_000)
        self._terminal = checks.flag("terminal", terminal)
        self._shared = checks.choice("slack", slack, ("per_step", "shared")) == "shared"
        self._quadratic = quadratic
        self._reference = None if x_ref is None else checks.array("x_ref", x_ref)
        self._bound_price = _bound_price(bound_price)
        self._names = {key: _names(key, value) for key, value in (names or {}).items()}
        self._vectors = {
            key: _per_coordinate(key, value)
            for key, value in per_coordinate.items()
            if value is not None
        }
        self._check_order("x")
        self._check_order("u")

    def sized(self, n: int, m: int) -> HorizonProblem:
        """Return the problem for a plant of n states and m inputs."""
        if self.horizon * (n + m) ** 2 > MAX_SIZE:
            most = MAX_SIZE // (n + m) ** 2
            raise InputError("horizon", f"the limit is {most} for {n} states and {m} inputs")

        def joined(kind: str) -> Array:
            return np.concatenate([self._spread("x", kind, n), self._spread("u", kind, m)])

        return HorizonProblem(
            n=n,
            m=m,
            horizon=self.horizon,
            reference=reference_rows(self._reference, self.horizon, n),
            scale=joined("scale"),
            lower=joined("min"),
            upper=joined("max"),
            names=self._named("state_names", "x", n) + self._named("input_names", "u", m),
            bound_price=self._bound_price,
            shared=self._shared,
            terminal=self._terminal,
            quadratic=self._quadratic,
            max_iterations=self._max_iterations,
        )

    def _spread(self, letter: str, kind: str, size: int) -> Array:
        key = f"{letter}_{kind}"
        values = self._vectors.get(key)
        if values is None or values.ndim == 0:
            return np.full(size, _DEFAULTS[kind] if values is None else values)
        return checks.flat(key, values, size)

    def _named(self, key: str, letter: str, size: int) -> tuple[str, ...]:
        names = self._names.get(key)
        if names is None:
            return tuple(f"{letter}[{index}]" for index in range(size))
        if len(names) != size:
            raise InputError(key, f"expected {size} names, got {len(names)}")
        return names

    def _check_order(self, letter: str) -> None:
        lower, upper = self._vectors.get(f"{letter}_min"), self._vectors.get(f"{letter}_max")
        if (
            lower is None
            or upper is None
            or (lower.ndim == upper.ndim and lower.size != upper.size)
        ):
            return  # a wrong length is reported once the plant shows which one is wrong
        for index, (low, high) in enumerate(np.broadcast(lower, upper)):
            if low > high:
                raise InputError(
                    f"{letter}_min", f"{low:g} is above {letter}_max, {high:g}, at index {index}"
                )


def reference_rows(reference: Array | None, horizon: int, n: int) -> Array:
    """Return the reference at each step, from none, one state, or one state for each step."""
    if reference is None:
        return np.zeros((horizon, n))
    if reference.shape == (horizon, n) or (n == 1 and reference.shape == (horizon,)):
        return reference.reshape(horizon, n)
    if reference.size == n and (reference.ndim < 2 or 1 in reference.shape):
        return np.tile(reference.reshape(n), (horizon, 1))
    raise InputError(
        "x_ref", f"expected {n} values or {horizon} x {n}, got {checks.shape_of(reference)}"
    )


def _per_coordinate(key: str, value: object) -> Array:
    """Check a scale or a bound: one number for all coordinates, or one for each."""
    kind = key[2:]
    values = checks.array(key, value, missing=None if kind == "scale" else _DEFAULTS[kind])
    if kind == "scale" and (values <= 0).any():
        raise InputError(key, "must be above 0")
    if kind != "scale" and (values == -_DEFAULTS[kind]).any():
        raise InputError(key, f"nothing can meet {-_DEFAULTS[kind]}; null means no bound")
    return checks.flat(key, values) if values.ndim else values


def _bound_price(given: object) -> tuple[float, float]:
    prices = dict.fromkeys(("linear", "quadratic"), DEFAULT_BOUND_PRICE)
    if given is not None:
        if not isinstance(given, Mapping):
            raise InputError("bound_price", "expected a mapping with linear and quadratic")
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
