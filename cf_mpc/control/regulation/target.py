"""Where the plant is to come to rest: the equilibrium nearest the set-point within the limits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.plant import Limit, Plant
from cf_mpc.control.regulation.units import Units

SHORT_OF = 0.02  # of an input's span, without which an unstable plant could not be held at a limit

_RANK = 1e-9
_ROUNDING = 1e-9
_TIES = 1e-3, 1e-4  # the weights of inputs and of states, where the outputs' are 1


@dataclass(frozen=True)
class Target:
    """The equilibrium that a Regulator aims at.

    Attributes:
        outputs: The set-point, or the nearest that can be held.
        reachable: Whether that is the set-point, and within the limits.
        in_the_way: The limits that keep it from there. If it is out of reach and there are none,
            the model has no equilibrium at the set-point.
    """

    state: Array
    input: Array
    outputs: Array
    reachable: bool
    in_the_way: tuple[Limit, ...]

    def __str__(self) -> str:
        place = ", ".join(f"{value:.6g}" for value in self.outputs)
        if self.reachable:
            return f"the set-point {place} can be held"
        cause = ", ".join(map(str, self.in_the_way))
        cause = f"in the way: {cause}" if cause else "the model cannot rest there"
        return f"the nearest to the set-point is {place}; {cause}"


class Equilibria:
    """The solutions z = (x, u) of x = A x + B u + drift.

    The best has its outputs nearest the set-point, then its inputs nearest `u_ref`, and then its
    state nearest the present one. Without limits it is linear in all of these.

    Attributes:
        from_drift: With `from_setpoint`, `from_state` and `offset`, that linear map.
        matters: Which states can affect an output or a limit, or run away. The others need not
            rest, as a motor's angle does not at a set speed.
        slack: By how much rounding may take a target past each bound.
    """

    def __init__(self, plant: Plant, units: Units, unstable: bool) -> None:
        n, m, p = plant.sizes
        self._plant = plant
        self.matters = states_that_matter(plant.A, np.vstack([plant.C, plant.rows[:, :n]]))
        unit = np.concatenate([units.states, units.span])
        states, inputs = np.split(np.eye(n + m), [n])
        outputs = plant.C @ states * unit / units.ranges[:, None]
        rest = (np.hstack([plant.A, plant.B]) - states) * unit / units.states[:, None]
        rest[~self.matters] = 0.0
        solve, free, conserved = least_squares(rest)
        self._scale = np.linalg.norm(plant.rows * unit, axis=1)
        self._scale[self._scale == 0] = 1.0

        # Columns: the drift, the set-point, the state, and 1.
        drift, setpoint, state, one = np.split(np.eye(2 * n + p + 1), np.cumsum([n, p, n]))
        drift, state = drift / units.states[:, None], state / units.states[:, None]
        z = -solve @ drift
        # What neither inputs nor time can change stays as it is.
        z, free = nearest(z, free, conserved.T @ states, conserved.T @ state)
        # In these coordinates distance is length: of changes that spare the outputs, and of all.
        ties = np.vstack([outputs, _TIES[0] * inputs, _TIES[1] * states])
        spare = nearest(z, free, outputs, outputs @ z)[1]
        self._moves = [
            unit[:, None] * basis @ np.linalg.inv(np.linalg.qr(ties @ basis)[1])
            for basis in (spare, free)
            if basis.size
        ] or [np.zeros((n + m, 1))]
        for rows, wanted in (
            (outputs, setpoint / units.ranges[:, None]),
            (inputs, (plant.u_ref / units.span)[:, None] * one),
            (states, state),
        ):
            z, free = nearest(z, free, rows, wanted)
        parts = np.split(unit[:, None] * z, np.cumsum([n, p, n]), axis=1)
        self.from_drift, self.from_setpoint, self.from_state, self.offset = parts
        self.slack = _ROUNDING * (self._scale + abs(plant.bounds))
        self._short = np.where(plant.hard & unstable, SHORT_OF * self._scale, 0.0)
        self._pushes = [plant.rows @ moves / self._scale[:, None] for moves in self._moves]
        for pushes in self._pushes:
            pushes[np.linalg.norm(pushes, axis=1) < _RANK] = 0.0
        self._tolerance = 1e-6 * units.sizes

    def ideal(self, drift: Array, setpoint: Array, state: Array) -> Array:
        """Return the best equilibrium if there were no limits."""
        moved = self.from_drift @ drift + self.from_setpoint @ setpoint + self.from_state @ state
        return moved + self.offset[:, 0]

    def allowed(self, ideal: Array, berth: Array) -> tuple[Array, Any]:
        """Return the nearest equilibrium within the limits, and which of them it presses on.

        It keeps `berth` from each limit. Where there is none, it is the one that passes the limits
        least, and spares hard ones most.
        """
        room = self._plant.bounds - berth - self._plant.rows @ ideal
        if (room >= -self.slack).all():
            return ideal, room < -self.slack
        room = (room - self._short) / self._scale
        for moves, pushes in zip(self._moves, self._pushes, strict=True):
            if found := least_distance(pushes, room):
                return ideal + moves @ found[0], found[1]
        ease = 1e3 / (np.linalg.norm(pushes, axis=1).max() or 1.0)
        give = np.diag(np.where(self._plant.hard, 1e-3, 1.0))
        found = least_distance(np.hstack([ease * pushes, give]), room)
        assert found is not None, "with every limit able to give, there is always a solution"
        return ideal + ease * moves @ found[0][: len(moves.T)], found[1]

    def described(self, target: Array, setpoint: Array, pressed: Any) -> Target:
        """Return a target as the user sees it."""
        state, inputs = np.split(target, [len(self.matters)])
        outputs = self._plant.C @ state
        reachable = bool((abs(outputs - setpoint) <= self._tolerance + 1e-12 * abs(setpoint)).all())
        reachable &= bool(
            (self._plant.rows @ target <= self._plant.bounds + 1e3 * self.slack).all()
        )
        in_the_way = () if reachable else (self._plant.limits[i] for i in np.flatnonzero(pressed))
        return Target(state, inputs, outputs, reachable, tuple(in_the_way))


def states_that_matter(A: Array, rows: Array) -> Any:
    """Say for each state whether it can affect one of the rows, or all may run away."""
    matters = rows.any(axis=0)
    while (more := matters | A[matters].any(axis=0)).sum() > matters.sum():
        matters = more
    others = A[np.ix_(~matters, ~matters)]
    return matters | (others.size > 0 and abs(np.linalg.eigvals(others)).max() > 1 + 1e-6)


def least_squares(matrix: Array) -> tuple[Array, Array, Array]:
    """Return the pseudo-inverse of a matrix whose entries are near 1, and both its null spaces."""
    left, values, right = np.linalg.svd(matrix)
    rank = int((values > _RANK).sum())
    return right[:rank].T / values[:rank] @ left[:, :rank].T, right[rank:].T, left[:, rank:]


def nearest(z: Array, free: Array, rows: Array, wanted: Array) -> tuple[Array, Array]:
    """Move z along `free` until `rows` z is nearest `wanted`; return it and the freedom left."""
    if not (free.size and rows.size):
        return z, free
    solve, left_over, _ = least_squares(rows @ free)
    return z + free @ solve @ (wanted - rows @ z), free @ left_over


def least_distance(rows: Array, room: Array) -> tuple[Array, Any] | None:
    """Return the shortest v with rows v <= room and its active rows, or None if there is none.

    This is Lawson and Hanson's reduction to non-negative least squares.
    """
    from scipy.optimize import nnls

    lengths = np.linalg.norm(rows, axis=1)
    movable = lengths > 0
    if (room[~movable] < -_ROUNDING).any():
        return None
    lengths[~movable] = np.inf
    rows, room = rows / lengths[:, None], room / lengths
    if room.min() >= 0:
        return np.zeros(rows.shape[1]), room < 0
    system = np.vstack([rows.T, room / -room.min()])
    weights, residual = nnls(system, -np.eye(len(system))[-1], maxiter=30 * len(room) + 30)
    if residual < 1e-7:
        return None
    active = weights > 0
    return np.linalg.lstsq(rows[active], room[active], rcond=None)[0], active
