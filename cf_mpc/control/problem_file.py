"""The problem file: a plant, a start and a planner's options, in JSON or YAML."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from cf_mpc import checks
from cf_mpc.control.plan import Plan
from cf_mpc.control.planners import OPTION_KEYS, CounterfactualMPC
from cf_mpc.errors import InputError
from cf_mpc.files import read_document

REQUIRED_KEYS = ("A", "B", "x0")


def read_problem(path: Path, extra_keys: Collection[str] = ()) -> dict[str, Any]:
    """Return a file's keys, without those that are null and so take their defaults."""
    document = read_document(path)
    checks.known_keys(document, (*REQUIRED_KEYS, *OPTION_KEYS, "u_previous", *extra_keys))
    given = {key: value for key, value in document.items() if value is not None}
    for key in REQUIRED_KEYS:
        if key not in given:
            raise InputError(key, f"missing from {path}")
    return given


def plan_from_file(path: Path) -> Plan:
    """Solve the problem in a file."""
    options = read_problem(path)
    A, B, x0 = (options.pop(key) for key in REQUIRED_KEYS)
    u_previous = options.pop("u_previous", None)
    return CounterfactualMPC(**options).plan(A, B, x0, u_previous=u_previous)
