"""Seeded plants of the kinds that loops have, each as a model and as a truth that differs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cf_mpc import Model

ERROR = 0.2  # the most by which a true gain or dead time differs; a lag differs by half of that

Paths = list[list[dict[str, Any]]]
Draw = Callable[[float, float], float]


class Job(NamedTuple):
    """Inputs lie within 1 of zero, a step is the unit of time, and a phase lasts `steps`."""

    model: Paths
    truth: Paths
    setpoint: list[float]
    load: float
    noise: float
    steps: int


def _path(gain: float, lags: list[float], dead_time: float, **more: Any) -> dict[str, Any]:
    return {"gain": gain, "lags": lags, "dead_time": dead_time, **more}


KINDS: dict[str, Callable[[Draw], Paths]] = {
    "lags": lambda r: [[_path(2, [r(10, 80), r(1, 8)], r(1, 8))]],
    "long dead time": lambda r: [[_path(2, [r(3, 30)], r(20, 100))]],
    "integrating": lambda r: [[_path(r(0.02, 0.1), [r(1, 6), math.inf], r(1, 6))]],
    "inverse response": lambda r: [[_path(2, [r(8, 25), r(2, 8)], r(0.5, 3), leads=[-r(3, 15)])]],
    "resonant": lambda r: [[_path(2, [], r(0.5, 3), oscillation=[r(4, 12), r(0.02, 0.3)])]],
    "unstable": lambda r: [[_path(3, [-r(20, 60), r(0.5, 3)], r(0.5, 3))]],
    "two by two": lambda r: [
        [_path(3 if i == j else r(0.5, 2.2), [r(8, 40)], r(1, 8)) for j in range(2)]
        for i in range(2)
    ],
}


def draw_job(kind: str, seed: int) -> Job:
    """Return a job. The truth also has a lag of half a step that the model lacks."""
    chance = np.random.default_rng([seed, list(KINDS).index(kind)])
    model = KINDS[kind](lambda low, high: math.exp(chance.uniform(math.log(low), math.log(high))))
    errors = 1 + ERROR * chance.uniform(-1, 1, (len(model), 3)) * [1, 1, 0.5]
    truth = [
        [
            {
                **path,
                "gain": gain * path["gain"],
                "dead_time": late * path["dead_time"],
                "lags": [0.5, *(slow * lag for lag in path["lags"])],
            }
            for path, (gain, late, slow) in zip(row, errors, strict=True)
        ]
        for row in model
    ]
    steps = round(200 + 8 * model[0][0]["dead_time"])
    noise = 10 ** chance.uniform(-3, -2)
    return Job(model, truth, [1.0, 0.5][: len(model)], 0.15, noise, steps)


def changed(paths: Paths, gain: float = 1.0, later: float = 0.0) -> Model:
    """Return the model of these paths, with another gain or more dead time."""
    rows = [
        [
            {**each, "gain": gain * each["gain"], "dead_time": each["dead_time"] + later}
            for each in row
        ]
        for row in paths
    ]
    return Model.from_lags(rows, 1)
