"""A Regulator's job, run as stated and then with a wrong gain, with noise and in other units.

A job has a discrete `A` and `B`, the Regulator's `options`, `x0`, `setpoint` and `steps`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.regulator import Regulator
from cf_mpc.sim.regulated import Response, regulate

Job = dict[str, Any]
GAIN, PUSH, NOISE = 0.85, 0.05, 0.002


def run(job: Job, **truth: Any) -> Response:
    """Run a job; `truth` may hold `advance` and `measure`."""
    regulator = Regulator(job["A"], job["B"], **job["options"])
    start, setpoints = np.array(job["x0"], float), np.array([job["setpoint"]], float)
    return regulate(regulator, start, setpoints, job["steps"], **truth)


def spans(nominal: Response) -> Array:
    """Return half of each input's range, or where it has none, the most that it took."""
    span = nominal.plant.span
    return np.where(np.isfinite(span), span, abs(nominal.inputs).max(axis=0))


def worst_use(response: Response) -> float:
    """Return the largest share of any limit that was used."""
    return max((float(use.shares.max()) for use in response.uses()), default=0.0)


def disturbed(job: Job, nominal: Response, push: float = PUSH, gain: float = GAIN) -> Response:
    """Run with a wrong input gain, and a constant push that is a share of each span."""
    plant, extra = nominal.plant, push * spans(nominal)
    return run(job, advance=lambda x, u: plant.A @ x + plant.B @ (gain * u + extra) + plant.drift)


def offset(response: Response) -> float:
    """Return the last error over the largest move."""
    return float(abs(response.outputs - response.setpoints)[-1].max() / abs(response.moves).max())


def jitter(job: Job, nominal: Response, seed: int = 0) -> float:
    """Return the inputs' deviation over their spans, in the second half of a run with noise."""
    chance, sigma = np.random.default_rng(seed), NOISE * np.ptp(nominal.states, axis=0)
    inputs = run(job, measure=lambda x: chance.normal(x, sigma)).inputs
    return float((inputs[len(inputs) // 2 :].std(axis=0) / spans(nominal)).max())


def unit_error(job: Job, nominal: Response, seed: int = 0) -> float:
    """Return how far the inputs differ, over their spans, when everything is in other units."""
    plant, chance = nominal.plant, np.random.default_rng(seed)
    x, u, y = (10 ** chance.uniform(-3, 3, size) for size in plant.sizes)
    options = {
        **{key: plant.options[key] * x for key in ("x_min", "x_max")},
        **{key: plant.options[key] * u for key in ("u_min", "u_max")},
        "u_rate": plant.u_rate * u,
        "u_ref": plant.u_ref * u,
        "drift": plant.drift * x,
        "outputs": y[:, None] * plant.C / x,
        "limits": [
            {**limit, **{key: limit[key] / f for key, f in (("x", x), ("u", u)) if key in limit}}
            for limit in job["options"].get("limits", [])
        ],
    }
    model = {"A": x[:, None] * plant.A / x, "B": x[:, None] * plant.B / u, "options": options}
    other = run({**job, **model, "x0": job["x0"] * x, "setpoint": job["setpoint"] * y})
    return float((abs(other.inputs / u - nominal.inputs) / spans(nominal)).max())
