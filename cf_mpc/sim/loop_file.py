"""The file of `cf-mpc simulate`: a problem file with a set-point and a length."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.problem_file import read_problem
from cf_mpc.control.regulation.memory import setpoint_rows
from cf_mpc.control.regulation.regulator import OPTION_KEYS, Regulator
from cf_mpc.control.regulation.systems import discrete_model
from cf_mpc.errors import InputError

MAX_STEPS = 100_000

_PLANNERS_ONLY = {
    "x_ref": "a Regulator derives it; give setpoint, with one value for each output",
    "slack": "a Regulator has a specification for each step; leave it out",
}


@dataclass(frozen=True)
class LoopFile:
    """What the file says. `period` is None for a discrete model."""

    regulator: Regulator
    start: Array
    u_previous: Array | None
    setpoints: Array
    steps: int
    period: float | None


def read_loop(path: Path) -> LoopFile:
    """Read and check the file. With `period`, its A, B and `drift` are continuous."""
    options = read_problem(path, ("setpoint", "steps", "period", "u_previous", *OPTION_KEYS))
    for key in ("setpoint", "steps"):
        if key not in options:
            raise InputError(key, f"missing from {path}")
    if options.get("slack") == "per_step":
        del options["slack"]
    for key, advice in _PLANNERS_ONLY.items():
        if key in options:
            raise InputError(key, advice)
    A, B, start, setpoint, steps = (
        options.pop(key) for key in ("A", "B", "x0", "setpoint", "steps")
    )
    period, previous = options.pop("period", None), options.pop("u_previous", None)
    if period is not None:
        period = checks.positive("period", period)
        A, B = discrete_model(A, B, period, options)
    regulator = Regulator(A, B, **options)
    n, m, p = regulator.plant.sizes
    return LoopFile(
        regulator=regulator,
        start=checks.vector("x0", start, n),
        u_previous=None if previous is None else checks.vector("u_previous", previous, m),
        setpoints=setpoint_rows(checks.array("setpoint", setpoint), p),
        steps=checks.whole("steps", steps, 1, MAX_STEPS),
        period=period,
    )
