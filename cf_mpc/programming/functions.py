"""The objective f0 and the requirements f_i, as callables in SciPy's style."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Function = Callable[[Array], Any]


@dataclass(frozen=True)
class Objective:
    """The performance f0(z), convex and differentiable.

    Attributes:
        fun: z to a number.
        jac: z to the gradient; central differences if omitted.
    """

    fun: Function
    jac: Function | None = None

    @classmethod
    def linear(cls, c: ArrayLike) -> Objective:
        """f0(z) = c' z."""
        slope = checks.vector("objective.c", c)
        return cls(lambda z: slope @ z, lambda _: slope)

    @classmethod
    def quadratic(cls, P: ArrayLike, q: ArrayLike | None = None, r: float = 0.0) -> Objective:
        """f0(z) = z' P z / 2 + q' z + r."""
        return cls(*_quadratic_form("objective", P, q, r))


@dataclass(frozen=True)
class Requirement:
    """A requirement f(z) <= s, with f convex and differentiable.

    Attributes:
        name: Its key in solutions and what-if queries.
        fun: z to a number, or to a vector whose rows each get a specification.
        jac: z to the gradient or Jacobian; central differences if omitted.
        specification: The name of one specification to share, among all rows of all the
            requirements that give this name.
        hard: Never relax it: f(z) <= 0.
    """

    name: str
    fun: Function
    jac: Function | None = None
    specification: str | None = field(default=None, kw_only=True)
    hard: bool = field(default=False, kw_only=True)

    @classmethod
    def linear(cls, name: str, a: ArrayLike, b: ArrayLike, **options: Any) -> Requirement:
        """Require a z - b <= s; a may be a matrix. `options` are `specification` and `hard`."""
        slope = checks.array(f"{name}.a", a)
        if slope.ndim < 2:
            slope = slope.reshape(-1)
            limit = checks.vector(f"{name}.b", b, 1)[0]
        else:
            limit = checks.vector(f"{name}.b", b, len(slope) if np.ndim(b) else 1)
        return cls(name, lambda z: slope @ z - limit, lambda _: slope, **options)

    @classmethod
    def quadratic(
        cls, name: str, P: ArrayLike, q: ArrayLike | None = None, r: float = 0.0, **options: Any
    ) -> Requirement:
        """Require z' P z / 2 + q' z + r <= s. `options` are `specification` and `hard`."""
        return cls(name, *_quadratic_form(name, P, q, r), **options)


def derivative(fun: Function, jac: Function | None, z: Array) -> Array:
    """Return the Jacobian of `fun` at z, with one row for each of its values."""
    if jac is not None:
        return np.asarray(jac(z), dtype=float).reshape(-1, z.size)
    steps = np.diag(6e-6 * np.maximum(1.0, np.abs(z)))  # the cube root of the machine epsilon
    return np.column_stack([np.subtract(fun(z + d), fun(z - d)) / (2 * d.max()) for d in steps])


def _quadratic_form(key: str, P: object, q: object, r: object) -> tuple[Function, Function]:
    matrix = np.atleast_2d(checks.array(f"{key}.P", P))
    size = len(matrix)
    if matrix.shape != (size, size) or not matrix.size:
        raise InputError(f"{key}.P", f"expected a square matrix, got {checks.shape_of(matrix)}")
    matrix = (matrix + matrix.T) / 2
    eigenvalues = np.linalg.eigvalsh(matrix)
    if eigenvalues[0] < -1e-10 * np.abs(eigenvalues).max():
        raise InputError(f"{key}.P", f"is not convex: it has the eigenvalue {eigenvalues[0]:g}")
    slope = np.zeros(size) if q is None else checks.vector(f"{key}.q", q, size)
    constant = checks.vector(f"{key}.r", r, 1)[0]
    return (lambda z: z @ matrix @ z / 2 + slope @ z + constant), (lambda z: matrix @ z + slope)
