"""The horizon problem with its states eliminated, for the paper's Algorithm 1.

Algorithm 1 is a gradient method, so how the problem is posed decides whether it converges. Each
independent block is posed alone and at size 1, in variables z for which the map to the coordinates
that cost is orthonormal. One step size then suits every plant and horizon.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.horizon import HorizonProblem
from cf_mpc.control.plan import no_terminal_weight
from cf_mpc.control.solver import terminal_weight
from cf_mpc.errors import InputError


@dataclass(frozen=True)
class Affine:
    """The values offset + basis z."""

    basis: Array
    offset: Array

    def __call__(self, z: Array) -> Array:
        """Return the values at z."""
        return self.offset + self.basis @ z

    def __getitem__(self, index: Any) -> Affine:
        return Affine(
            self.basis[index].reshape(-1, self.basis.shape[-1]), self.offset[index].ravel()
        )


@dataclass(frozen=True)
class Block:
    """Some columns of the ledger at each step, scaled and divided by `unit`.

    `ends` has, for the first state of each terminal requirement, rows whose squares sum to it.
    """

    columns: Any
    values: Affine
    ends: dict[int, Affine]
    unit: float


class Condensed:
    """The ledger's columns (states, inputs, outputs, limits, rates), as the inputs make them.

    Attributes:
        scale: T x columns. `lower` and `upper` likewise, in the user's units.
        centre: T x columns, the values at the references.
        tracked: Which columns cost. `hard` marks those whose bounds may not bend.
    """

    def __init__(self, problem: HorizonProblem, A: Array, B: Array, x0: Array) -> None:
        n, m, steps, limits = problem.n, problem.m, problem.horizon, problem.limits
        self._problem = problem
        self._F = np.concatenate(
            [np.broadcast_to(A, (steps, n, n)), np.broadcast_to(B, (steps, n, m))], axis=2
        )
        outputs = np.zeros((0, n)) if problem.outputs is None else problem.outputs
        p, q = len(outputs), len(limits.names)
        # Each column as a sum of (x_t, u_t); a rate's also has minus the input before.
        parts = [np.eye(n + m), np.pad(outputs, ((0, 0), (0, m))), limits.rows, np.eye(n + m)[n:]]
        self._rows = np.hstack([np.broadcast_to(r, (steps, *r.shape[-2:])) for r in parts])
        kinds = np.repeat(range(5), [n, m, p, q, m])
        self.tracked = (kinds == 1) | (kinds == (2 if p else 0))
        self.hard = (kinds == 1) | (kinds == 4)

        self.scale = np.linalg.norm(self._rows * problem.scale, axis=2)
        self.scale[self.scale == 0] = 1.0
        self.scale[:, kinds == 2] = problem.values.get("y_scale", self.scale[:, kinds == 2])
        self.scale[:, kinds == 3] = np.where(limits.scale, limits.scale, self.scale[:, kinds == 3])
        rates, none = _reachable_rates(problem), np.full(p, np.inf)
        self.lower, self.upper = (
            np.hstack([np.broadcast_to(each, (steps, each.shape[-1])) for each in side])
            for side in (
                (problem.lower, -none, limits.lower, -rates),
                (problem.upper, none, limits.upper, rates),
            )
        )
        references = np.hstack([problem.reference, problem.at_each_step("u_ref")])
        self.centre = np.einsum("tij,tj->ti", self._rows, references)
        self.centre[:, kinds == 4] = 0.0
        self._affine = self._run(x0)

    def _run(self, x0: Array) -> Array:
        """Return T x columns x (T m + 1): each scaled error, from the scaled inputs and 1."""
        problem, m = self._problem, self._problem.m
        count = problem.horizon * m
        inputs = np.eye(count, count + 1).reshape(-1, m, count + 1) * problem.scale[-m:, None]
        inputs[:, :, -1] = problem.at_each_step("u_ref")
        state, before = np.zeros((problem.n, count + 1)), np.zeros((m, count + 1))
        state[:, -1], before[:, -1] = x0, problem.values.get("u_previous", 0.0)
        affine = np.empty((*self.scale.shape, count + 1))
        for t, drift in enumerate(problem.at_each_step("drift")):
            state = self._F[t] @ np.vstack([state, inputs[t]])
            state[:, -1] += drift
            affine[t] = self._rows[t] @ np.vstack([state, inputs[t]])
            affine[t, -m:] -= inputs[t - 1] if t else before
        affine[:, :, -1] -= self.centre
        if not np.isfinite(affine).all():
            raise InputError("horizon", "arrow_hurwicz overflows on this plant; use newton")
        return affine / self.scale[:, :, None]

    def blocks(self) -> Iterator[Block]:
        """Yield the independent blocks."""
        from scipy.sparse.csgraph import connected_components  # slow to import

        problem, n, width = self._problem, self._problem.n, self._problem.n + self._problem.m
        joined = np.zeros((len(self.hard),) * 2, bool)
        joined[:, :width] = self._rows.any(axis=0)
        joined[:n, :width] |= self._F.any(axis=0)
        if problem.terminal_matrix is not None:
            joined[:n, :n] |= problem.terminal_matrix != 0
        labels = connected_components(joined, directed=False)[1]
        before_limits = width + len(problem.output_names)
        groups = connected_components(joined[:before_limits, :before_limits], directed=False)[1]
        for label in np.unique(labels):
            columns = np.flatnonzero(labels == label)
            ended: Any = np.unique(groups[columns[columns < n]]) if problem.terminal else []
            members = [np.flatnonzero(groups == group) for group in ended]
            yield self._block(columns, {int(each[0]): self._end(each) for each in members})

    def _block(self, columns: Any, ends: dict[int, Array]) -> Block:
        n, m, steps = self._problem.n, self._problem.m, self._problem.horizon
        own = np.append(np.tile(np.isin(range(n, n + m), columns), steps), True)
        values = self._affine[:, columns][:, :, own]
        ends = {first: rows[:, own] for first, rows in ends.items()}
        costly = np.vstack([*values[:, self.tracked[columns]], *ends.values()])
        change = np.zeros((own.sum(), max(own.sum(), 2)))  # from (z, 1) to (inputs, 1)
        change[-1, -1] = 1.0
        if own.sum() > 1:
            basis, triangle = np.linalg.qr(costly[:, :-1])
            change[:-1, :-1] = np.linalg.inv(triangle)
            change[:-1, -1] = -change[:-1, :-1] @ (basis.T @ costly[:, -1])
        values, ends = values @ change, {first: rows @ change for first, rows in ends.items()}
        passed = np.maximum(self.lower - self.centre, self.centre - self.upper) / self.scale
        sizes = [np.abs(values[:, self.tracked[columns], -1]).max(initial=0)]
        sizes += [np.linalg.norm(rows[:, -1]) for rows in ends.values()]
        unit = float(max(*sizes, passed[:, columns].max())) or 1.0

        def split(rows: Array) -> Affine:
            return Affine(rows[..., :-1], rows[..., -1] / unit)

        return Block(columns, split(values), {k: split(rows) for k, rows in ends.items()}, unit)

    def _end(self, members: Any) -> Array:
        """Return rows whose squares sum to the terminal requirement of a group of columns."""
        problem, scale = self._problem, self._problem.scale
        states = members[members < problem.n]
        weight: Array | None
        if problem.terminal_matrix is not None:
            weight = problem.terminal_matrix[np.ix_(states, states)]
            weight = weight * scale[states] * scale[states, None]
        else:
            both = members[members < len(scale)]
            F = self._F[-1][np.ix_(states, both)] * scale[both] / scale[states, None]
            seen = members[self.tracked[members] & ~self.hard[members]]
            C = self._rows[-1][np.ix_(seen, states)] * scale[states] / self.scale[-1, seen, None]
            if (weight := terminal_weight(F, C.T @ C)) is None:
                raise no_terminal_weight()
        values, vectors = np.linalg.eigh(weight)
        return (vectors * np.sqrt(values.clip(0))).T @ self._affine[-1, states]


def _reachable_rates(problem: HorizonProblem) -> Array:
    """Return `u_rate`, widened where the bounds are out of its reach."""
    rates, previous = problem.at_each_step("u_rate").copy(), problem.values.get("u_previous")
    if previous is None:
        rates[0] = np.inf
    low = high = np.zeros(problem.m) if previous is None else previous
    bounds = problem.at_each_step("u_min"), problem.at_each_step("u_max")
    for rate, least, most in zip(rates, *bounds, strict=True):
        rate[:] = np.maximum(rate, np.maximum(least - high, low - most))
        low, high = np.clip(low - rate, least, most), np.clip(high + rate, least, most)
    return rates
