"""The benchmark's problems. Every call gets a new model and a new state."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import Answer
from cf_mpc import LQR, CounterfactualMPC, discretise
from cf_mpc.checks import Array
from cf_mpc.control.models import cart_model
from examples import quadcopter

Instance = tuple[Array, Array, Array]
Timed = Callable[[Array, Array, Array], Answer]


@dataclass(frozen=True)
class Family:
    """Problems that share their options. Each bound has one entry for each coordinate."""

    name: str
    horizon: int
    draw: Callable[[np.random.Generator], Instance]
    options: dict[str, Any] = field(default_factory=dict)

    def option(self, key: str, default: float, size: int) -> Array:
        """Return an option as an array, with `default` for what is left out."""
        values = self.options.get(key, [None] * size)
        return np.array([default if value is None else value for value in values], dtype=float)

    @property
    def bends(self) -> bool:
        """Whether a state bound bends in a typical plan."""
        sample = self.draw(np.random.default_rng(0))
        kinds = LQR, CounterfactualMPC
        return any(kind(self.horizon, **self.options).plan(*sample).bent for kind in kinds)


def possible_nonzeros(sample: Array) -> Any:
    """Mark the entries that a family's matrices can have: all, if the sample has most."""
    return (sample != 0) | (np.mean(sample != 0) > 0.5)


def cart(horizon: int, *, bounded: bool) -> Family:
    """The cart, on any friction up to 5, within 2 m and 1 m/s on each axis."""

    def draw(random: np.random.Generator) -> Instance:
        return *cart_model(random.uniform(0, 5), 0.5), random.uniform(-1, 1, 4) * [2, 2, 1, 1]

    bounds = {"u_min": [-0.5] * 2, "u_max": [0.5] * 2} if bounded else {}
    return Family(f"cart {horizon}{', bounded' if bounded else ''}", horizon, draw, bounds)


def masses(n: int, m: int) -> Family:
    """The usual chain of n / 2 unit masses and springs between walls, pushed at the first m.

    The period is 0.5 s, forces are within 0.5 and states within 4. Stiffness and strength vary
    by 10%, and each mass starts within 1.5 m and 0.5 m/s of rest.
    """
    count = n // 2
    springs = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)

    def draw(random: np.random.Generator) -> Instance:
        stiffness, strength = random.uniform(0.9, 1.1, 2)
        A = np.block([[0 * springs, np.eye(count)], [stiffness * springs, 0 * springs]])
        start = random.uniform(-1, 1, n) * np.repeat([1.5, 0.5], count)
        return *discretise(A, strength * np.eye(n, m, k=-count), 0.5), start

    bounds = {"u_min": [-0.5] * m, "u_max": [0.5] * m, "x_min": [-4] * n, "x_max": [4] * n}
    return Family(f"masses {n}x{m}", 20, draw, bounds)


def quadcopters(plans: Path | None) -> list[Family]:
    """The example's quadcopter, and those in a JSON list of {name, problem} if one is given.

    Ours falls at 3 m/s, rolls at 2.5 rad/s and is sent 3 m forward and up, so that bounds act.
    """
    A, B = quadcopter.model()
    tilt = [quadcopter.MAX_TILT if i in (3, 4) else np.inf for i in range(12)]
    start = [0] * 8 + [-3, 2.5, 0, 0]
    example = {
        **{"A": A, "B": B, "x0": start, "horizon": 10, "x_ref": [3, 0, 3] + [0] * 9},
        **{"x_min": np.negative(tilt), "x_max": tilt},
        **{"u_min": [-quadcopter.HOVER] * 4, "u_max": [quadcopter.HOVER] * 4},
    }
    listed = json.loads(plans.read_text()) if plans else []
    found = {case["name"]: case["problem"] for case in listed if "quadcopter" in case["name"]}
    return [_around(*each) for each in {"example quadcopter": example, **found}.items()]


def _around(name: str, problem: dict[str, Any]) -> Family:
    """Vary a problem's rotor strength by 10%, its A by 0.1% and each state by 0.1."""
    options = dict(problem)
    A, B, x0 = (np.array(options.pop(key), dtype=float) for key in ("A", "B", "x0"))

    def draw(random: np.random.Generator) -> Instance:
        start = x0 + random.uniform(-0.1, 0.1, x0.size)
        return A * random.uniform(0.999, 1), B * random.uniform(0.9, 1.1), start

    return Family(name, options.pop("horizon"), draw, options)
