"""Drive through BARN worlds in our own simulator: `python -m benchmarks.barn`."""

from __future__ import annotations

import argparse
import math
import os
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from operator import methodcaller
from pathlib import Path
from typing import Protocol

import numpy as np
from tqdm import tqdm

from benchmarks import barn_files
from benchmarks.barn_trial import VARIANTS, Result, Trial
from benchmarks.barn_worlds import BarnWorld
from cf_mpc.cli.output import table
from cf_mpc.cli.plots.courses import draw_courses
from cf_mpc.cli.plots.files import check_target, save
from cf_mpc.errors import InputError

CONTROLLERS = ("cf", "lqr", "tuned")
FIGURES = (
    *("finished", "collisions", "score", "mean time (s)"),
    *("least gap (m)", "step median (ms)", "step 99% (ms)"),
)

_DECADES = range(-3, 5)  # of q


class AnyTrial(Protocol):
    """A trial in our simulator, or in Gazebo."""

    def run(self) -> Result:
        """Drive and score."""


def run_all(trials: Sequence[AnyTrial], processes: int, label: str) -> list[Result]:
    """Run the trials, with a progress bar where there is a terminal."""
    with ProcessPoolExecutor(processes) as pool:
        run = methodcaller("run")
        results = pool.map(run, trials) if processes > 1 else map(run, trials)
        return list(tqdm(results, label, len(trials), leave=False, unit="world", disable=None))


def merit(results: Sequence[Result]) -> tuple[float, ...]:
    """Rank by fewer collisions, then a higher score, then less time."""
    collisions, score = sum(r.collided for r in results), sum(r.score for r in results)
    return -collisions, round(score, 9), -sum(result.time for result in results)


def search_q(worlds: Sequence[BarnWorld], processes: int, seed: int) -> float:
    """Return the LQR's best q on the even worlds: every decade, then a half and a quarter of one.

    The odd worlds play no part, so that they can show how well the choice carries over.
    """
    even = [world for world in worlds if world.number % 2 == 0]
    if not even:
        raise InputError("--controller", "tuned needs even worlds to search on")
    merits: dict[float, tuple[float, ...]] = {}

    def best_after(exponents: Sequence[float]) -> float:
        for exponent in exponents:
            q = 10.0**exponent
            trials = [Trial(world, "lqr", weights={"q": q}, seed=seed) for world in even]
            results = run_all(trials, processes, f"search, q = {q:.3g}")
            merits[exponent] = merit(results)
            cells = zip(FIGURES[:4], figures(results), strict=False)
            print(f"q = {q:<8.3g}", ", ".join(map(" ".join, cells)), file=sys.stderr)
        return max(merits, key=merits.__getitem__)

    best = best_after(_DECADES)
    for step in (0.5, 0.25):
        best = best_after([best - step, best + step])
    return 10.0**best


def figures(results: Sequence[Result]) -> list[str]:
    """Return a row of the report. The mean time is that of the worlds finished."""
    times = [result.time for result in results if not result.failure]
    steps = np.concatenate([result.step_times for result in results])
    return [
        f"{len(times)} of {len(results)}",
        str(sum(result.collided for result in results)),
        f"{np.mean([result.score for result in results]):.4f}",
        f"{np.mean(times) if times else math.nan:.2f}",
        f"{min(result.least_gap for result in results):.3f}",
        *(f"{1e3 * np.percentile(steps if steps.size else math.nan, p):.2f}" for p in (50, 99)),
    ]


def benchmark(options: argparse.Namespace) -> None:
    """Print a line for each world that fails, and then the table."""
    worlds = barn_files.chosen_worlds(options)
    if options.plot:
        check_target(options.plot)
        if len(worlds) > 1:
            raise InputError("--plot", "draws one world; choose it with --worlds")
    rows, drawn = [], {}
    for controller in options.controller:
        q = search_q(worlds, options.processes, options.seed) if controller == "tuned" else None
        weights = {} if controller == "cf" or not (q or options.q) else {"q": q or options.q}
        kind = "cf" if controller == "cf" else "lqr"
        name = f"{controller}, q = {weights['q']:.3g}" if weights else controller
        for variant in options.variant:
            label = f"{name}, {variant}"
            trials = [Trial(world, kind, variant, weights, options.seed) for world in worlds]
            if options.plot:
                drawn[label] = trials[0].drive()
                results = [trials[0].judge(drawn[label])]
            else:
                results = run_all(trials, options.processes, label)
            for result in results:
                if result.failure:
                    print(f"{label}, world {result.number}: {result.failure}", flush=True)
            even, odd = ([r for r in results if r.number % 2 == half] for half in (0, 1))
            parts = {"all": results} | ({"even": even, "odd": odd} if even and odd else {})
            rows += [[name, variant, part, *figures(each)] for part, each in parts.items()]
    print(table(("controller", "variant", "worlds", *FIGURES), rows, labels=3))
    if options.plot:
        save(lambda figure: draw_courses(figure, drawn), options.plot)


def main(arguments: Sequence[str] | None = None) -> None:
    """Read the arguments, and run the benchmark."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.barn", description=__doc__)
    barn_files.add_arguments(parser, default="all")
    add = parser.add_argument
    tuned = "cf by default; tuned is the LQR with the best q that a search of the even worlds finds"
    add("--controller", nargs="+", choices=CONTROLLERS, default=["cf"], help=tuned)
    add("--q", type=float, help="the weight of lqr, in place of its default")
    variants = "twice the lag and delay; a tenth of messages lost; half the turn rate; 3 cm noise"
    add("--variant", nargs="+", choices=VARIANTS, default=["standard"], help=variants)
    add("--processes", type=int, default=os.cpu_count(), help="one for each core by default")
    add("--seed", type=int, default=0, help="of the noise and the losses")
    add("--plot", type=Path, metavar="FILE", help="draw the runs through one world")
    options = parser.parse_args(arguments)
    if options.processes < 1:
        parser.error("--processes: must be at least 1")
    try:
        benchmark(options)
    except InputError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
