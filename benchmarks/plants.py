"""The OutputRegulator on seeded plants that differ from their models, beside Skogestad's PID.

Each run has a step of the set-point, and then a load. The second table repeats it with a model
that is fitted to a noisy test of the true plant.
"""

from __future__ import annotations

import argparse
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.random_plants import KINDS, Job, changed, draw_job
from cf_mpc import Model, OutputRegulator
from cf_mpc.checks import Array
from cf_mpc.cli.output import table
from cf_mpc.sim.process_run import stepper
from cf_mpc.study.hindsight import geometric_mean

OFFSET, JITTER = 0.03, 0.1  # in the last fifth of a phase: of the move, and of half the range
BRACKET = 0.1  # a margin is confirmed if the loop is stable so far below it, and not so far above

Control = Callable[[Array], Array]


def run(job: Job, plant: Model, control: Control, noise: float, load: float) -> tuple[Array, Array]:
    """Return the true outputs and the inputs."""
    chance, advance, y = np.random.default_rng(0), stepper(plant), plant.at[1]
    outputs, inputs = [], []
    for step in range(2 * job.steps):
        inputs.append(control(chance.normal(y, noise)))
        outputs.append(y := advance(inputs[-1] + load * (step >= job.steps)))
    return np.array(outputs), np.array(inputs)


def score(job: Job, control: Control) -> tuple[bool, float]:
    """Return whether the true plant settles in both phases, and its summed error."""
    outputs, inputs = run(job, changed(job.truth), control, job.noise, job.load)
    errors = abs(outputs - job.setpoint)
    tails = [slice(end - job.steps // 5, end) for end in (job.steps, 2 * job.steps)]
    calm = all(inputs[tail].std(axis=0).max() < JITTER for tail in tails)
    return calm and all(errors[t].mean(axis=0).max() < OFFSET for t in tails), errors.sum()


def pid(job: Job) -> Control | None:
    """Return the SIMC tuning of each diagonal path, with anti-windup, where it has a rule."""
    rules = []
    for path in (row[i] for i, row in enumerate(job.model)):
        if "oscillation" in path or min(path["lags"]) < 0:
            return None
        lag, second = sorted([*path["lags"], 0.0], reverse=True)[:2]
        late = path["dead_time"] + 0.5 - sum(path.get("leads", []))
        gain = (lag if lag < math.inf else 1.0) / (2 * path["gain"] * late)
        rules.append((gain, min(lag, 8 * late), second))
    gains, integral, derivative = np.transpose(rules)
    reset, smooth = np.zeros((2, len(rules)))

    def control(y: Array) -> Array:
        change = (y - smooth) / (1 + derivative / 10)
        smooth[:] += change
        u = np.clip(reset + gains * (job.setpoint - smooth - derivative * change), -1, 1)
        reset[:] += (u - reset) / integral
        return u

    return control


def grows(job: Job, regulator: OutputRegulator, gain: float = 1.0, later: float = 0.0) -> bool:
    """Whether the loop as run is unstable on its model with this error, after a small step."""
    regulator.reset()
    setpoint = 0.01 * np.array(job.setpoint)
    plant = changed(job.model, gain, later)
    job = job._replace(steps=max(job.steps, round(10 * later)))
    inputs = run(job, plant, lambda y: regulator.step(y, setpoint).inputs[0], 0.0, 0.0)[1]
    _, earlier, last = (abs(each).max() for each in np.array_split(np.diff(inputs, axis=0), 3))
    return bool(last > 0.9 * earlier and last > 1e-6) or abs(inputs[-1]).max() > 0.99


def with_model(job: Job) -> tuple[float, ...]:
    """Return the figures of one job, in the order of the first table."""
    began = time.thread_time()
    regulator = OutputRegulator(changed(job.model), u_min=-1, u_max=1, noise=job.noise)
    design, times = time.thread_time() - began, []

    def control(y: Array) -> Array:
        began = time.thread_time()
        u = regulator.step(y, job.setpoint).inputs[0]
        times.append(time.thread_time() - began)
        return u

    (settled, error), rival, margins = score(job, control), pid(job), regulator.margins
    confirmed = all(
        grows(job, regulator, **{key: (1 + side * BRACKET) * margin}) == (side > 0)
        for key, margin in (("gain", margins.gain), ("later", margins.delay))
        for side in (-1, 1)
    )
    safe = margins.gain > 1.8 and margins.least_gain < 0.5 and margins.delay > 1
    ratio, usual = error / score(job, rival)[1] if rival else math.nan, float(np.median(times))
    return settled, ratio, safe, confirmed, design, 1e3 * usual, max(times) / usual


def from_a_log(job: Job, seed: int) -> tuple[float, ...]:
    """Return whether the loop settles, its error over the PID's, and the gains that are covered."""
    chance, count, plant = np.random.default_rng(seed), len(job.model), changed(job.truth)
    levels = (
        chance.uniform(-0.5, 0.5, (3 + 3 * count, count)) * (np.arange(3 + 3 * count) > 0)[:, None]
    )
    inputs = np.repeat(levels, job.steps // 3, axis=0)
    readings = chance.normal(plant.simulate(np.vstack([0 * inputs[:1], inputs[:-1]])), job.noise)
    names = [[f"{letter}{k}" for k in range(count)] for letter in "uy"]
    with tempfile.TemporaryDirectory() as folder:
        rows, log = (
            np.column_stack([range(len(inputs)), inputs, readings]),
            Path(folder) / "log.csv",
        )
        np.savetxt(log, rows, delimiter=",", header=",".join(["time", *names[0], *names[1]]))
        model = Model.from_log(log, names[0], names[1])
    assert model.fit is not None
    regulator, rival = OutputRegulator(model, u_min=-1, u_max=1), pid(job)
    settled, error = score(job, lambda y: regulator.step(y, job.setpoint).inputs[0])
    misses = abs(model.fit.gains - [[path["gain"] for path in row] for row in job.truth])
    ratio = error / score(job, rival)[1] if rival else math.nan
    return settled, ratio, (misses < model.fit.doubts).sum(), misses.size


def _mean(ratios: Array) -> str:
    return "-" if np.isnan(ratios).any() else f"{geometric_mean(list(ratios)):.2f}"


def main() -> None:
    """Print a row for each kind of plant."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=6, help="of each kind")
    parser.add_argument("--seed", type=int, default=0, help="of the first")
    options = parser.parse_args()
    seeds, stated, fitted = range(options.seed, options.seed + options.plants), [], []
    for kind in KINDS:
        jobs = [draw_job(kind, seed) for seed in seeds]
        settled, ratios, safe, confirmed, *times = np.array(list(map(with_model, jobs))).T
        counts = [f"{each.sum():.0f}" for each in (settled, safe, confirmed)]
        stated.append(
            (kind, counts[0], _mean(ratios), *counts[1:], *(f"{max(t):.2g}" for t in times))
        )
        if kind != "unstable":
            settled, ratios, covered, gains = np.array(list(map(from_a_log, jobs, seeds))).T
            share = f"{covered.sum():.0f} of {gains.sum():.0f}"
            fitted.append((kind, f"{settled.sum():.0f}", _mean(ratios), share))
    shared = (f"{options.plants} of each", "settled", "error over PID's")
    timed = "design s", "step ms", "worst step over median"
    print(table((*shared, "safe", "margins confirmed", *timed), stated), end="\n\n")
    print(table((*shared, "gains within their doubt"), fitted))


if __name__ == "__main__":
    main()
