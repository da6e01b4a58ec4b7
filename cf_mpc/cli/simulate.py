"""Run a Regulator in closed loop with its plant, and say how it settled."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cf_mpc.cli.output import Report, table
from cf_mpc.cli.plots.response import draw_response
from cf_mpc.sim.loop_file import read_loop
from cf_mpc.sim.regulated import Response, regulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a problem file with setpoint and steps; with period, the model is continuous",
    )


def run(options: argparse.Namespace) -> Report:
    """Run the file's loop."""
    loop = read_loop(options.file)
    regulator, period = loop.regulator, loop.period
    response = regulate(
        regulator, loop.start, loop.setpoints, loop.steps, u_previous=loop.u_previous
    )
    settled, target = response.settled_after(), regulator.target
    data = {
        "settled": settled is not None,
        **_settling(settled, period),
        "unsolved_steps": response.unsolved,
        "responses": _responses(response, period),
        "limits": [
            {
                "name": use.name,
                "min": use.lower,
                "max": use.upper,
                "worst": use.worst,
                "use": float(use.shares.max()),
            }
            for use in response.uses()
        ],
        "target": {**asdict(target), "in_the_way": [each._asdict() for each in target.in_the_way]},
        "choices": asdict(regulator.choices),
        "outputs": response.outputs,
        "states": response.states,
        "inputs": response.inputs[1:],
    }
    verdict = f"settled after {_duration(settled, period)}"
    if settled is None:
        verdict = f"not settled after {_duration(len(response.states) - 1, period)}"
    lines = [
        verdict,
        *([] if target.reachable else [str(target)]),
        *([f"{response.unsolved} plans were not solved"] if response.unsolved else []),
        *_tables(data, period),
        f"\nchosen: {regulator.choices}",
    ]
    succeeded = settled is not None and not response.unsolved
    return Report(
        succeeded, "\n".join(lines), data, lambda figure: draw_response(figure, response, period)
    )


def _settling(steps: int | None, period: float | None) -> dict[str, float | None]:
    seconds = None if steps is None or period is None else steps * period
    return {"settling_steps": steps, "settling_time": seconds}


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
            **_settling(steps, period),
            "overshoot": past,
        }
        for name, setpoint, final, steps, past in zip(*columns, strict=True)
    ]


def _tables(data: dict[str, Any], period: float | None) -> list[str]:
    outputs = [
        (
            each["name"],
            f"{each['setpoint']:.6g}",
            f"{each['final']:.6g}",
            _duration(each["settling_steps"], period),
            "-" if each["overshoot"] is None else f"{each['overshoot']:.1%}",
        )
        for each in data["responses"]
    ]
    limits = [
        (
            each["name"],
            *(f"{each[key]:.6g}" for key in ("min", "max", "worst")),
            f"{each['use']:.1%}",
        )
        for each in data["limits"]
    ]
    return [
        "\n" + table(("output", "set-point", "final", "settles after", "overshoot"), outputs),
        *(["\n" + table(("limit", "min", "max", "worst", "use"), limits)] if limits else []),
    ]


def _duration(steps: int | None, period: float | None) -> str:
    if steps is None:
        return "never"
    counted = f"{steps} step{'s' * (steps != 1)}"
    return counted if period is None else f"{steps * period:g} s ({counted})"
