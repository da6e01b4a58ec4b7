"""The OutputRegulator: readings and a set-point in, and the next input out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.regulation.health import Health, named
from cf_mpc.control.regulation.plant import Limit
from cf_mpc.control.regulation.target import Target
from cf_mpc.control.saving import opened, versioned
from cf_mpc.errors import InputError, NotSolvedError
from cf_mpc.process.design.design import LoopDesign
from cf_mpc.process.design.margins import Margins
from cf_mpc.process.design.scaled import Scaled
from cf_mpc.process.design.tuning import Tuning
from cf_mpc.process.loop.bounds import Bounds, checked_readings, checked_zone
from cf_mpc.process.loop.loop import RunningLoop
from cf_mpc.process.loop.planning import Planning
from cf_mpc.process.loop.state import restore, saved
from cf_mpc.process.model import Model, checked_noise
from cf_mpc.process.plan import OutputPlan

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from cf_mpc.control.loop import Bound

OPTION_KEYS = ("controlled", *Bounds._fields, "noise", "model_error")


class OutputRegulator:
    """Brings a plant's measured outputs to a set-point, and holds them there without offset.

    It has nothing to tune: the observer, the law and the horizon are derived from these facts,
    which are in the plant's own units. Use one for each loop.

    Args:
        model: Of the plant.
        controlled: The indices or names of the outputs that have a set-point; all by default.
        u_min: Hard lower bounds on the inputs. `u_max` likewise. None or infinity is no bound.
        u_rate: The most that an input changes in one step; hard.
        y_min: Lower limits on the outputs, which come before the set-point. `y_max` likewise.
        noise: The standard deviation of each reading. By default the model's, or else 0.3% of how
            far the inputs can move that output.
        model_error: The share by which the model's gains may be wrong.
    """

    def __init__(
        self,
        model: Model,
        controlled: Sequence[int | str] | int | str | None = None,
        *,
        u_min: Bound = None,
        u_max: Bound = None,
        u_rate: Bound = None,
        y_min: Bound = None,
        y_max: Bound = None,
        noise: ArrayLike | None = None,
        model_error: float = 0.3,
        **unknown: object,
    ) -> None:
        arguments = locals()
        checks.known_keys(unknown, OPTION_KEYS)
        if not isinstance(model, Model):
            got = type(model).__name__
            raise InputError("model", f"expected a Model, got {got}; see Model.from_system")
        m, p = map(len, model.at)
        model_error = checks.number("model_error", model_error)
        if not 0 <= model_error <= 1:
            raise InputError("model_error", "is a share of the gain, from 0 to 1")
        bounds = Bounds.none(m, p).changed({key: arguments[key] for key in Bounds._fields})
        facts = {
            "controlled": _indices(controlled, model.output_names),
            **bounds._asdict(),
            "noise": model.noise if noise is None else checked_noise(noise, p),
            "model_error": model_error,
        }
        self._derive(model, facts, None)

    def _derive(self, model: Model, facts: dict[str, Any], tuning: Tuning | None) -> None:
        self.model, self.controlled, self._facts = model, facts["controlled"], facts
        span = (facts["u_max"] - facts["u_min"]) / 2
        plant = Scaled(model.dynamics, self.controlled, span, facts["u_rate"], facts["noise"])
        self._design = LoopDesign(plant, model.period, facts["model_error"], tuning)
        self._origin, self._unit = np.hstack(model.at), np.hstack([plant.u_unit, plant.y_unit])
        self.reset()

    def reset(self) -> None:
        """Forget all steps, with their set-point and their changes of the limits."""
        self._planning = Planning(self._design)
        self._loop: RunningLoop | None = None
        self._zone: Array | None = None
        self._take_bounds(Bounds(*(self._facts[key] for key in Bounds._fields)))
        self._input = np.clip(self.model.at[0], self._limits.u_min, self._limits.u_max)

    def step(
        self,
        y: ArrayLike | Sequence[float | None] | None,
        setpoint: ArrayLike | None = None,
        *,
        zone: tuple[Bound, Bound] | None = None,
        u_previous: ArrayLike | None = None,
        **limits: Bound,
    ) -> OutputPlan:
        """Plan from the readings. Apply `plan.inputs[0]`, and call again one period later.

        Args:
            y: One reading for each output. NaN or None is a missing one.
            setpoint: One value for each controlled output. It stands until the next is given, and
                is at first where the outputs are.
            zone: In its place, the low and the high ends between which the outputs may rest.
            u_previous: The input that was really applied, if not the last plan's first. Before the
                first step that is the operating point's, and the plant is taken to be at rest.
            limits: Any of `u_min`, `u_max`, `u_rate`, `y_min` and `y_max`, from now on.

        Raises:
            InputError: An argument is malformed. The regulator is then as it was.
        """
        (u0, y0), plant = self.model.at, self._design.plant
        readings = (checked_readings(y, len(y0)) - y0) / plant.y_unit
        applied = self._input
        if u_previous is not None:
            applied = checks.vector("u_previous", u_previous, len(u0))
        ends = self._zone
        if setpoint is not None or zone is not None:
            ends = checked_zone(setpoint, zone, len(self.controlled))
        if limits:
            self._take_bounds(self._limits.changed(limits))

        loop = self._loop
        if loop is None or loop.observer.unread.all():
            loop = self._loop = RunningLoop(self._design, self._planning, self._scaled(applied))
        else:
            loop.observer.advance(self._scaled(applied))
        loop.observe(readings, self._bounds[:, len(u0) :])
        if ends is not None and (self._zone is None or (ends != self._zone).any()):
            self._zone, loop.watch.steady = ends, 0
        plan, inputs, outputs = loop.plan(self._wanted(loop), self._bounds, self._rate)

        inputs, bounds = u0 + plant.u_unit * inputs, self._limits
        if loop.observer.unread.all():
            inputs[:] = applied
        inputs[0] = np.clip(inputs[0], applied - bounds.u_rate, applied + bounds.u_rate)
        np.clip(inputs, bounds.u_min, bounds.u_max, out=inputs)
        self._input = inputs[0].copy()
        return OutputPlan(
            status=plan.status,
            inputs=inputs,
            outputs=y0 + plant.y_unit * outputs,
            dead_steps=plant.dead_steps,
            specifications=plan.states[:, -len(u0) :] ** 2,
            iterations=plan.iterations,
            limits=np.array([bounds.y_min, bounds.y_max]),
            output_names=self.model.output_names,
        )

    @property
    def limits(self) -> Bounds:
        """Those in force: `u_min`, `u_max`, `u_rate`, `y_min` and `y_max`."""
        return Bounds(*(each.copy() for each in self._limits))

    @property
    def margins(self) -> Margins:
        """How wrong the model may be before the loop is unstable."""
        return self._design.margins

    @property
    def health(self) -> Health:
        """Whether the plant has lately behaved as the model does, without cycling."""
        if self._loop is None:
            return Health()
        flags, model = self._loop.watch.flags(), self.model
        flags["unlike_model"] |= self._loop.stuck(self._wanted(self._loop), self._bounds)
        return Health(
            cycling=named(model.input_names, flags.pop("cycling")),
            **{key: named(model.output_names, each) for key, each in flags.items()},
        )

    @property
    def target(self) -> Target:
        """The equilibrium of the last step, and what keeps it from the set-point, if anything."""
        if self._loop is None:
            raise NotSolvedError("the target comes with the first step, which is to come")
        plant, (u0, y0), aim = self._design.plant, self.model.at, self._loop.aim
        x, u = np.split(aim.rest, [len(plant.A)])
        outputs = self._loop.resting_outputs(aim)
        reachable = not self._loop.misses(self._wanted(self._loop)).any()
        names, bounds = self.model.input_names + self.model.output_names, self._stacked()
        pressed = np.argwhere(aim.pressed & (not reachable)).tolist()
        return Target(
            plant.x_unit * x,
            u0 + plant.u_unit * u,
            y0[self.controlled] + plant.y_unit[self.controlled] * outputs,
            reachable,
            tuple(
                Limit(names[k], ("min", "max")[end], float(bounds[end, k])) for end, k in pressed
            ),
        )

    def __getstate__(self) -> dict[str, Any]:
        return versioned(
            model=self.model,
            facts=self._facts,
            tuning=self._design.tuning._asdict(),
            limits=self._limits._asdict(),
            zone=self._zone,
            input=self._input,
            loop=self._loop and saved(self._loop, self._design.plant),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = opened(state)
        self._derive(state["model"], state["facts"], Tuning(**state["tuning"]))
        self._take_bounds(Bounds(**state["limits"]))
        self._zone, self._input = state["zone"], state["input"]
        if state["loop"]:
            self._loop = RunningLoop(self._design, self._planning, self._scaled(self._input))
            restore(self._loop, self._design.plant, state["loop"])

    def _take_bounds(self, bounds: Bounds) -> None:
        self._limits = bounds
        self._bounds = (self._stacked() - self._origin) / self._unit
        self._rate = bounds.u_rate / self._design.plant.u_unit

    def _stacked(self) -> Array:
        bounds = self._limits
        return np.block([[bounds.u_min, bounds.y_min], [bounds.u_max, bounds.y_max]])

    def _scaled(self, inputs: Array) -> Array:
        return (inputs - self.model.at[0]) / self._design.plant.u_unit

    def _wanted(self, loop: RunningLoop) -> Array:
        """Return the scaled zone."""
        plant, chosen = self._design.plant, self.controlled
        if self._zone is not None:
            return (self._zone - self.model.at[1][chosen]) / plant.y_unit[chosen]
        return np.array([loop.resting_outputs(loop.start)] * 2)


def _indices(given: object, names: tuple[str, ...]) -> list[int]:
    if given is None:
        return list(range(len(names)))
    found = []
    for each in given if isinstance(given, list | tuple | range | np.ndarray) else [given]:
        try:
            known = isinstance(each, str) and each in names
            found.append(names.index(each) if known else checks.whole("", each, 0, len(names) - 1))
        except InputError:
            fault = f"{checks.shown(each)} is no name or index of the outputs {', '.join(names)}"
            raise InputError("controlled", fault) from None
    if not found or len(set(found)) < len(found):
        raise InputError("controlled", "expected at least one output, and none twice")
    return found
