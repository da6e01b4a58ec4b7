"""Model predictive control that tunes itself, by counterfactual programming."""

from cf_mpc.control.models import discretise
from cf_mpc.control.plan import Plan
from cf_mpc.control.planners import LQR, CounterfactualMPC
from cf_mpc.errors import CfMpcError, InputError, NotSolvedError
from cf_mpc.programming.status import Status

__all__ = [
    "LQR",
    "CfMpcError",
    "CounterfactualMPC",
    "InputError",
    "NotSolvedError",
    "Plan",
    "Status",
    "discretise",
]
