"""Make one plan for any linear plant, and say what had to give."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path

import numpy as np

from cf_mpc.cli.output import Report, table
from cf_mpc.cli.plots.plan import draw_plan
from cf_mpc.control.plan import Plan
from cf_mpc.control.problem_file import plan_from_file
from cf_mpc.programming import Status

_MOST_LINES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a problem file, JSON or YAML")


def run(options: argparse.Namespace) -> Report:
    """Solve the file's problem."""
    plan = plan_from_file(options.file)
    data = {
        "status": plan.status.value,
        "cost": plan.cost,
        "inputs": plan.inputs,
        "states": plan.states,
        "specifications": asdict(plan.specifications),
        "multipliers": asdict(plan.multipliers),
        "bent": [asdict(bend) for bend in plan.bent],
    }
    solved = plan.status is Status.SOLVED
    return Report(solved, _text(plan), data, lambda figure: draw_plan(figure, plan))


def _text(plan: Plan) -> str:
    names, n = plan.problem.names, plan.problem.n
    values = np.hstack([plan.inputs, plan.states])
    # Rounding error far below a column's size would only hide the numbers that matter.
    values[np.abs(values) <= 1e-9 * np.abs(values).max(axis=0)] = 0.0
    rows = [(t + 1, *(f"{v:.4g}" for v in row)) for t, row in enumerate(values[:_MOST_LINES])]
    bent = plan.bent
    lines = [
        f"{plan.status}, cost {plan.cost:.6g}",
        table(("step", *names[n:], *names[:n]), rows),
        *_more(len(values), "steps"),
        *(map(str, bent[:_MOST_LINES]) if bent else ["no bound bends"]),
        *_more(len(bent), "bends"),
    ]
    return "\n".join(lines)


def _more(count: int, what: str) -> list[str]:
    return [f"... and {count - _MOST_LINES} more {what}; see --json"] if count > _MOST_LINES else []
