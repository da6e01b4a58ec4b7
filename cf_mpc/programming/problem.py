"""Problem PI of the paper: p*(s) = min f0(z) subject to f_i(z) <= s_i."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.programming.costs import Cost, QuadraticCost
from cf_mpc.programming.functions import Function, Objective, Requirement, derivative

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_VARIABLES = 10_000
_HARD = -1


class Layout:
    """Where each name lies in a flat vector: at one index, or over a slice."""

    def __init__(self) -> None:
        self.places: dict[str, int | slice] = {}
        self.size = 0

    def add(self, name: str, count: int | None) -> None:
        """Append a vector of `count` entries, or a single number."""
        if name in self.places:
            raise InputError(name, "this name is used twice")
        self.places[name] = self.size if count is None else slice(self.size, self.size + count)
        self.size += 1 if count is None else count

    def named(self, values: Array) -> dict[str, Any]:
        """Split a flat vector into a number or an array for each name."""
        return {
            name: float(values[place]) if isinstance(place, int) else values[place].copy()
            for name, place in self.places.items()
        }

    def spread(self, key: str, given: object, default: float) -> Array:
        """Make a flat vector from one number, a whole vector, or a mapping by name."""
        if not isinstance(given, Mapping):
            return _broadcast(key, given, self.size)
        checks.known_keys(given, self.places, prefix=f"{key}.")
        values = np.full(self.size, default)
        for name, value in given.items():
            place = self.places[name]
            part = _broadcast(f"{key}.{name}", value, values[place].size)
            values[place] = part[0] if isinstance(place, int) else part
        return values


class Problem:
    """A convex problem whose requirements may conflict.

    Args:
        objective: f0, or a plain callable, or None for zero.
        requirements: The f_i.
        size: The length of z, which then starts at zero, as in the paper.
        start: A first z, in place of `size`.
        cost: h; |s|^2 by default.
    """

    def __init__(
        self,
        objective: Objective | Function | None,
        requirements: Iterable[Requirement],
        *,
        size: int | None = None,
        start: ArrayLike | None = None,
        cost: Cost | None = None,
    ) -> None:
        if start is None:
            start = np.zeros(checks.whole("size", size, 1, MAX_VARIABLES))
        self.start = checks.vector("start", start, size)
        checks.whole("size", self.start.size, 1, MAX_VARIABLES)
        if objective is None:
            objective = Objective.linear(np.zeros(self.start.size))
        self.objective = objective if isinstance(objective, Objective) else Objective(objective)
        if _probe("objective", self.objective.fun, self.objective.jac, self.start).size != 1:
            raise InputError("objective", "must return one number")
        self.requirements = tuple(requirements)
        self.rows, self.specifications = Layout(), Layout()
        self._shared: set[str] = set()
        owners = [owner for each in self.requirements for owner in self._place(each)]
        self._owners = np.array(owners, dtype=int)
        self.cost = (cost or QuadraticCost()).resolved(self.specifications.spread)
        _probe("cost", self.cost.fun, self.cost.jac, np.ones(self.specifications.size))

    def performance(self, z: Array) -> float:
        """Return f0(z)."""
        return float(np.asarray(self.objective.fun(z)).item())

    def gradient(self, z: Array) -> Array:
        """Return grad f0(z)."""
        return derivative(self.objective.fun, self.objective.jac, z).reshape(-1)

    def values(self, z: Array) -> Array:
        """Return f(z), with all rows of all requirements."""
        return np.concatenate([np.zeros(0), *(np.ravel(r.fun(z)) for r in self.requirements)])

    def jacobian(self, z: Array) -> Array:
        """Return the Jacobian of `values`."""
        rows = (derivative(r.fun, r.jac, z) for r in self.requirements)
        return np.concatenate([np.zeros((0, z.size)), *rows])

    def limits(self, specifications: Array) -> Array:
        """Return each row's specification, which is zero for a hard one."""
        return np.append(specifications, 0.0)[self._owners]

    def prices(self, multipliers: Array) -> Array:
        """Return, for each specification, the sum of the multipliers of the rows that share it."""
        count = self.specifications.size
        return np.bincount(self._owners + 1, multipliers, count + 1)[1:].astype(float)

    def sharing(self) -> Array:
        """Return the matrix of `limits`: one row for each row of f, one column for each s."""
        return np.equal.outer(self._owners, np.arange(self.specifications.size)).astype(float)

    def _place(self, requirement: Requirement) -> list[int]:
        """Lay out a requirement; return the index of the specification of each of its rows."""
        if not isinstance(requirement, Requirement):
            raise InputError("requirements", f"{checks.shown(requirement)} is not a Requirement")
        name, shared = requirement.name, requirement.specification
        value = _probe(name, requirement.fun, requirement.jac, self.start)
        count = value.size if value.ndim else None
        self.rows.add(name, count)
        if requirement.hard:
            if shared is not None:
                raise InputError(name, "a hard requirement has no specification to share")
            return [_HARD] * value.size
        if shared is None:
            self.specifications.add(name, count)
            return list(range(self.specifications.size - value.size, self.specifications.size))
        if shared not in self._shared:
            self._shared.add(shared)
            self.specifications.add(shared, None)
        place = self.specifications.places[shared]
        assert isinstance(place, int)
        return [place] * value.size


def _broadcast(key: str, given: object, size: int) -> Array:
    values = checks.array(key, given)
    return checks.flat(key, values, size) if values.ndim else np.full(size, values)


def _probe(key: str, fun: Function, jac: Function | None, at: Array) -> Array:
    """Call a function once, so that a mistake is reported under its name and not mid-solve."""
    try:
        value = np.asarray(fun(at.copy()), dtype=float)
        slope = None if jac is None else np.asarray(jac(at.copy()), dtype=float)
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(key, f"fails on a vector of {at.size}: {error}") from error
    if not np.isfinite(value).all() or (slope is not None and not np.isfinite(slope).all()):
        raise InputError(key, "is not finite at the start; give a `start` inside its domain")
    if slope is not None and (
        slope.size != value.size * at.size or (value.size > 1 and len(slope) != value.size)
    ):
        raise InputError(key, f"jac must be {value.size} x {at.size}, got shape {slope.shape}")
    return value
