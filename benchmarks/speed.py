"""Time our solver beside Fatrop, IPOPT and Clarabel, in turns, on the same problems."""

from __future__ import annotations

import argparse
import time
import warnings
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import scaling
from benchmarks.peers import Answer, Timed, casadi_peer, clarabel_peer
from benchmarks.problems import Family, Instance, cart, quadcopters
from cf_mpc import LQR, CounterfactualMPC, Status
from cf_mpc.checks import Array
from cf_mpc.cli import plots
from cf_mpc.cli.output import note, table
from cf_mpc.control.planners import Planner

OURS, PEERS = "cf_mpc", ("Fatrop", "IPOPT", "Clarabel")
TURNS, WARM_UP = 10, 10
WRONG = 1e-3
"""An error in the first input above this counts as a wrong plan."""


@dataclass(frozen=True)
class Result:
    """One solver on one family. Times are in microseconds."""

    median: float
    p99: float
    iterations: float
    errors: Array


def timed(planner: Planner) -> Timed:
    """Time the public call, and the reading of its first input."""

    def call(A: Array, B: Array, x0: Array) -> Answer:
        start = time.perf_counter()
        plan = planner.plan(A, B, x0)
        first = plan.inputs[0]
        seconds = time.perf_counter() - start
        solved = plan.status is Status.SOLVED
        return Answer(first.copy() if solved else first * np.nan, plan.iterations, seconds)

    return call


def measure(family: Family, per_turn: int) -> dict[str, Result]:
    """Let each solver take its turn at a batch of problems, batch after batch."""
    random = np.random.default_rng(0)
    sample = family.draw(random)
    solvers = {
        OURS: timed(CounterfactualMPC(family.horizon, **family.options)),
        "Fatrop": casadi_peer("fatrop", family, sample),
        "IPOPT": casadi_peer("ipopt", family, sample),
        "Clarabel": clarabel_peer(family, sample),
    }
    if not family.options:
        solvers["LQR"] = timed(LQR(family.horizon))
    if not family.options and family.horizon == 3:
        solvers["Algorithm 1"] = timed(CounterfactualMPC(solver="arrow_hurwicz"))
    # Two peers with nothing in common but the problem: one that fails does not spoil the check.
    judges = [casadi_peer(plugin, family, sample, 1e-11) for plugin in ("ipopt", "fatrop")]
    answers: dict[str, list[Answer]] = defaultdict(list)
    instances: list[Instance] = []
    warm_up = [family.draw(random) for _ in range(WARM_UP)]
    for _ in range(TURNS):
        batch = [family.draw(random) for _ in range(per_turn)]
        instances += batch
        for name, solver in solvers.items():
            for instance in warm_up:  # the last turn was another solver's
                solver(*instance)
            answers[name] += [solver(*instance) for instance in batch]
    truths = np.array([[judge(*each).first_input for each in instances] for judge in judges])
    return {name: _summary(each, truths) for name, each in answers.items()}


def _summary(answers: list[Answer], truths: Array) -> Result:
    inputs, iterations, seconds = map(np.array, zip(*answers, strict=True))
    median, p99 = np.percentile(seconds, [50, 99]) * 1e6
    errors = np.abs(inputs - truths).max(axis=2).min(axis=0)
    return Result(median, p99, float(np.median(iterations)), errors)


def _rows(family: str, results: dict[str, Result]) -> list[tuple[object, ...]]:
    return [
        (
            family,
            name,
            f"{result.median:.1f}",
            f"{result.p99:.1f}",
            f"{result.median / results[OURS].median:.1f}",
            f"{result.iterations:.0f}",
            # The LQR solves another problem, and is here for scale.
            "" if name == "LQR" else f"{np.nanmax(result.errors):.0e}",
            "" if name == "LQR" else int(np.sum(~(result.errors <= WRONG))),
        )
        for name, result in results.items()
    ]


def draw(figure: Figure, results: dict[str, dict[str, Result]]) -> None:
    """Draw each median as a dot, with a line to its 99th percentile."""
    figure.set_size_inches(9, 4.8)
    axes = figure.add_subplot()
    for index, name in enumerate((OURS, *PEERS)):
        medians, tails = np.array([(r[name].median, r[name].p99) for r in results.values()]).T
        rows = np.arange(len(results)) + 0.16 * (index - 1.5)
        axes.errorbar(medians, rows, xerr=[0 * tails, tails - medians], fmt="o", label=name)
    axes.set_yticks(range(len(results)), list(results))
    axes.set(xscale="log", xlabel="µs for one solve: the median, and a line to the 99th percentile")
    axes.invert_yaxis()
    axes.grid(axis="x", alpha=0.3)
    axes.legend(loc="lower left")


def main() -> None:
    """Print the comparison, then how our solver scales. Exit 1 if one of our plans is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="FILE")
    parser.add_argument("--plans", type=Path, metavar="FILE", help="more quadcopters, as JSON")
    parser.add_argument("--per-turn", type=int, default=50, help=f"problems in each of {TURNS}")
    options = parser.parse_args()
    warnings.filterwarnings("ignore", "Solution may be inaccurate")  # every answer is checked
    carts = [cart(horizon, bounded=b) for b in (False, True) for horizon in (3, 30, 300)]
    results = {}
    for family in carts + quadcopters(options.plans):
        note(f"{family.name} ...")
        results[family.name] = measure(family, options.per_turn)
    headings = ("problem", "solver", "median µs", "99% µs", "over ours", "iterations", "error")
    rows = [row for family, each in results.items() for row in _rows(family, each)]
    print(table((*headings, "wrong"), rows, labels=2), scaling.report(), sep="\n\n")
    if options.plot:
        plots.save(lambda figure: draw(figure, results), options.plot)
    if not all((each[OURS].errors <= WRONG).all() for each in results.values()):
        raise SystemExit("some of our plans were wrong")


if __name__ == "__main__":
    main()
