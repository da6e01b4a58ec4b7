"""One running loop, in scaled units."""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.plan import Plan
from cf_mpc.process.design.design import LoopDesign
from cf_mpc.process.loop.aiming import Aiming, Equilibrium
from cf_mpc.process.loop.doubt import OF_PATH, OF_TARGET, Doubt
from cf_mpc.process.loop.observer import Observer
from cf_mpc.process.loop.planning import Planning
from cf_mpc.process.loop.watch import Watch
from cf_mpc.programming.status import Status

SHORT_OF = 0.05  # of an input's unit, without which an unstable plant could not be held

_REACHED = 1e-4  # of an output's unit


class RunningLoop:
    """Observes, aims and plans.

    Attributes:
        start: The equilibrium at which it began. `aim` is the target of the last step.
    """

    def __init__(self, design: LoopDesign, planning: Planning, held: Array) -> None:
        self._design, self._planning = design, planning
        self.observer, self.doubt, self.watch = Observer(design, held), Doubt(design), Watch(design)
        self.start = self.aim = self._at_rest()
        self._aiming = Aiming(design, np.ones(len(design.plant.controlled), bool))

    def observe(self, readings: Array, limits: Array) -> None:
        """Take the readings, which follow the last input that `observer` was given."""
        blind = self.observer.unread.all()
        surprises, echoes = self.observer.correct(readings)
        if blind:
            self.start = self.aim = self._at_rest()
        self.doubt.update(readings, self.observer.outputs)
        excess = np.maximum(limits[0] - readings, readings - limits[1])
        self.watch.note(surprises, echoes, excess, self.observer.inputs[0])

    def plan(self, zone: Array, bounds: Array, rate: Array) -> tuple[Plan, Array, Array]:
        """Return the solver's plan, its inputs and its outputs. See `Aiming.aim` for the rest."""
        design, observer = self._design, self.observer
        plant, ahead, (n, m) = design.plant, design.ahead, design.plant.B.shape
        state, disturbance = observer.foreseen(), observer.estimate[n:].copy()
        pointed = zone[0] == zone[1]
        if (pointed != self._aiming.pointed).any():
            self._aiming = Aiming(design, pointed)
        before = self.start if pointed.all() else self.aim
        self.aim = self._aiming.aim(before, disturbance, state, zone, self._for_target(bounds))

        rest = self._in_sight(self.aim.rest, state[:n])
        held, resting = rest[n:], plant.C @ rest[:n] + plant.Cd @ disturbance
        room = np.hstack(
            [
                bounds[:, :m] - held,
                self.doubt.narrowed(bounds[:, m:], OF_PATH) - resting,
            ]
        )
        error = state - ahead.at_rest @ rest
        plan = self._planning.plan(error, observer.inputs[0] - held, room, rate)
        inputs, outputs = held + plan.inputs, resting + plan.states[:, :n] @ plant.C.T
        if plan.status is Status.DIVERGED:
            inputs[:] = held - design.law.gain @ error
        self.doubt.expect(outputs[0])
        return plan, inputs, outputs

    def resting_outputs(self, aim: Equilibrium) -> Array:
        """Return the controlled outputs at an equilibrium."""
        plant = self._design.plant
        return (self._design.rests.outputs @ aim.rest + plant.Cd @ aim.disturbance)[
            plant.controlled
        ]

    def misses(self, zone: Array) -> Any:
        """Say for each controlled output whether the target is outside the zone."""
        outputs = self.resting_outputs(self.aim)
        return abs(np.clip(outputs, *zone) - outputs) > _REACHED

    def stuck(self, zone: Array, bounds: Array) -> Any:
        """Flag the outputs that an input's bound keeps from a zone that the model reaches easily.

        A valve that has stuck ends so: the observer has explained it, and nothing is a surprise.
        """
        plant, rests = self._design.plant, self._design.rests
        m, flags = len(rests.inputs), np.zeros(len(plant.C), bool)
        needed = rests.inputs @ rests.from_setpoint @ np.clip(self.resting_outputs(self.aim), *zone)
        needed *= 1 + self._design.model_error
        by_inputs = self.aim.pressed[:, :m].any() and not self.aim.pressed[:, m:].any()
        if by_inputs and (np.clip(needed, *bounds[:, :m]) == needed).all():
            flags[plant.controlled] = self.misses(zone)
        return flags

    def _in_sight(self, rest: Array, x: Array) -> Array:
        """Return the target, or an equilibrium on the way to it if it is too far."""
        plant, rests = self._design.plant, self._design.rests
        moves = plant.C[plant.controlled] @ (rest[: len(x)] - x)
        sight = self._planning.sight
        return rest - rests.from_setpoint @ (moves - np.clip(moves, -sight, sight))

    def _for_target(self, bounds: Array) -> Array:
        plant = self._design.plant
        inputs, outputs = bounds[:, : len(plant.u_unit)], bounds[:, len(plant.u_unit) :]
        if plant.unstable:
            inputs = inputs + np.outer([1, -1], np.minimum(SHORT_OF, (inputs[1] - inputs[0]) / 2))
        return np.hstack([inputs, self.doubt.narrowed(outputs, OF_TARGET)])

    def _at_rest(self) -> Equilibrium:
        """Return the equilibrium nearest the estimate and the last input."""
        rests, (n, m) = self._design.rests, self._design.plant.B.shape
        x, disturbance = np.split(self.observer.estimate.copy(), [n])
        rest = rests.particular @ disturbance
        rest += rests.free @ (rests.free.T @ (np.concatenate([x, self.observer.inputs[0]]) - rest))
        unpressed: Any = np.zeros((2, m + len(rests.outputs)), bool)
        return Equilibrium(rest, disturbance, unpressed)
