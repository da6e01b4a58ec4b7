"""Linear systems of SciPy and of python-control, read without importing either."""

from __future__ import annotations

import math
from typing import Any

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.models import discretise
from cf_mpc.errors import InputError


def discrete_model(
    A: object, B: object, period: object, options: dict[str, Any]
) -> tuple[Array, Array]:
    """Discretise dx/dt = A x + B u + drift, and replace the `drift` in `options` by one step's."""
    period = checks.positive("period", period)
    a, b = discretise(A, B, period)
    if options.get("drift") is not None:
        drift = checks.array("drift", options["drift"])
        drift = checks.flat("drift", drift, len(a)) if drift.ndim else drift.repeat(len(a))
        options["drift"] = discretise(A, drift[:, None], period)[1][:, 0]
    return a, b


def model_of(system: Any, period: object, options: dict[str, Any]) -> tuple[Any, Any]:
    """Return a system's discrete A and B, and put its outputs and names into `options`."""
    if not all(hasattr(system, name) for name in ("A", "B", "C", "D", "dt")):
        raise InputError(
            "system",
            f"expected a state-space system of SciPy or python-control, got {type(system).__name__}"
            "; system.to_ss() or control.ss(system) converts a transfer function",
        )
    if options.get("outputs") is None:
        if checks.array("system", system.D).any():
            raise InputError("system", "D must be zero, since outputs are functions of the state")
        options["outputs"] = checks.array("system", system.C)
        options.setdefault("output_names", getattr(system, "output_labels", None))
    for kind in ("state", "input"):
        options.setdefault(f"{kind}_names", getattr(system, f"{kind}_labels", None))
    if not system.dt:  # None in SciPy, and 0 in python-control
        if period is None:
            raise InputError("period", "a continuous system needs the seconds between two steps")
        return discrete_model(system.A, system.B, period, options)
    stated = period is not None and system.dt is not True
    if stated and not math.isclose(checks.positive("period", period), system.dt):
        raise InputError("period", f"the system is discrete already, at {system.dt:g} s")
    return system.A, system.B
