"""Specification costs h(s): what it costs to relax the requirements."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.programming.functions import Function

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    PerSpecification = ArrayLike | Mapping[str, ArrayLike]

Spread = Callable[[str, object, float], Array]
"""Turns (key, what the user gave, the default) into one value for each specification."""


class Cost(Protocol):
    """A specification cost whose weights may still be given by name."""

    def resolved(self, spread: Spread) -> CustomCost:
        """Return h as functions of the vector of all specifications."""


@dataclass(frozen=True)
class CustomCost:
    """Any strictly convex, non-decreasing h with h(0) = 0.

    Attributes:
        fun: The vector s, in the order of the requirements, to h(s).
        jac: s to the gradient.
        inverse_jac: Multipliers to the s >= 0 that has them as its gradient. Algorithm 1 needs
            it at every iteration, and finds it numerically if it is omitted.
    """

    fun: Function
    jac: Function
    inverse_jac: Function | None = None

    def resolved(self, spread: Spread) -> CustomCost:
        """Return itself: it has no names to resolve."""
        return self

    def gradient(self, specifications: Array) -> Array:
        """Return grad h(s)."""
        return np.asarray(self.jac(specifications), dtype=float).reshape(specifications.shape)

    def specifications(self, prices: Array, near: Array) -> Array:
        """Return the s >= 0 that minimises h(s) - prices' s; `near` is a guess."""
        if self.inverse_jac is not None:
            return np.maximum(self.inverse_jac(prices), 0.0)
        if not prices.size:
            return prices
        from scipy.optimize import minimize

        # The change from the guess by Simpson's rule on the gradient has no cancellation, and
        # the guess comes ever closer as Algorithm 1 converges.
        at_guess = self.gradient(near)

        def change(s: Array) -> tuple[float, Array]:
            gradient = self.gradient(s)
            mean = (at_guess + 4 * self.gradient((near + s) / 2) + gradient) / 6
            return float((mean - prices) @ (s - near)), gradient - prices

        options = {"ftol": 0.0, "gtol": 1e-11, "maxiter": 50}
        bounds = [(0.0, None)] * near.size
        found = minimize(change, near, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        return np.asarray(found.x)


@dataclass(frozen=True)
class PowerCost:
    """h(s) = sum_i weight_i s_i^exponent, for an exponent above 1.

    `weights` is one number, one for each specification, or a mapping by name (1 if left out).
    """

    exponent: float
    weights: PerSpecification = 1.0

    def resolved(self, spread: Spread) -> CustomCost:
        """Return h as functions of the vector of all specifications."""
        exponent = checks.positive("exponent", self.exponent)
        if exponent <= 1:
            raise InputError("exponent", f"must be above 1, got {exponent:g}")
        return _polynomial(0.0, _above_zero("weights", spread, self.weights), exponent)


@dataclass(frozen=True)
class QuadraticCost:
    """h(s) = sum_i weight_i s_i^2, the paper's choice. `weights` is as in `PowerCost`."""

    weights: PerSpecification = 1.0

    def resolved(self, spread: Spread) -> CustomCost:
        """Return h as functions of the vector of all specifications."""
        return PowerCost(2.0, self.weights).resolved(spread)


@dataclass(frozen=True)
class LinearQuadraticCost:
    """h(s) = sum_i linear_i s_i + quadratic_i s_i^2. Both are given as `PowerCost.weights` is.

    A requirement that can hold does not bend, once `linear` is above its multiplier.
    """

    linear: PerSpecification = 1.0
    quadratic: PerSpecification = 1.0

    def resolved(self, spread: Spread) -> CustomCost:
        """Return h as functions of the vector of all specifications."""
        linear = spread("linear", self.linear, 1.0)
        if (linear < 0).any():
            raise InputError("linear", "must not be negative")
        return _polynomial(linear, _above_zero("quadratic", spread, self.quadratic), 2.0)


def _above_zero(key: str, spread: Spread, given: object) -> Array:
    weights = spread(key, given, 1.0)
    if (weights <= 0).any():
        raise InputError(key, "must be above 0")
    return weights


def _polynomial(linear: Array | float, weights: Array, exponent: float) -> CustomCost:
    slopes = exponent * weights
    return CustomCost(
        fun=lambda s: np.sum(linear * s + weights * s**exponent),
        jac=lambda s: linear + slopes * s ** (exponent - 1),
        inverse_jac=lambda prices: (
            (np.maximum(prices - linear, 0) / slopes) ** (1 / (exponent - 1))
        ),
    )
