"""Closed loops on a fixed model: a step that reuses its work, a cold solve, and DAQP."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.fixed_model import FixedDaqp
from benchmarks.problems import Family, masses, quadcopters
from benchmarks.timing import WRONG, Answer, Run, in_turns, timed_plan
from cf_mpc import LQR, Regulator
from cf_mpc.checks import Array
from cf_mpc.cli.output import table
from cf_mpc.control.planners import Planner

STEPS, PUSH = 100, 0.05
SETTLED = 1e-6
"""The cost of a plan, in the Regulator's scales, below which its move is over."""


def regulated(job: dict[str, Any]) -> tuple[dict[str, Run], Any, dict[str, int]]:
    """Run a job. Return the runs, which steps are still under way, and how many plans are wrong."""
    A, B, setpoint = (np.array(job[key], float) for key in ("A", "B", "setpoint"))
    problems: list[Any] = []

    def steps() -> list[Answer]:
        regulator, x, answers = Regulator(A, B, **job["options"]), np.array(job["x0"], float), []
        problems.clear()
        for _ in range(job["steps"]):
            answers.append(timed_plan(regulator.step, x, setpoint))
            course = regulator._started().course
            problems.append((course.planner, *course.problem))
            x = A @ x + B @ answers[-1].first_input + regulator.plant.drift
        return answers

    def cold(planner: Planner, x: Array, aim: Any, u: Array) -> Answer:
        given = {"u_ref": aim.u_ref, "drift": aim.drift, "u_previous": u}
        return timed_plan(planner.plan, A, B, x, aim.x_ref, **given)

    steps()
    planner, x = problems[-1][:2]
    posed = planner.plan(A, B, x).problem
    peer = FixedDaqp(posed, A, B)

    def daqp() -> list[Answer]:
        peer.reset()
        return [
            peer.solve(x, aim.x_ref.reshape(-1, len(x))[-1], aim.drift, u, aim.u_ref)
            for _, x, aim, u in problems
        ]

    runs = in_turns(
        {"loop": steps, "cold": lambda: [cold(*each) for each in problems], "DAQP": daqp}
    )
    lqr = LQR(
        posed.horizon,
        **{**Regulator(A, B, **job["options"]).plant.options, **posed.values},
        outputs=posed.outputs,
        infinite_horizon=False if posed.terminal_matrix is None else posed.terminal_matrix,
        bound_price="strict",
    )
    quadratic = np.array([cold(lqr, *each[1:]).first_input for each in problems])
    costs = [
        planner.plan(A, B, x, aim.x_ref, u_ref=aim.u_ref, drift=aim.drift, u_previous=u).cost
        for planner, x, aim, u in problems
    ]
    scale = posed.values["u_scale"]
    wrong = {
        "loop": _wrong(runs["loop"], runs["cold"].first_inputs, scale),
        "DAQP": _wrong(runs["DAQP"], quadratic, scale),
    }
    return runs, np.array(costs) > SETTLED, wrong


def pushed(family: Family) -> tuple[dict[str, Run], dict[str, int]]:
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
    return runs, {name: _wrong(runs[name], runs["cold"].first_inputs, 1) for name in runs}


def _wrong(run: Run, truth: Array, scale: Array | float) -> int:
    return int(np.sum(~(np.abs(run.first_inputs - truth) / scale <= WRONG).all(axis=1)))


def _row(name: str, runs: dict[str, Run], wrong: dict[str, int]) -> tuple[object, ...]:
    loop, cold, daqp = runs["loop"], runs["cold"], runs["DAQP"]
    return (
        name,
        *(f"{run.median:.1f} ({run.p99:.0f})" for run in (loop, cold, daqp)),
        *(f"{run.median / loop.median:.2f}" for run in (cold, daqp)),
        f"{np.median(loop.iterations):.0f}, {np.median(cold.iterations):.0f}",
        f"{wrong['loop']}, {wrong['DAQP']}",
    )


def _pooled(results: list[dict[str, Run]], chosen: list[Any]) -> dict[str, Run]:
    def pool(name: str, field: str) -> Array:
        parts = zip(results, chosen, strict=True)
        return np.concatenate([getattr(runs[name], field)[steps] for runs, steps in parts])

    return {n: Run(np.zeros(0), pool(n, "iterations"), pool(n, "times")) for n in results[0]}


def report(jobs: Path | None) -> tuple[str, int]:
    """Return the table, and how many of our plans were wrong."""
    rows, ours = [], 0
    for family in (quadcopters(None)[0], masses(12, 3), masses(30, 10), masses(60, 20)):
        runs, wrong = pushed(family)
        rows.append(_row(f"LQR, {family.name}", runs, wrong))
        ours += wrong["loop"]
    listed = json.loads(jobs.read_text()) if jobs else []
    results = [regulated(job) for job in listed]
    rows += [_row(job["name"], r[0], r[2]) for job, r in zip(listed, results, strict=True)]
    if results:
        every, moving, wrongs = map(list, zip(*results, strict=True))
        wrong = {name: sum(each[name] for each in wrongs) for name in wrongs[0]}
        rows.append(_row("all jobs", _pooled(every, [slice(None)] * len(every)), wrong))
        rows.append((*_row("their steps under way", _pooled(every, moving), wrong)[:-1], ""))
        ours += wrong["loop"]
    headings = ("closed loop", "step µs (99%)", "cold", "DAQP", "cold over step", "DAQP over step")
    return table((*headings, "iterations", "wrong: ours, DAQP"), rows), ours


def main() -> None:
    """Print the table. Exit 1 if one of our plans is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", type=Path, nargs="?", help="the Regulator's jobs, as JSON")
    text, wrong = report(parser.parse_args().jobs)
    print(text)
    if wrong:
        raise SystemExit("some of our plans were wrong")


if __name__ == "__main__":
    main()
