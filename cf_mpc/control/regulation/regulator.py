"""The Regulator: a model, its limits and a set-point in, and the next input out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.plan import Plan
from cf_mpc.control.regulation.actuation import Actuation
from cf_mpc.control.regulation.arrival import ARRIVED, Arrival, arrival
from cf_mpc.control.regulation.bumpless import explain_input
from cf_mpc.control.regulation.design import Choices
from cf_mpc.control.regulation.health import Health
from cf_mpc.control.regulation.history import History
from cf_mpc.control.regulation.memory import Memory
from cf_mpc.control.regulation.noise import JITTER
from cf_mpc.control.regulation.overrides import checked_overrides
from cf_mpc.control.regulation.plant import checked_plant
from cf_mpc.control.regulation.steering import MOST_WORK, Steering
from cf_mpc.control.regulation.systems import model_of
from cf_mpc.control.regulation.target import Target
from cf_mpc.control.regulation.units import Responses
from cf_mpc.errors import InputError, NotSolvedError
from cf_mpc.programming.status import Status

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from cf_mpc.control.loop import Bound

OPTION_KEYS = (
    *("outputs", "u_min", "u_max", "x_min", "x_max", "u_rate", "limits", "drift", "u_ref"),
    *("state_names", "input_names", "output_names", "bound_price", "max_iterations"),
    *("horizon", "x_scale", "u_scale", "y_scale", "outlook", "terminal", "learning_rate"),
)

_NEGLIGIBLE = 1e-8  # a cost so small that the plan ends within the leeway of every limit


class Regulator:
    """Brings the outputs of x_t = A x_{t-1} + B u_t + drift to a set-point, and holds them there.

    It is the counterfactual controller with nothing to tune: scales, target, horizon and terminal
    requirement are derived, in a way that no choice of units affects. Use one for each loop.

    Args:
        A: n x n. `B` is n x m.
        outputs: Rows C, or indices or names of states; every state by default.
        u_min: Hard lower bounds on the inputs. `u_max` likewise. None is no bound.
        x_min: Lower bounds on the states, which bend only if they must. `x_max` likewise.
        u_rate: The most that an input changes in one step; hard.
        limits: Each {"name", "x", "u", "min", "max"} asks for min <= x . x_t + u . u_t <= max.
        drift: The known constant term of the model.
        u_ref: The inputs to prefer, where several would hold the set-point; zero by default.
        state_names: Names for reports. `input_names` and `output_names` likewise.
        bound_price: `linear` and `quadratic`, at which a limit may then be traded for the rest.
        max_iterations: Of the solver.
        horizon: This and the rest override what is derived; see `Choices`.

    Attributes:
        actuation: None, until the steps prove that the inputs act late or with another gain. Plans
            then allow for that, and begin from the state at which their first input will act.
    """

    actuation: Actuation | None

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike,
        *,
        outputs: ArrayLike | Sequence[str] | None = None,
        u_min: Bound = None,
        u_max: Bound = None,
        x_min: Bound = None,
        x_max: Bound = None,
        u_rate: Bound = None,
        limits: Sequence[Mapping[str, Any]] | None = None,
        drift: ArrayLike | None = None,
        u_ref: ArrayLike | None = None,
        state_names: Sequence[str] | None = None,
        input_names: Sequence[str] | None = None,
        output_names: Sequence[str] | None = None,
        bound_price: Mapping[str, float] | None = None,
        max_iterations: int | None = None,
        horizon: int | None = None,
        x_scale: ArrayLike | None = None,
        u_scale: ArrayLike | None = None,
        y_scale: ArrayLike | None = None,
        outlook: ArrayLike | bool | None = None,
        terminal: ArrayLike | bool | None = None,
        learning_rate: float | None = None,
        **unknown: object,
    ) -> None:
        arguments = locals()
        if "period" in unknown:
            raise InputError("period", "A and B must be discrete; see discretise and from_system")
        checks.known_keys(unknown, OPTION_KEYS)
        given = {key: arguments[key] for key in OPTION_KEYS}
        self.plant = checked_plant(A, B, given)
        self._overrides = checked_overrides(self.plant, given)
        price = "strict" if bound_price is None else bound_price
        self._options = {"bound_price": price, "max_iterations": max_iterations}
        self._responses = Responses(self.plant)
        self.reset()
        # Whatever is wrong with the plant or the options shows now, and not in the running loop.
        self._start().course.planner.plan(self.plant.A, self.plant.B, np.zeros(len(self.plant.A)))

    @classmethod
    def from_system(cls, system: Any, period: float | None = None, **options: Any) -> Regulator:
        """Make one from a state-space system of SciPy or python-control, outputs and all.

        A continuous system needs `period`, in seconds, and its `drift` is then a rate too.
        """
        A, B = model_of(system, period, options)
        return cls(A, B, **options)

    def reset(self) -> None:
        """Forget the set-point, the last input and plan, the disturbance, and the choices."""
        self._memory = Memory(self.plant)
        self._steering: Steering | None = None
        self._given_target: Array | None = None
        self._begin_history()

    def step(
        self,
        x: ArrayLike,
        setpoint: ArrayLike | None = None,
        *,
        u_previous: ArrayLike | None = None,
        drift: ArrayLike | None = None,
        target: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Plan:
        """Plan from the measured state. Apply `plan.inputs[0]`, and call again one step later.

        Args:
            x: The state.
            setpoint: One value for each output, or a row of them for each coming step, of which
                the last goes on. It stands until the next is given, and is zero at first.
            u_previous: The input that was really applied, if not the last plan's first. Before
                the first step that is taken to be zero, or the bound nearest to zero.
            drift: A measured disturbance, which replaces that option from now on.
            target: A state and an input to aim at in this step, in place of the derived ones.

        Raises:
            InputError: An argument is malformed. The Regulator is then as it was.
        """
        memory = self._memory
        state = memory.checked_state(x)
        if u_previous is not None or drift is not None or target is not None:
            self._take(setpoint, u_previous, drift, target)
        else:
            self._given_target = None
            if setpoint is not None:
                memory.take_setpoint(setpoint)
        self._history.steps.append((state.tobytes(), memory.input, self._drift))
        memory.values[memory.state] = state
        if self.actuation is not None:
            state = self._ahead(self.actuation)
        steering = self._steering or self._first_steering(resting=u_previous is not None)
        memory.step += 1

        if (
            self._arrived
            and self._arrival
            and memory.changed_at < memory.step < steering.routine_until
        ):
            plan = self._arrival.step(memory)
            if plan is not None:
                return plan
        return self._solved(steering, state)

    @property
    def health(self) -> Health:
        """Whether the plant has lately behaved as the model does, without cycling."""
        if self._steering is None:
            return Health()
        target, steady = self.target, self._memory.step - self._memory.changed_at
        rest, n = np.concatenate([target.state, target.input]), len(self.plant.A)
        health = self._history.health(self._steering.course.design, rest, steady)
        if self.actuation is None:
            return health
        return replace(health, unlike_model=(*health.unlike_model, *self.plant.names[n:]))

    @property
    def choices(self) -> Choices:
        """The horizon, scales, terminal weight and learning rate of the last step."""
        return self._started().course.choices

    @property
    def target(self) -> Target:
        """The equilibrium of the last step, and what keeps it from the set-point, if anything."""
        return self._started().target(self._given_target)

    @property
    def disturbance(self) -> Array:
        """The estimate of what the model's `drift` lacks."""
        return self._memory.values[self._memory.disturbance].copy()

    def _take(self, setpoint: object, u_previous: object, drift: object, target: Any) -> None:
        """Check all of a step's arguments, and only then keep any."""
        memory, (n, m, _) = self._memory, self.plant.sizes
        applied = memory.input if u_previous is None else checks.vector("u_previous", u_previous, m)
        known = memory.values[memory.drift] if drift is None else checks.vector("drift", drift, n)
        if target is not None:
            if not isinstance(target, tuple | list) or len(target) != 2:
                raise InputError("target", "expected a pair: a state, and an input")
            target = np.hstack(
                [checks.vector("target", target[0], n), checks.vector("target", target[1], m)]
            )
        if setpoint is not None:
            memory.take_setpoint(setpoint)
        memory.values[memory.prediction] += self.plant.B @ (applied - memory.input)
        memory.input, memory.values[memory.drift], self._given_target = applied, known, target
        self._drift, self._arrived = known.copy(), False

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_history": list(self._history.steps), "_arrival": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Older pickles have no history, and get what a new Regulator has."""
        self.__dict__.update(state)
        self._begin_history()
        self._history.steps.extend(state.get("_history", []))
        self.actuation = state.get("actuation")

    def _begin_history(self) -> None:
        self._history = History(self.plant)
        self._drift = self._memory.values[self._memory.drift].copy()
        self.actuation = None
        self._arrival: Arrival | None = None
        self._arrived = False

    def _solved(self, steering: Steering, state: Array) -> Plan:
        """Plan by the solver, and note the input and the prediction."""
        memory, course, self._arrived = self._memory, steering.course, False
        aim = course.learn(memory)
        unusual = self._given_target is not None or len(memory.setpoints) > 1
        if (
            aim is None
            or unusual
            or memory.jumped_at == memory.step
            or memory.step >= steering.routine_until
        ):
            plan = self._careful_plan(steering, 0)
        else:
            plan = course.plan(state, aim, memory.input)
            if plan.status is not Status.SOLVED or not (
                plan.cost < _NEGLIGIBLE or course.ends_well(plan, aim)
            ):
                work = plan.iterations * len(plan.inputs)
                plan = self._careful_plan(steering, work) if work < MOST_WORK else plan
            elif plan.cost < ARRIVED:
                self._arrived = True
                self._arrival = self._arrival or arrival(course, memory, plan)
        memory.input = plan.inputs[0].copy()
        if plan.status is Status.SOLVED:
            memory.values[memory.prediction] = plan.states[0]
        else:
            values, plant = memory.values, self._started().course.design.plant
            moved = plant.A @ values[memory.state] + plant.B @ memory.input
            values[memory.prediction] = moved + values[memory.drift] + values[memory.disturbance]
        return plan

    def _careful_plan(self, steering: Steering, work: int) -> Plan:
        """Plan a step that is not routine, after `work` was spent on it."""
        memory, design, self._arrival = self._memory, steering.course.design, None
        surprise = memory.values[memory.state] - memory.values[memory.prediction]
        if design.choices.learning_rate and abs(design.jitter @ surprise).max() > JITTER:
            known = self.actuation or Actuation(np.ones(len(memory.input)), 0.0)
            if found := self._history.actuation(known, design.choices.x_scale):
                steering = self._adopt(found)
        return steering.plan(self._given_target, work)

    def _adopt(self, actuation: Actuation) -> Steering:
        """Design anew for these gains. What they leave unexplained is the disturbance."""
        memory, plant = self._memory, replace(self.plant, B=self.plant.B * actuation.gains)
        self.actuation = actuation
        memory.values[memory.disturbance] = self._history.upset(actuation)
        self._ahead(actuation)
        self._steering = Steering(plant, Responses(plant), memory, self._overrides, self._options)
        return self._steering

    def _ahead(self, actuation: Actuation) -> Array:
        """Put the state at which the next input will act in place of the measured one."""
        memory, disturbance = self._memory, self.disturbance
        ahead = memory.values[memory.state] = self._history.ahead(actuation, disturbance)
        memory.values[memory.prediction] = ahead - self._history.upset(actuation) + disturbance
        return ahead

    def _first_steering(self, *, resting: bool) -> Steering:
        """Design for the first move. If the plant may be `resting`, start without a bump."""
        memory = self._memory
        memory.values[memory.prediction] = memory.values[memory.state]
        self._steering = self._start()
        if resting and self._given_target is None and self.choices.learning_rate:
            explain_input(self.plant, self._responses, memory, self.target)
        return self._steering

    def _start(self) -> Steering:
        return Steering(self.plant, self._responses, self._memory, self._overrides, self._options)

    def _started(self) -> Steering:
        if self._steering is None:
            raise NotSolvedError("the Regulator derives this from its first step, which is to come")
        return self._steering
