"""Making plans: one at a time, or in a loop that reuses its work."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypedDict

from cf_mpc import checks
from cf_mpc.control.horizon import HorizonProblem
from cf_mpc.control.limits import Limits
from cf_mpc.control.models import checked_model
from cf_mpc.control.options import Options
from cf_mpc.control.plan import Plan
from cf_mpc.control.size import check_time, is_surely_quick
from cf_mpc.control.solver import Kernel, Recollection
from cf_mpc.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from cf_mpc.control.solver.kernel import Answer

    Bound = ArrayLike | Sequence[float | None] | Sequence[Sequence[float | None]] | None

    class Changes(TypedDict, total=False):
        """The keywords of `plan`."""

        u_previous: ArrayLike | None
        drift: ArrayLike | None
        u_ref: ArrayLike | None
        u_min: Bound
        u_max: Bound
        x_min: Bound
        x_max: Bound
        u_rate: Bound
        limits: Sequence[Mapping[str, Any]] | Limits | None
        x_scale: ArrayLike | None
        u_scale: ArrayLike | None
        y_scale: ArrayLike | None
        terminal: ArrayLike | None


class _Solver(Protocol):
    def solve(
        self, A: Any, B: Any, x0: Any, x_ref: Any, changes: Any, kept: Recollection | None
    ) -> Answer | None: ...


class Planner:
    """A receding-horizon planner. Calls are independent, and threads may share one."""

    def __init__(self, options: Options, make_solver: Callable[[HorizonProblem], _Solver]) -> None:
        self._options = options
        self._make_solver = make_solver
        self._ready: tuple[HorizonProblem, Kernel] | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_ready": None}

    @property
    def horizon(self) -> int:
        """The number of steps in each plan."""
        return self._options.horizon

    @property
    def q(self) -> float | None:
        """The weight of the states, or None for the compromise."""
        return self._options.q

    def loop(self) -> Loop:
        """Return a planner for successive steps of one control loop."""
        return Loop(self)

    def plan(
        self,
        A: ArrayLike,
        B: ArrayLike,
        x0: ArrayLike,
        x_ref: ArrayLike | None = None,
        **changes: Unpack[Changes],
    ) -> Plan:
        """Plan for x_t = A x_{t-1} + B u_t + drift from `x0`. A and B may differ at each step.

        `u_previous` is the input before the first, from which `u_rate` counts. `x_ref`, `drift`,
        `u_ref`, `u_min`, `u_max`, `x_min`, `x_max`, `u_rate`, `limits`, the three scales and a
        `terminal` matrix each replace that option for this call, unless they are None.

        Raises:
            InputError: An argument is malformed, or does not fit the options.
        """
        ready = self._ready
        if ready is not None and not changes:
            answer = ready[1].solve(A, B, x0, x_ref, None, None)
            if answer is not None:
                return Plan(ready[0], answer, ready[0].limits.names)
        return self._plan(A, B, x0, x_ref, changes, None)

    def _plan(
        self, A: object, B: object, x0: object, x_ref: object, given: Any, kept: Recollection | None
    ) -> Plan:
        """The kernel checks types, shapes and values at no cost, and declines the rest."""
        changes = given if self._options.q is None else self._options.weighted(given)
        if self._ready is not None:
            problem, kernel = self._ready
            quick = changes
            limits: Limits | None = problem.limits
            if changes.get("limits") is not None:
                limits = _quick_limits(problem, changes["limits"])
                quick = {**changes, "limits": limits}
            if limits and (answer := kernel.solve(A, B, x0, x_ref, quick, kept)) is not None:
                return Plan(problem, answer, limits.names)
        return self._convert_and_plan(A, B, x0, {**changes, "x_ref": x_ref}, kept)

    def _convert_and_plan(
        self, A: object, B: object, x0: object, changes: dict[str, Any], kept: Recollection | None
    ) -> Plan:
        a, b = checked_model(A, B, self.horizon)
        n, m = b.shape[-2:]
        start = checks.vector("x0", x0, n)
        ready: tuple[HorizonProblem, _Solver] | None = self._ready
        if ready is None or (ready[0].n, ready[0].m) != (n, m):
            problem = self._options.sized(n, m)
            ready = problem, self._make_solver(problem)
        problem, solver = ready
        checks.known_keys(changes, problem.change_keys)
        changes = {key: value for key, value in changes.items() if value is not None}
        changed = problem.changed(changes) if changes else problem
        if not is_surely_quick(problem, len(changed.limits.names + problem.limits.names)):
            check_time(changed, a, b)
        elif isinstance(solver, Kernel):
            self._ready = problem, solver
        tables = changed.tables()
        answer = solver.solve(a, b, start, None, {key: tables[key] for key in changes}, kept)
        assert answer is not None, "checked arguments are never declined"
        return Plan(problem, answer, changed.limits.names)


def _quick_limits(problem: HorizonProblem, given: object) -> Limits | None:
    """Convert a call's limits for the last plant, or leave them to the full checks."""
    try:
        limits = given if isinstance(given, Limits) else problem.checked_limits(given)
    except InputError:  # this plant may have another size
        return None
    return limits if is_surely_quick(problem, len(limits.names)) else None


class Loop:
    """A planner for successive steps of one control loop, in one thread.

    It starts from its last solved plan, one step on, and keeps the terminal weight while the model
    and the scales stay the same. Its plans are the planner's, to within the solver's tolerance.
    """

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self._kept = Recollection()

    @property
    def horizon(self) -> int:
        """The number of steps in each plan."""
        return self.planner.horizon

    def reset(self) -> None:
        """Forget all that was kept."""
        self._kept = Recollection()

    def plan(
        self,
        A: ArrayLike,
        B: ArrayLike,
        x0: ArrayLike,
        x_ref: ArrayLike | None = None,
        **changes: Unpack[Changes],
    ) -> Plan:
        """Return what `Planner.plan` returns."""
        return self.planner._plan(A, B, x0, x_ref, changes, self._kept)
