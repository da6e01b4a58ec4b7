"""What the user states about a plant, checked: its model, its outputs and its limits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.limits import checked_limits
from cf_mpc.control.models import checked_model
from cf_mpc.control.outputs import output_rows
from cf_mpc.control.planners import CounterfactualMPC
from cf_mpc.errors import InputError

MAX_COUNT = 250
"""Of states, of inputs and of outputs, at which a design takes seconds."""


class Limit(NamedTuple):
    """One side of a bound, or of one of `limits`: `name` may not pass `bound`."""

    name: str
    side: str
    bound: float

    def __str__(self) -> str:
        return f"{self.name} {'<=' if self.side == 'max' else '>='} {self.bound:g}"


@dataclass(frozen=True)
class Plant:
    """x_t = A x_{t-1} + B u_t + drift and y = C x, with rows (x, u) <= bounds.

    Attributes:
        names: Of the states, and then the inputs.
        limits: What each row is.
        hard: Which rows bound an input.
        span: Half the range of each input; infinite unless it is bounded on both sides.
        options: The names and the limits, as a planner takes them.
    """

    A: Array
    B: Array
    C: Array
    drift: Array
    u_ref: Array
    u_rate: Array
    span: Array
    rows: Array
    bounds: Array
    hard: Any
    limits: tuple[Limit, ...]
    names: tuple[str, ...]
    output_names: tuple[str, ...]
    options: dict[str, Any]

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The numbers of states, inputs and outputs."""
        return len(self.A), len(self.span), len(self.C)

    @property
    def idle(self) -> Array:
        """The input before the first step: zero, or the bound nearest to that."""
        return np.clip(0.0, self.options["u_min"], self.options["u_max"])


def checked_plant(A: object, B: object, given: Mapping[str, Any]) -> Plant:
    """Check a Regulator's options. None of them may differ from step to step."""
    a, b = checked_model(A, B)
    n, m = b.shape
    _check_count("A", n, "states")
    _check_count("B", m, "inputs")
    drift, u_ref = each_of("drift", given, n, 0.0), each_of("u_ref", given, m, 0.0)
    options: dict[str, Any] = {
        key: given.get(key) for key in ("state_names", "input_names", "limits")
    }
    for letter, size in (("x", n), ("u", m)):
        for side, none in (("min", -math.inf), ("max", math.inf)):
            options[f"{letter}_{side}"] = each_of(f"{letter}_{side}", given, size, none)
    u_rate = each_of("u_rate", given, m, math.inf)
    if (u_rate <= 0).any():
        raise InputError("u_rate", "must be above 0; equal bounds keep an input fixed")
    options["u_rate"] = u_rate if np.isfinite(u_rate).any() else None
    # The planner knows what else can be wrong with them.
    names = CounterfactualMPC(1, **options).plan(a, b, np.zeros(n)).problem.names[: n + m]
    outputs = np.arange(n) if given["outputs"] is None else given["outputs"]
    C, output_names = output_rows(outputs, names[:n])
    _check_count("outputs", len(C), "rows")
    if given["output_names"] is not None:
        output_names = _names(given["output_names"], len(C))

    named = checked_limits(options["limits"] or [], 1, n, m)
    options["limits"] = named
    lower = np.concatenate([options["x_min"], options["u_min"], named.lower[0]])
    upper = np.concatenate([options["x_max"], options["u_max"], named.upper[0]])
    rows, labels = np.vstack([np.eye(n + m), named.rows[0]]), (*names, *named.names)
    bounds = np.concatenate([-lower, upper])
    kept = np.flatnonzero(np.isfinite(bounds))
    sides = [
        Limit(label, side, float(bound))
        for side, values in (("min", lower), ("max", upper))
        for label, bound in zip(labels, values, strict=True)
    ]
    return Plant(
        A=a,
        B=b,
        C=C,
        drift=drift,
        u_ref=u_ref,
        u_rate=u_rate,
        span=(options["u_max"] - options["u_min"]) / 2,
        rows=np.vstack([-rows, rows])[kept],
        bounds=bounds[kept],
        hard=np.isin(kept % len(rows), np.arange(n, n + m)),
        limits=tuple(sides[index] for index in kept),
        names=tuple(names),
        output_names=tuple(output_names),
        options=options,
    )


def _check_count(key: str, count: int, what: str) -> None:
    if count > MAX_COUNT:
        raise InputError(key, f"has {count} {what}, and a Regulator's limit is {MAX_COUNT}")


def _names(given: object, count: int) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or [type(name) for name in names] != [str] * count:
        raise InputError("output_names", f"expected {count} names, got {checks.shown(given)}")
    return tuple(names)


def each_of(key: str, given: Mapping[str, Any], size: int, default: float) -> Array:
    """Return an option that is one number, or one for each coordinate."""
    if given.get(key) is None:
        return np.full(size, default)
    values = checks.array(key, given[key], missing=default if math.isinf(default) else None)
    if values.ndim == 2 and values.size != size and values.shape[1] == size:
        raise InputError(key, "is the same at every step for a Regulator; a planner lets it vary")
    return checks.flat(key, values, size) if values.ndim else np.full(size, values)
