"""Plants of every awkward kind, as jobs for `cf_mpc.study.robustness`."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.signal import tf2ss

from cf_mpc import discretise

Job = dict[str, Any]


def job(A: Any, B: Any, period: float, setpoint: Any, steps: int, **options: Any) -> Job:
    """Return the job of a continuous plant. `options` may hold `x0`, and a `delay` in steps."""
    x0, delay = options.pop("x0", None), options.pop("delay", 0)
    A, B = discretise(A, B, period)
    if delay:
        n = len(A)
        A = block_diag(A, np.eye(delay, k=1))
        A[:n, n], B = B[:, 0], np.eye(n + delay)[:, -1:]
        options["outputs"] = np.pad(options["outputs"], ((0, 0), (0, delay)))
    x0 = np.zeros(len(A)) if x0 is None else np.array(x0, float)
    setpoint = np.array(setpoint, float, ndmin=1)
    return {"A": A, "B": B, "options": options, "x0": x0, "setpoint": setpoint, "steps": steps}


def transfer(numerator: Any, denominator: Any, *rest: Any, **options: Any) -> Job:
    """Return the job of a transfer function."""
    A, B, C, _ = tf2ss(numerator, denominator)
    return job(A, B, *rest, outputs=C, **options)


def within(u: Any, x: Any = None) -> dict[str, Any]:
    """Return bounds that are the same on both sides."""
    states = {} if x is None else {"x_max": x, "x_min": [each and -each for each in x]}
    return {"u_min": -np.array(u, float), "u_max": np.array(u, float), **states}


CART = [[0, 1], [0, 0]], [0, 1]
POLE = [[0, 1, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1], [0, 0, 21.6, 0]], [0, 1, 0, -2]
MASSES = [[0, 1, 0, 0], [-4, -0.05, 4, 0.05], [0, 0, 0, 1], [4, 0.05, -4, -0.05]], [0, 1, 0, 0]
TANKS = (
    [[-1 / 63, 0, 1 / 39, 0], [0, -1 / 91, 0, 1 / 56], [0, 0, -1 / 39, 0], [0, 0, 0, -1 / 56]],
    [[0.048, 0], [0, 0.035], [0, 0.078], [0.056, 0]],
)
COLUMN = np.eye(2) / -75, np.array([[87.8, -86.4], [108.2, -109.6]]) / 75
OVEN = [[-0.02, 0.02], [0.004, -0.006]], [1 / 600, 0]

PLANTS = {
    "dead time": transfer([2], [10, 1], 1, 1, 200, delay=12, **within(1)),
    "integrator with dead time": transfer([0.1], [1, 0], 1, 3, 250, delay=8, **within(1)),
    "unstable with dead time": transfer([1], [5, -1], 0.25, 0.4, 250, delay=4, **within(1)),
    "inverse response": transfer([-4, 1], [6, 5, 1], 0.25, 1, 250, **within(2)),
    "boiler drum": transfer([-3, 0.5], [4, 1, 0], 0.5, 2, 250, **within(1)),
    "slow zero": transfer([30, 1], [20, 12, 1], 0.2, 1, 250, **within(2)),
    "five lags": transfer([1], np.poly([-1] * 5), 0.25, 1, 250, **within(2)),
    "resonance": transfer([25], [1, 0.1, 25], 0.05, 1, 200, **within(2)),
    "triple integrator": job(
        np.eye(3, k=1), [0, 0, 1], 0.1, 5, 250, outputs=[0], **within(2, [None, 1.5, 1])
    ),
    "levitation": job(
        [[0, 1, 0], [1960, 0, -20], [0, 0, -100]],
        [0, 0, 10],
        0.002,
        0.002,
        250,
        outputs=[0],
        **within(8),
    ),
    "far pole": job(*POLE, 0.04, 8, 400, outputs=[0], **within(8, [None, 2, 0.2, None])),
    "two masses": job(*MASSES, 0.1, 2, 250, outputs=[2], **within(1)),
    "two masses, near one": job(*MASSES, 0.1, 2, 400, outputs=[0], **within(1)),
    "tanks with an inverse response": job(
        *TANKS, 10, [1, -0.5], 300, outputs=[0, 1], **within([3, 3])
    ),
    "ill-conditioned column": job(*COLUMN, 2, [0.5, 0.4], 200, **within([0.2, 0.2])),
    "two inputs for one output": job(
        [[-1, 1], [0, -0.1]], [[1, 0], [0, 0.3]], 0.2, 2, 200, outputs=[0], **within([0.5, 1])
    ),
    "every state an output": job(*CART, 0.1, [3, 0], 200, **within(1)),
    "speed of a motor that turns on": job(
        [[0, 1], [0, -2]], [0, 40], 0.02, 100, 150, outputs=[1], **within(12)
    ),
    "slow rate": job(*CART, 0.1, 4, 300, outputs=[0], u_rate=0.03, **within(1)),
    "only a rate": job(*CART, 0.1, 4, 250, outputs=[0], u_rate=0.1),
    "no bounds": job(*POLE, 0.04, 1, 250, outputs=[0]),
    "no bounds, two by two": job(*TANKS, 10, [1, 0], 400, outputs=[0, 1]),
    "heating only": job(*OVEN, 10, 160, 200, outputs=[1], u_min=0),
    "up to a wall": job(*CART, 0.1, 10, 250, outputs=[0], **within(1, [10, None])),
    "nanometres": job(
        [[0, 1], [-4e7, -600]], [0, 0.4], 5e-5, 6e-7, 200, outputs=[0], u_min=0, u_max=150
    ),
    "measured slope": job(
        [[-0.1, 1], [0, 0]], [1, 0], 0.2, 5, 200, x0=[0, -0.4], outputs=[0], **within(2)
    ),
    "shared supply": job(
        -0.1 * np.eye(2),
        0.1 * np.eye(2),
        1,
        [4, 2],
        200,
        u_min=0,
        u_max=8,
        limits=[{"name": "supply", "u": [1, 1], "max": 9}],
    ),
    "finely sampled": transfer([1], [1, 2, 1], 0.008, 1, 700, **within(2)),
}
