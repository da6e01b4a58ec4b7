"""How our solver's time and memory grow with the horizon, and what a node's step costs."""

from __future__ import annotations

import multiprocessing
import re
import time
import timeit
from pathlib import Path

import numpy as np

from benchmarks.problems import cart
from cf_mpc import CounterfactualMPC
from cf_mpc.cli.output import table
from cf_mpc.robot.pilot import Pilot
from cf_mpc.robot.settings import CounterfactualSettings

HORIZONS = (30, 300, 3000, 30000)


def time_per_stage(horizon: int, bounded: bool) -> float:
    """Return the median nanoseconds for one step of the horizon in one iteration."""
    family, random = cart(horizon, bounded=bounded), np.random.default_rng(0)
    planner, times = CounterfactualMPC(horizon, **family.options), []
    for _ in range(50):
        instance = family.draw(random)
        start = time.perf_counter()
        iterations = planner.plan(*instance).iterations
        times.append((time.perf_counter() - start) / iterations / horizon)
    return 1e9 * float(np.median(times))


def memory_per_stage(horizon: int, bounded: bool) -> float:
    """Return the bytes by which one plan raises the peak memory of a new process, for each step."""
    family = cart(horizon, bounded=bounded)
    instance = family.draw(np.random.default_rng(0))
    CounterfactualMPC(3, **family.options).plan(*instance)
    before = _status_bytes("VmRSS")
    CounterfactualMPC(horizon, **family.options).plan(*instance)
    return (_status_bytes("VmHWM") - before) / horizon


def control_step(settings: CounterfactualSettings) -> tuple[float, float]:
    """Return the microseconds of a node's first control step, and of its later ones."""
    pilot = Pilot(settings)
    times = timeit.repeat(lambda: pilot.step(1 + 0.7j, 0j, 0.67), number=1, repeat=1000)
    return 1e6 * times[0], 1e6 * float(np.median(times))


def report() -> str:
    """Return both tables."""
    cases = [(horizon, bounded) for bounded in (False, True) for horizon in HORIZONS]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        memories = pool.starmap(memory_per_stage, cases, chunksize=1)
    growth = [
        (cart(horizon, bounded=b).name, f"{time_per_stage(horizon, b):.0f}", f"{memory:.0f}")
        for (horizon, b), memory in zip(cases, memories, strict=True)
    ]
    nodes = {
        "default": CounterfactualSettings(),
        "terminal": CounterfactualSettings(terminal=True),
        "differential": CounterfactualSettings(drive="differential"),
    }
    steps = [(name, *(f"{t:.0f}" for t in control_step(each))) for name, each in nodes.items()]
    return "\n\n".join(
        [
            table(("problem", "ns a step and iteration", "bytes a step"), growth),
            table(("control step", "first µs", "median µs"), steps),
        ]
    )


def _status_bytes(key: str) -> int:
    return 1024 * int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0])
