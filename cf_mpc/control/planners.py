"""The planners: counterfactual MPC, and the LQR that it is compared with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from cf_mpc import checks
from cf_mpc.control.first_order import FirstOrderSolver
from cf_mpc.control.loop import Planner
from cf_mpc.control.options import Options
from cf_mpc.control.solver import Kernel

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from cf_mpc.control.loop import Bound

__all__ = ["LQR", "OPTION_KEYS", "SOLVERS", "CounterfactualMPC", "Planner"]

SOLVERS = ("newton", "arrow_hurwicz")
_MAX_ITERATIONS = {"newton": 300, "arrow_hurwicz": 50_000}

_COMMON_KEYS = (
    *("horizon", "x_ref", "u_ref", "drift", "u_min", "u_max", "u_rate", "x_min", "x_max", "limits"),
    *("bound_price", "outputs", "x_scale", "u_scale", "y_scale", "state_names", "input_names"),
)
OPTION_KEYS = (*_COMMON_KEYS, "slack", "terminal")
"""The options that describe the problem, and so may stand in a problem file."""


class CounterfactualMPC(Planner):
    """Model predictive control whose multipliers choose the weights.

    Every state and every input should be on its reference, which cannot hold. The plan
    is the compromise for the specification cost h(s) = |s|^2, and with unit scales it minimises

        sum_t |x_t - x_ref|_4^4 + |u_t - u_ref|_4^4 + (linear b + quadratic b^2, each bend b)

    Bounds and scales are one number, or one for each coordinate. None or infinity is no bound.
    References, bounds, `drift`, `u_rate` and the parts of a limit may have a row for each step.

    Args:
        horizon: The number of steps T.
        x_ref: The state to be at; zero by default.
        u_ref: The input that costs nothing; zero by default.
        drift: Added to the state at each step.
        u_min: Hard lower bounds on the inputs. `u_max` likewise.
        u_rate: The most that an input changes in one step; hard, unless its bounds need more.
        x_min: Lower bounds on the states, which may bend. `x_max` likewise.
        limits: Mappings for min <= x . x_t + u . u_t <= max, with those four keys, `name` and
            `scale`. They bend as state bounds do.
        bound_price: `linear` and `quadratic`, 1000 each by default; or `strict`, under which
            nothing bends that can hold.
        outputs: Rows C, or indices or names of states. Of the errors, only C (x - x_ref) costs.
        x_scale: The size of one unit of each state. `u_scale` likewise, and `y_scale` for outputs.
        slack: `per_step`, or `shared` for one specification over all steps of a coordinate.
        terminal: Add the requirement e_T' (P - I) e_T <= s for each independent block, where
            e = x - x_ref and P solves the block's Riccati equation for Q = R = I. With
            outputs, Q = C' C stands for I. A matrix, in the states' own units, replaces P - I.
        state_names: Names for reports. `input_names` likewise.
        solver: `newton`, or `arrow_hurwicz` for the paper's Algorithm 1.
        max_iterations: By default 300 for `newton`, and up to 50,000 for `arrow_hurwicz`.
    """

    def __init__(
        self,
        horizon: int = 3,
        *,
        x_ref: ArrayLike | None = None,
        u_ref: ArrayLike | None = None,
        drift: ArrayLike | None = None,
        u_rate: Bound = None,
        limits: Sequence[Mapping[str, Any]] | None = None,
        outputs: ArrayLike | Sequence[int | str] | None = None,
        y_scale: ArrayLike | None = None,
        u_min: Bound = None,
        u_max: Bound = None,
        x_min: Bound = None,
        x_max: Bound = None,
        bound_price: Mapping[str, float] | str | None = None,
        x_scale: ArrayLike | None = None,
        u_scale: ArrayLike | None = None,
        slack: str = "per_step",
        terminal: bool | ArrayLike = False,
        state_names: Sequence[str] | None = None,
        input_names: Sequence[str] | None = None,
        solver: str = "newton",
        max_iterations: int | None = None,
        **unknown: object,
    ) -> None:
        checks.known_keys(unknown, (*OPTION_KEYS, "solver", "max_iterations"))
        solver = checks.choice("solver", solver, SOLVERS)
        bounds = {"u_min": u_min, "u_max": u_max, "x_min": x_min, "x_max": x_max, "u_rate": u_rate}
        targets = {"x_ref": x_ref, "u_ref": u_ref, "drift": drift}
        scales = {"x_scale": x_scale, "u_scale": u_scale, "y_scale": y_scale}
        options = Options(
            horizon=horizon,
            per_coordinate={**targets, **bounds, **scales},
            max_iterations=_MAX_ITERATIONS[solver] if max_iterations is None else max_iterations,
            terminal=terminal,
            outputs=outputs,
            limits=limits,
            bound_price=bound_price,
            slack=slack,
            names={"state_names": state_names, "input_names": input_names},
        )
        first_order = partial(FirstOrderSolver, in_a_minute=max_iterations is None)
        super().__init__(options, Kernel if solver == "newton" else first_order)


class LQR(Planner):
    """The receding LQR: minimise sum_t q |x_t - x_ref|^2 + |u_t - u_ref|^2 over the horizon.

    Args:
        horizon: The number of steps T.
        q: The weight of the states.
        infinite_horizon: End on the Riccati equation's cost-to-go. Unless a bound is active,
            the inputs are then those of the infinite-horizon LQR. A matrix W adds e_T' W e_T.

    The other options are those of `CounterfactualMPC`.
    """

    def __init__(
        self,
        horizon: int = 3,
        *,
        q: float = 1.0,
        infinite_horizon: bool | ArrayLike = False,
        x_ref: ArrayLike | None = None,
        u_ref: ArrayLike | None = None,
        drift: ArrayLike | None = None,
        u_rate: Bound = None,
        limits: Sequence[Mapping[str, Any]] | None = None,
        outputs: ArrayLike | Sequence[int | str] | None = None,
        y_scale: ArrayLike | None = None,
        u_min: Bound = None,
        u_max: Bound = None,
        x_min: Bound = None,
        x_max: Bound = None,
        x_scale: ArrayLike = 1.0,
        u_scale: ArrayLike = 1.0,
        bound_price: Mapping[str, float] | str | None = None,
        state_names: Sequence[str] | None = None,
        input_names: Sequence[str] | None = None,
        max_iterations: int | None = None,
        **unknown: object,
    ) -> None:
        checks.known_keys(unknown, (*_COMMON_KEYS, "q", "infinite_horizon", "max_iterations"))
        bounds = {"u_min": u_min, "u_max": u_max, "x_min": x_min, "x_max": x_max, "u_rate": u_rate}
        targets = {"x_ref": x_ref, "u_ref": u_ref, "drift": drift}
        scales = {"x_scale": x_scale, "u_scale": u_scale, "y_scale": y_scale}
        options = Options(
            horizon=horizon,
            per_coordinate={**targets, **bounds, **scales},
            max_iterations=_MAX_ITERATIONS["newton"] if max_iterations is None else max_iterations,
            terminal=infinite_horizon,
            terminal_key="infinite_horizon",
            outputs=outputs,
            limits=limits,
            bound_price=bound_price,
            names={"state_names": state_names, "input_names": input_names},
            q=checks.positive("q", q),
        )
        super().__init__(options, Kernel)
