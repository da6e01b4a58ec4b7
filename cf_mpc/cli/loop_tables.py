"""What the reports of `cf-mpc simulate` share."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from cf_mpc.cli.output import table
from cf_mpc.control.regulation.target import Target
from cf_mpc.sim.regulated import Use


def limit_uses(uses: list[Use]) -> list[dict[str, Any]]:
    """Return how much of each limit a run used, as data."""
    return [
        {
            "name": use.name,
            "min": use.lower,
            "max": use.upper,
            "worst": use.worst,
            "use": float(use.shares.max()),
        }
        for use in uses
    ]


def target_data(target: Target) -> dict[str, Any]:
    """Return a target as data."""
    return {**asdict(target), "in_the_way": [each._asdict() for each in target.in_the_way]}


def settling(steps: int | None, period: float | None) -> dict[str, float | None]:
    """Return a settling time as data."""
    seconds = None if steps is None or period is None else steps * period
    return {"settling_steps": steps, "settling_time": seconds}


def tables(data: dict[str, Any], period: float | None, unit: str = " s") -> list[str]:
    """Lay out the `responses` and the `limits` of a report."""
    outputs = [
        (
            each["name"],
            " to ".join(f"{end:.6g}" for end in np.unique(each["setpoint"])),
            f"{each['final']:.6g}",
            duration(each["settling_steps"], period, unit),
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


def duration(steps: int | None, period: float | None, unit: str = " s") -> str:
    """Return a number of steps in words. The time of a Model has no unit that we know."""
    if steps is None:
        return "never"
    counted = f"{steps} step{'s' * (steps != 1)}"
    return counted if period is None else f"{steps * period:g}{unit} ({counted})"
