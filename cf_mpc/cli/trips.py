"""What `navigate` and `compare` share: their arguments and their report."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from cf_mpc.cli.output import Report, table
from cf_mpc.cli.plots.trips import draw_runs
from cf_mpc.sim.closed_loop import Run
from cf_mpc.sim.ground.terrains import NAMED, Terrain
from cf_mpc.sim.scenarios import SCENARIOS

TERRAIN_HELP = f"a CSV file, a map's YAML file, or one of {', '.join(NAMED)}"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that set the scene."""
    parser.add_argument("--scenario", choices=SCENARIOS, help="paper gives the published figures")
    parser.add_argument("--terrain", metavar="FILE", help=TERRAIN_HELP)
    parser.add_argument("--start", nargs=2, metavar=("X", "Y"), help="1 0.7 by default")


def report(runs: Sequence[Run], terrain: Terrain) -> Report:
    """Report the runs."""
    rows = [
        (
            run.label,
            "yes" if run.reached else f"no: {run.failure}",
            run.steps,
            f"{run.steps * run.settings.period:.1f}",
            f"{run.energy:.4f}",
        )
        for run in runs
    ]
    records = [
        {
            "controller": "cf" if run.q is None else "lqr",
            "q": run.q,
            "reached": run.reached,
            "steps": run.steps,
            "energy": run.energy,
            "states": run.states,
            "inputs": run.inputs,
        }
        for run in runs
    ]
    return Report(
        succeeded=all(run.reached for run in runs),
        text=table(("controller", "reached", "steps", "time (s)", "energy"), rows, labels=2),
        data={"runs": records},
        draw=lambda figure: draw_runs(figure, runs, terrain),
    )
