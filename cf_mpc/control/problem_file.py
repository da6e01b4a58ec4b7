"""The problem file: a plant, a start and a planner's options, in JSON or YAML."""

from __future__ import annotations

from pathlib import Path

from cf_mpc import checks
from cf_mpc.control.plan import Plan
from cf_mpc.control.planners import OPTION_KEYS, CounterfactualMPC
from cf_mpc.errors import InputError
from cf_mpc.files import read_document

REQUIRED_KEYS = ("A", "B", "x0")


def plan_from_file(path: Path) -> Plan:
    """Solve the problem in a file. An option that is null takes its default."""
    document = read_document(path)
    checks.known_keys(document, (*REQUIRED_KEYS, *OPTION_KEYS))
    options = {key: value for key, value in document.items() if value is not None}
    for key in REQUIRED_KEYS:
        if key not in options:
            raise InputError(key, f"missing from {path}")
    A, B, x0 = (options.pop(key) for key in REQUIRED_KEYS)
    return CounterfactualMPC(**options).plan(A, B, x0)
