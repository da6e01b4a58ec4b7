"""Time our solver beside DAQP, PIQP, HPIPM and Fatrop, in turns, on the same problems."""

from __future__ import annotations

import argparse
import importlib.util
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import hpipm_peer, loops, scaling
from benchmarks.peers import casadi_peer
from benchmarks.problems import Family, Instance, Timed, cart, masses, quadcopters
from benchmarks.qp_peers import daqp_peer, piqp_peer
from benchmarks.timing import WRONG, Answer, Run, in_turns, timed_plan
from cf_mpc import LQR, CounterfactualMPC
from cf_mpc.checks import Array
from cf_mpc.cli.output import note, table
from cf_mpc.cli.plots.files import save

QUADRATIC, QUARTIC = "cf_mpc.LQR", "cf_mpc"
PEERS = {QUADRATIC: ("DAQP", "PIQP", "HPIPM"), QUARTIC: ("Fatrop",)}
WARM_UP = 2

Results = dict[str, tuple[Run, Array]]
"""For each solver, its run and the error of each first input."""


def measure(family: Family, problems: int) -> Results:
    """Time every solver that can take the family. Larger plants get fewer problems."""
    random = np.random.default_rng(0)
    sample = family.draw(random)
    n = len(sample[0])
    count = max(problems // max(n * n * family.horizon // 2000, 1), 10)
    instances = [family.draw(random) for _ in range(count)]
    solvers: dict[str, Timed] = {
        QUADRATIC: partial(timed_plan, LQR(family.horizon, **family.options).plan),
        QUARTIC: partial(timed_plan, CounterfactualMPC(family.horizon, **family.options).plan),
    }
    if not family.bends:
        solvers |= {"DAQP": daqp_peer(family, sample), "PIQP": piqp_peer(family, sample)}
        if importlib.util.find_spec(hpipm_peer.MODULE):
            solvers["HPIPM"] = hpipm_peer.hpipm_peer(family, sample)
    solvers["Fatrop"] = casadi_peer("fatrop", family, sample)
    runs = in_turns({name: _through(solver, instances) for name, solver in solvers.items()})

    # Each of ours is held against the nearest of its peers, and each peer against ours. IPOPT
    # decides where none agrees.
    errors = {}
    for ours, peers in PEERS.items():
        for peer in set(peers) & set(runs):
            errors[peer] = np.abs(runs[peer].first_inputs - runs[ours].first_inputs).max(axis=1)
        opinions = [errors[peer] for peer in peers if peer in runs]
        errors[ours] = np.fmin.reduce(opinions) if opinions else np.full(count, np.inf)
    for ours, power in ((QUADRATIC, 2), (QUARTIC, 4)):
        if (doubted := np.flatnonzero(~(errors[ours] <= WRONG))).size:
            judge = casadi_peer("ipopt", family, sample, 1e-11, power)
            truths = [judge(*instances[i]).first_input for i in doubted]
            errors[ours][doubted] = np.abs(runs[ours].first_inputs[doubted] - truths).max(axis=1)
    return {name: (run, errors[name]) for name, run in runs.items()}


def _through(solver: Timed, instances: list[Instance]) -> Callable[[], list[Answer]]:
    def solve() -> list[Answer]:
        for instance in instances[:WARM_UP]:  # the last turn was another solver's
            solver(*instance)
        return [solver(*instance) for instance in instances]

    return solve


def _rows(family: str, results: Results) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for ours, peers in PEERS.items():
        for name in (ours, *(peer for peer in peers if peer in results)):
            run, errors = results[name]
            base = results[QUADRATIC if name == ours else ours][0].median
            times = f"{run.median:.1f}", f"{run.p99:.1f}", f"{run.median / base:.2f}"
            checks = f"{np.nanmax(errors):.0e}", f"{np.sum(~(errors <= WRONG))} of {len(errors)}"
            rows.append((family, name, *times, f"{np.median(run.iterations):.0f}", *checks))
    return rows


def draw(figure: Figure, results: dict[str, Results]) -> None:
    """Draw each median as a dot, with a line to its 99th percentile."""
    figure.set_size_inches(10, 5)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    titles = "Quadratic cost", "Quartic cost: the compromise"
    for axes, title, (ours, peers) in zip(panels, titles, PEERS.items(), strict=True):
        for index, name in enumerate((ours, *peers)):
            found = [(row, r[name][0]) for row, r in enumerate(results.values()) if name in r]
            if not found:
                continue
            rows, medians, tails = np.array([(row, r.median, r.p99) for row, r in found]).T
            colour = f"C{index + 3 * (name == 'Fatrop')}"
            spread = [0 * tails, tails - medians]
            axes.errorbar(
                medians, rows + 0.15 * index - 0.2, None, spread, "o", c=colour, label=name
            )
        axes.set(
            xscale="log", title=title, xlabel="µs: the median, and a line to the 99th percentile"
        )
        axes.grid(axis="x", alpha=0.3)
        axes.legend(loc="upper right")
    panels[0].set_yticks(range(len(results)), list(results))
    panels[0].invert_yaxis()


def main() -> None:
    """Print the comparison, the closed loops, and how we scale. Exit 1 if a plan is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="FILE")
    parser.add_argument("--plans", type=Path, metavar="FILE", help="more quadcopters, as JSON")
    parser.add_argument("--jobs", type=Path, metavar="FILE", help="the Regulator's jobs, as JSON")
    parser.add_argument("--problems", type=int, default=100, help="for each small plant")
    options = parser.parse_args()
    families = [cart(3, bounded=False), *(cart(T, bounded=True) for T in (3, 30, 300))]
    families += [*quadcopters(options.plans), masses(12, 3), masses(30, 10), masses(60, 20)]
    results = {}
    for family in families:
        note(f"{family.name} ...")
        results[family.name] = measure(family, options.problems)
    note("closed loops ...")
    closed, wrong = loops.report(options.jobs)
    headings = ("problem", "solver", "median µs", "99% µs", "ratio", "iterations", "error", "wrong")
    rows = [row for family, each in results.items() for row in _rows(family, each)]
    legend = "A peer's ratio is its time over ours; cf_mpc's is its time over cf_mpc.LQR's."
    print(table(headings, rows, labels=2), legend, closed, scaling.report(), sep="\n\n")
    if options.plot:
        save(lambda figure: draw(figure, results), options.plot)
    if wrong or not all((r[ours][1] <= WRONG).all() for r in results.values() for ours in PEERS):
        raise SystemExit("some of our plans were wrong")


if __name__ == "__main__":
    main()
