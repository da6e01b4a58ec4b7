"""The planners: counterfactual MPC, and the LQR that it is compared with."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from cf_mpc import checks
from cf_mpc.control.first_order import FirstOrderSolver
from cf_mpc.control.horizon import HorizonProblem, Options, reference_rows
from cf_mpc.control.models import checked_model
from cf_mpc.control.plan import Plan
from cf_mpc.control.solver import Kernel

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from cf_mpc.control.solver.kernel import Answer

    Bound = ArrayLike | Sequence[float | None] | None

SOLVERS = ("newton", "arrow_hurwicz")
_MAX_ITERATIONS = {"newton": 300, "arrow_hurwicz": 50_000}


class _Solver(Protocol):
    def solve(self, A: Any, B: Any, x0: Any, reference: Any) -> Answer | None: ...


class Planner:
    """A receding-horizon planner. Calls are independent, and threads may share one."""

    def __init__(self, options: Options, make_solver: Callable[[HorizonProblem], _Solver]) -> None:
        self._options = options
        self._make_solver = make_solver
        self._ready: tuple[HorizonProblem, _Solver] | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_ready": None}

    @property
    def horizon(self) -> int:
        """The number of steps in each plan."""
        return self._options.horizon

    def plan(
        self, A: ArrayLike, B: ArrayLike, x0: ArrayLike, x_ref: ArrayLike | None = None
    ) -> Plan:
        """Plan for x_t = A x_{t-1} + B u_t from `x0`. `x_ref` replaces the option for this call.

        Raises:
            InputError: An argument is malformed, or does not fit the options.
        """
        ready = self._ready
        # The kernel checks types, shapes and values at no cost, and declines what it cannot take.
        if ready is not None and (answer := ready[1].solve(A, B, x0, x_ref)) is not None:
            return Plan(ready[0], answer)
        return self._convert_and_plan(A, B, x0, x_ref)

    def _convert_and_plan(self, A: object, B: object, x0: object, x_ref: object) -> Plan:
        a, b = checked_model(A, B)
        n, m = b.shape
        start = checks.vector("x0", x0, n)
        ready = self._ready
        if ready is None or (ready[0].n, ready[0].m) != (n, m):
            problem = self._options.sized(n, m)
            ready = problem, self._make_solver(problem)
        if isinstance(ready[1], Kernel):
            self._ready = ready
        if x_ref is not None:
            x_ref = reference_rows(checks.array("x_ref", x_ref), self.horizon, n)
        answer = ready[1].solve(a, b, start, x_ref)
        assert answer is not None, "checked arguments are never declined"
        return Plan(ready[0], answer)


class CounterfactualMPC(Planner):
    """Model predictive control whose multipliers choose the weights.

    Every coordinate should be on its reference and every input zero, which cannot hold. The plan
    is the compromise for the specification cost h(s) = |s|^2, and with unit scales it minimises

        sum_t |x_t - x_ref|_4^4 + |u_t|_4^4 + (linear b + quadratic b^2 for each bend b)

    Bounds and scales are one number, or one for each coordinate. None or infinity is no bound.

    Args:
        horizon: The number of steps T.
        x_ref: One state, or one for each step; zero by default.
        u_min: Hard lower bounds on the inputs. `u_max` likewise.
        x_min: Lower bounds on the states, which may bend. `x_max` likewise.
        bound_price: `linear` and `quadratic`, 1000 each by default.
        x_scale: The size of one unit of each state. `u_scale` likewise.
        slack: `per_step`, or `shared` for one specification over all steps of a coordinate.
        terminal: Add the requirement e_T' (P - I) e_T <= s for each independent block, where
            e = x - x_ref and P solves the block's Riccati equation for Q = R = I.
        state_names: Names for reports. `input_names` likewise.
        solver: `newton`, or `arrow_hurwicz` for the paper's Algorithm 1.
        max_iterations: 300 for `newton` and 50,000 for `arrow_hurwicz` by default.
    """

    def __init__(
        self,
        horizon: int = 3,
        *,
        x_ref: ArrayLike | None = None,
        u_min: Bound = None,
        u_max: Bound = None,
        x_min: Bound = None,
        x_max: Bound = None,
        bound_price: Mapping[str, float] | None = None,
        x_scale: ArrayLike | None = None,
        u_scale: ArrayLike | None = None,
        slack: str = "per_step",
        terminal: bool = False,
        state_names: Sequence[str] | None = None,
        input_names: Sequence[str] | None = None,
        solver: str = "newton",
        max_iterations: int | None = None,
        **unknown: object,
    ) -> None:
        checks.known_keys(unknown, (*OPTION_KEYS, "solver", "max_iterations"))
        solver = checks.choice("solver", solver, SOLVERS)
        bounds = {"u_min": u_min, "u_max": u_max, "x_min": x_min, "x_max": x_max}
        options = Options(
            horizon=horizon,
            per_coordinate={**bounds, "x_scale": x_scale, "u_scale": u_scale},
            max_iterations=_MAX_ITERATIONS[solver] if max_iterations is None else max_iterations,
            terminal=terminal,
            x_ref=x_ref,
            bound_price=bound_price,
            slack=slack,
            names={"state_names": state_names, "input_names": input_names},
        )
        super().__init__(options, Kernel if solver == "newton" else FirstOrderSolver)


OPTION_KEYS = (
    *("horizon", "x_ref", "u_min", "u_max", "x_min", "x_max", "bound_price"),
    *("x_scale", "u_scale", "slack", "terminal", "state_names", "input_names"),
)
"""The options that describe the problem, and so may stand in a problem file."""


class LQR(Planner):
    """The receding LQR: minimise sum_t q |x_t - x_ref|^2 + |u_t|^2 over the horizon.

    Args:
        horizon: The number of steps T.
        q: The weight of the states.
        infinite_horizon: End on the Riccati equation's cost-to-go. Unless a bound is active,
            the inputs are then those of the infinite-horizon LQR.

    The bounds and scales are those of `CounterfactualMPC`.
    """

    def __init__(
        self,
        horizon: int = 3,
        *,
        q: float = 1.0,
        infinite_horizon: bool = False,
        u_min: Bound = None,
        u_max: Bound = None,
        x_min: Bound = None,
        x_max: Bound = None,
        x_scale: ArrayLike = 1.0,
        u_scale: ArrayLike = 1.0,
        state_names: Sequence[str] | None = None,
    ) -> None:
        bounds = {"u_min": u_min, "u_max": u_max, "x_min": x_min, "x_max": x_max}
        weighted = checks.array("x_scale", x_scale) / math.sqrt(checks.positive("q", q))
        options = Options(
            horizon=horizon,
            per_coordinate={**bounds, "x_scale": weighted, "u_scale": u_scale},
            max_iterations=_MAX_ITERATIONS["newton"],
            terminal=checks.flag("infinite_horizon", infinite_horizon),
            names={"state_names": state_names},
            quadratic=True,
        )
        super().__init__(options, Kernel)
