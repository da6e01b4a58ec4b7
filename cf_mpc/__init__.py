"""Model predictive control that tunes itself, by counterfactual programming."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from cf_mpc.errors import CfMpcError, InputError, NotSolvedError
from cf_mpc.moved import keep_old_paths

if TYPE_CHECKING:
    from cf_mpc.control.models import discretise
    from cf_mpc.control.plan import Plan
    from cf_mpc.control.planners import LQR, CounterfactualMPC
    from cf_mpc.control.regulation.regulator import Regulator
    from cf_mpc.process.model import Model
    from cf_mpc.process.regulator import OutputRegulator
    from cf_mpc.programming.status import Status

__all__ = [
    "LQR",
    "CfMpcError",
    "CounterfactualMPC",
    "InputError",
    "Model",
    "NotSolvedError",
    "OutputRegulator",
    "Plan",
    "Regulator",
    "Status",
    "discretise",
]

keep_old_paths()

# Loaded on first use, so that the executables can catch Ctrl-C before NumPy is imported.
_HOMES = {
    "CounterfactualMPC": "control.planners",
    "LQR": "control.planners",
    "Model": "process.model",
    "OutputRegulator": "process.regulator",
    "Plan": "control.plan",
    "Regulator": "control.regulation.regulator",
    "Status": "programming.status",
    "discretise": "control.models",
}

if not TYPE_CHECKING:  # or a misspelt name would pass the type checker

    def __getattr__(name: str) -> object:
        if name in ("control", "programming"):
            return importlib.import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
