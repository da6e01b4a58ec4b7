"""Run a regulator in closed loop with a plant, and say how it settled."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cf_mpc.cli.loop_tables import duration, limit_uses, settling, tables, target_data
from cf_mpc.cli.output import Report
from cf_mpc.cli.plots.response import draw_response
from cf_mpc.cli.process_report import process_report
from cf_mpc.files import read_document
from cf_mpc.sim.loop_file import read_loop
from cf_mpc.sim.process_file import read_process_run
from cf_mpc.sim.regulated import Response, regulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="JSON or YAML, with setpoint and steps, and either a model or A, B and x0",
    )


def run(options: argparse.Namespace) -> Report:
    """Run the file's loop."""
    document = read_document(options.file)
    if document.keys() & {"model", "plant"}:
        return process_report(read_process_run(options.file, document))
    loop = read_loop(options.file)
    regulator, period = loop.regulator, loop.period
    response = regulate(
        regulator, loop.start, loop.setpoints, loop.steps, u_previous=loop.u_previous
    )
    settled, target = response.settled_after(), regulator.target
    data = {
        "settled": settled is not None,
        **settling(settled, period),
        "unsolved_steps": response.unsolved,
        "responses": _responses(response, period),
        "limits": limit_uses(response.uses()),
        "target": target_data(target),
        "health": asdict(regulator.health),
        "choices": asdict(regulator.choices),
        "outputs": response.outputs,
        "states": response.states,
        "inputs": response.inputs[1:],
    }
    verdict = f"settled after {duration(settled, period)}"
    if settled is None:
        verdict = f"not settled after {duration(len(response.states) - 1, period)}"
    lines = [
        verdict,
        *([] if target.reachable else [str(target)]),
        *([f"{response.unsolved} plans were not solved"] if response.unsolved else []),
        *tables(data, period),
        f"\nhealth: {regulator.health}",
        f"chosen: {regulator.choices}",
    ]
    succeeded = settled is not None and not response.unsolved
    return Report(
        succeeded, "\n".join(lines), data, lambda figure: draw_response(figure, response, period)
    )


def _responses(response: Response, period: float | None) -> list[dict[str, Any]]:
    names, setpoints = response.plant.output_names, response.setpoints[-1].tolist()
    columns = (
        names,
        setpoints,
        response.outputs[-1].tolist(),
        response.settling_steps(),
        response.overshoots(),
    )
    return [
        {
            "name": name,
            "setpoint": setpoint,
            "final": final,
            **settling(steps, period),
            "overshoot": past,
        }
        for name, setpoint, final, steps, past in zip(*columns, strict=True)
    ]
