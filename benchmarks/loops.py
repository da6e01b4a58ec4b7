"""Closed loops on a fixed model: a step that reuses its work, a cold solve, and DAQP."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks.fixed_model import FixedDaqp
from benchmarks.problems import Family, masses, quadcopters
from benchmarks.regulator_jobs import PLANTS
from benchmarks.timing import WRONG, Answer, Run, in_turns, timed_plan
from cf_mpc import LQR, Regulator
from cf_mpc.checks import Array
from cf_mpc.cli.output import table
from cf_mpc.control.loop import Loop
from cf_mpc.study.robustness import NOISE
from cf_mpc.study.robustness import run as run_job

STEPS, PUSH = 100, 0.05
TIED = 1e-10  # of the cost, to which the solver finds it
SETTLED = 1e-6
"""The cost of a plan, in the Regulator's scales, below which its move is over."""


class Outcome(NamedTuple):
    """The runs of the loop, the cold solves and DAQP; and how many plans of each are wrong."""

    runs: dict[str, Run]
    wrong: dict[str, int]


def _record(job: dict[str, Any], noise: Array | float) -> tuple[list[Array], list[Any]]:
    """Run a job, untimed. Return each step's state, and the last call that it made of its loop."""
    regulator = Regulator(job["A"], job["B"], **job["options"])
    plant, x, states, calls = regulator.plant, np.array(job["x0"], float), [], []
    chance = np.random.default_rng(0)
    # Every step is solved here, so the cold plans also check those after the plant has arrived.
    with (
        mock.patch.object(Loop, "plan", autospec=True, side_effect=Loop.plan) as spy,
        mock.patch("cf_mpc.control.regulation.regulator.ARRIVED", 0.0),
    ):
        for _ in range(job["steps"]):
            states.append(chance.normal(x, noise))
            u = regulator.step(states[-1], job["setpoint"]).inputs[0]
            x = plant.A @ x + plant.B @ u + plant.drift
            calls.append(
                (spy.call_args.args[0].planner, spy.call_args.args[1:], spy.call_args.kwargs)
            )
    return states, calls


def regulated(job: dict[str, Any], *, noisy: bool = False) -> tuple[Outcome, Any]:
    """Time a job of the Regulator. Also return which steps are still under way."""
    noise = NOISE * np.ptp(run_job(job).states, axis=0) if noisy else 0.0
    (states, calls), setpoint = _record(job, noise), np.array(job["setpoint"], float)
    plans = [planner.plan(*given, **named) for planner, given, named in calls]
    posed, (A, B, *_) = plans[-1].problem, calls[-1][1]
    # DAQP is set up once, so it gets the last step's horizon and scales, and a fixed reference.
    peer = FixedDaqp(posed, A, B)

    def held(rows: Array) -> Array:
        return rows if rows.ndim == 1 else rows[np.minimum(range(posed.horizon), len(rows) - 1)]

    fixed = [
        (x, np.atleast_2d(x_ref)[-1], named["drift"], named["u_previous"], held(named["u_ref"]))
        for _, (_, _, x, x_ref), named in calls
    ]

    def steps() -> list[Answer]:
        regulator = Regulator(job["A"], job["B"], **job["options"])
        return [timed_plan(regulator.step, x, setpoint) for x in states]

    def cold() -> list[Answer]:
        return [timed_plan(planner.plan, *given, **named) for planner, given, named in calls]

    def daqp() -> list[Answer]:
        peer.reset()
        return [peer.solve(*each) for each in fixed]

    runs = in_turns({"loop": steps, "cold": cold, "DAQP": daqp})
    matrix = False if posed.terminal_matrix is None else posed.terminal_matrix
    options: dict[str, Any] = {**posed.values, "outputs": posed.outputs, "limits": posed.limits}
    lqr = LQR(posed.horizon, **options, infinite_horizon=matrix, bound_price="strict")
    quadratic = [
        lqr.plan(A, B, x, x_ref, drift=drift, u_previous=u, u_ref=u_ref).inputs[0]
        for x, x_ref, drift, u, u_ref in fixed
    ]
    # Errors within a dead time can so outweigh an input that two of them cost the same.
    again = Regulator(job["A"], job["B"], **job["options"])
    costs = np.array([again.step(x, setpoint).cost for x in states])
    tied = np.isclose(costs, [plan.cost for plan in plans], rtol=TIED, atol=0.0)[:, None]
    right = np.where(tied, runs["loop"].first_inputs, runs["cold"].first_inputs)
    wrong = {
        "loop": _wrong(runs["loop"], right, posed.values["u_scale"]),
        "DAQP": _wrong(runs["DAQP"], np.array(quadratic), posed.values["u_scale"]),
    }
    return Outcome(runs, wrong), np.array([plan.cost > SETTLED for plan in plans])


def pushed(family: Family) -> Outcome:
    """Run the LQR on one of a family's plants, whose states are pushed at random at each step."""
    random, planner = np.random.default_rng(0), LQR(family.horizon, **family.options)
    A, B, x = family.draw(random)
    states = []
    for _ in range(STEPS):
        states.append(x)
        x = A @ x + B @ planner.plan(A, B, x).inputs[0] + PUSH * random.uniform(-1, 1, len(x))
    posed = planner.plan(A, B, x).problem
    peer, zero = FixedDaqp(posed, A, B), posed.values["u_ref"]

    def looped() -> list[Answer]:
        loop = planner.loop()
        return [timed_plan(loop.plan, A, B, x) for x in states]

    def daqp() -> list[Answer]:
        peer.reset()
        return [peer.solve(x, posed.values["x_ref"], 0 * x, zero, zero) for x in states]

    def cold() -> list[Answer]:
        return [timed_plan(planner.plan, A, B, x) for x in states]

    runs = in_turns({"loop": looped, "cold": cold, "DAQP": daqp})
    return Outcome(runs, {name: _wrong(runs[name], runs["cold"].first_inputs, 1) for name in runs})


def _wrong(run: Run, truth: Array, scale: Array | float) -> int:
    return int(np.sum(~(np.abs(run.first_inputs - truth) / scale <= WRONG).all(axis=1)))


def _row(name: str, outcome: Outcome) -> tuple[object, ...]:
    loop, cold, daqp = outcome.runs.values()
    return (
        name,
        *(f"{run.median:.1f} ({run.p99:.0f})" for run in (loop, cold, daqp)),
        *(f"{run.median / loop.median:.2f}" for run in (cold, daqp)),
        f"{np.median(loop.iterations):.0f}, {np.median(cold.iterations):.0f}",
        "{loop}, {DAQP}".format(**outcome.wrong) if outcome.wrong else "",
    )


def _pooled(chosen: list[tuple[Outcome, Any]]) -> Outcome:
    """Join the chosen steps of several jobs."""

    def pool(name: str, field: str) -> Array:
        return np.concatenate([getattr(each.runs[name], field)[steps] for each, steps in chosen])

    names = chosen[0][0].runs
    return Outcome(
        {n: Run(np.zeros(0), pool(n, "iterations"), pool(n, "times")) for n in names}, {}
    )


def report(jobs: Path | None) -> tuple[str, int]:
    """Return the table, and how many of our plans were wrong."""
    families = quadcopters(None)[0], masses(12, 3), masses(30, 10), masses(60, 20)
    outcomes = {f"LQR, {family.name}": pushed(family) for family in families}
    own = [{"name": name, **job} for name, job in PLANTS.items()]
    listed = json.loads(jobs.read_text()) if jobs else own
    timed = {job["name"]: regulated(job) for job in listed}
    outcomes |= {name: outcome for name, (outcome, _) in timed.items()}
    if timed:
        outcomes["all jobs"] = _pooled([(outcome, slice(None)) for outcome, _ in timed.values()])
        outcomes["their steps under way"] = _pooled(list(timed.values()))
        noisy = [(regulated(job, noisy=True)[0], slice(None)) for job in listed]
        outcomes["all jobs, with noise"] = _pooled(noisy)
    headings = ("closed loop", "step µs (99%)", "cold", "DAQP", "cold over step", "DAQP over step")
    rows = [_row(*each) for each in outcomes.items()]
    wrong = sum(outcome.wrong.get("loop", 0) for outcome in outcomes.values())
    return table((*headings, "iterations", "wrong: ours, DAQP"), rows), wrong


def main() -> None:
    """Print the table. Exit 1 if one of our plans is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "jobs", type=Path, nargs="?", help="the Regulator's jobs, as JSON, in place of ours"
    )
    text, wrong = report(parser.parse_args().jobs)
    print(text)
    if wrong:
        raise SystemExit("some of our plans were wrong")


if __name__ == "__main__":
    main()
