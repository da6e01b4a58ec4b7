"""How our solver's time and memory grow with the horizon, and what a node's step costs."""

from __future__ import annotations

import multiprocessing
import timeit
import tracemalloc
from functools import partial

import numpy as np

from benchmarks.problems import cart, masses
from benchmarks.timing import Answer, Stopwatch, in_turns, timed_plan
from cf_mpc import CounterfactualMPC
from cf_mpc.cli.output import table
from cf_mpc.control.solver import kernel
from cf_mpc.robot.settings import CounterfactualSettings

HORIZONS = (30, 300, 3000)


def time_per_stage(horizon: int, bounded: bool) -> float:
    """Return the median nanoseconds for one step of the horizon in one iteration."""
    family, random = cart(horizon, bounded=bounded), np.random.default_rng(0)
    planner, times = CounterfactualMPC(horizon, **family.options), []
    for _ in range(50):
        instance = family.draw(random)
        watch = Stopwatch()
        iterations = planner.plan(*instance).iterations
        times.append(watch.seconds() / iterations / horizon)
    return 1e9 * float(np.median(times))


def memory_per_stage(horizon: int, bounded: bool) -> float:
    """Return the peak bytes of making a planner and a plan, for one step of the horizon."""
    family = cart(horizon, bounded=bounded)
    instance = family.draw(np.random.default_rng(0))
    tracemalloc.start()
    CounterfactualMPC(horizon, **family.options).plan(*instance)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / horizon


def by_instruction_set(n: int, m: int) -> tuple[object, ...]:
    """Return the median microseconds of a plan on a chain of masses, with each one."""
    family, random = masses(n, m), np.random.default_rng(0)
    planner = CounterfactualMPC(family.horizon, **family.options)
    instances = [family.draw(random) for _ in range(10)]

    def plans(name: str) -> list[Answer]:
        kernel.use_instruction_set(name)
        return [timed_plan(planner.plan, *instance) for instance in instances]

    # The fastest comes last, and so stays in use.
    runs = in_turns({name: partial(plans, name) for name in kernel.instruction_sets()[::-1]})
    return family.name, *(f"{run.median:.0f}" for run in runs.values())


def control_step(settings: CounterfactualSettings) -> tuple[float, float]:
    """Return the microseconds of a node's first control step, and of its later ones."""
    pilot = settings.cart_law()
    times = timeit.repeat(lambda: pilot.step(1 + 0.7j, 0j, 0.67), number=1, repeat=1000)
    return 1e6 * times[0], 1e6 * float(np.median(times))


def report() -> str:
    """Return the tables."""
    growth = [
        (cart(T, bounded=b).name, f"{time_per_stage(T, b):.0f}", f"{memory_per_stage(T, b):.0f}")
        for b in (False, True)
        for T in HORIZONS
    ]
    nodes = {
        "default": CounterfactualSettings(),
        "terminal": CounterfactualSettings(terminal=True),
    }
    # Each in a new process, as a node is.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        times = pool.map(control_step, nodes.values(), chunksize=1)
    steps = [(name, *(f"{t:.0f}" for t in each)) for name, each in zip(nodes, times, strict=True)]
    return "\n\n".join(
        [
            table(("problem", "ns a step and iteration", "bytes a step"), growth),
            table(
                ("µs by instruction set", *kernel.instruction_sets()[::-1]),
                [by_instruction_set(*size) for size in ((12, 3), (30, 10), (60, 20))],
            ),
            table(("control step", "first µs", "median µs"), steps),
        ]
    )
