"""Counterfactual programming: the best compromise between requirements that conflict.

    p*(s) = min f0(z)  subject to  f_i(z) <= s_i

The compromise is the s >= 0 that minimises p*(s) + h(s). SciPy is imported where it is used,
because the nodes import this package and should start at once.
"""

from cf_mpc.programming.algorithm_1 import arrow_hurwicz
from cf_mpc.programming.costs import CustomCost, LinearQuadraticCost, PowerCost, QuadraticCost
from cf_mpc.programming.functions import Objective, Requirement
from cf_mpc.programming.problem import Problem
from cf_mpc.programming.solution import Solution
from cf_mpc.programming.sqp import solve
from cf_mpc.programming.status import Status
from cf_mpc.programming.what_if import difficulty, optimal_value

__all__ = [
    "CustomCost",
    "LinearQuadraticCost",
    "Objective",
    "PowerCost",
    "Problem",
    "QuadraticCost",
    "Requirement",
    "Solution",
    "Status",
    "arrow_hurwicz",
    "difficulty",
    "optimal_value",
    "solve",
]
