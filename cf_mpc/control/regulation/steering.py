"""The steps that are not routine: a larger move, noise, a limit in the way or out of sight."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.plan import Plan
from cf_mpc.control.regulation.course import Course
from cf_mpc.control.regulation.design import Design
from cf_mpc.control.regulation.memory import Memory
from cf_mpc.control.regulation.noise import Berth, NoiseWatch
from cf_mpc.control.regulation.plant import Plant
from cf_mpc.control.regulation.target import Equilibria, Target
from cf_mpc.control.regulation.units import Responses, units_for
from cf_mpc.errors import InputError
from cf_mpc.programming.status import Status

_LONGER = 1.5  # the factor by which a horizon grows
_CALMER = 2.0, 16.0  # the least and the most by which noise coarsens the scales at one time
_WORTHWHILE = 0.9  # of the jitter: what a calmer design must come below
_STRIDE_TRIES, _SHORTER_STRIDE, _LONGER_STRIDE = 12, 3.0, 1.2


class Steering:
    """Keeps the course fit for the move at hand.

    The design is for the largest move so far. One that shrank with the error would end as a relay,
    and chatter under noise.

    Attributes:
        course: The one in force.
        routine: Whether the next step may do without `plan`.
    """

    def __init__(
        self,
        plant: Plant,
        responses: Responses,
        memory: Memory,
        overrides: Mapping[str, Any],
        options: dict[str, Any],
    ) -> None:
        self._plant, self._responses, self._memory = plant, responses, memory
        self._overrides, self._options = overrides, options
        self._noise, self._calm = NoiseWatch(len(plant.span)), 1.0
        self._berth = Berth(plant.rows[:, : len(plant.A)])
        self._waypoint: Array | None = None
        self._stride, self._ceiling, self.routine = 1.0, math.inf, False
        # What the limits allow of the first move can be known only once there are units.
        state = memory.values[memory.state]
        asked = abs(memory.setpoints - plant.C @ state).max(axis=0)
        rests = Equilibria(plant, units_for(plant, responses, asked), responses.unstable)
        self._moves = self._errors(self._targets(rests, memory.setpoints))
        self._follow(self._design(self._moves, self._calm))

    def target(self, given: Array | None) -> Target:
        """Describe the equilibrium for the present set-point, or the one that the user gave."""
        rests, setpoint = self.course.design.equilibria, self._memory.setpoints[0]
        if given is not None:
            return rests.described(given, self._plant.C @ given[: len(self._plant.A)], [])
        target, pressed = rests.allowed(
            rests.ideal(self._drift(), setpoint, self._state()), self._berth.widths
        )
        return rests.described(target, setpoint, pressed)

    def plan(self, step: int, given: Array | None) -> Plan:
        """Plan with care. `given` is a target (x, u) that replaces the derived one."""
        memory, state = self._memory, self._state()
        surprise = state - memory.values[memory.prediction]
        self._berth.update(step, surprise)
        if excess := self._noise.excess(step, self.course.design.jitter @ surprise):
            self._calm_down(excess, surprise)
        self._cover(self._errors(self._wanted(given, memory.setpoints)))
        if given is not None:
            self._waypoint = None
        plan = self._direct(given) if self._waypoint is None else self._advance(self._waypoint)
        clear = self.course.problem[1].room + self.course.design.equilibria.slack
        self.routine = self._waypoint is None and bool((clear > 2 * self._berth.widths).all())
        return plan

    def _direct(self, given: Array | None) -> Plan:
        """Aim at the target itself, and lengthen the horizon until the plan ends well."""
        while True:
            design, horizon = self.course.design, self.course.choices.horizon
            plan, sound = self._try(self._wanted(given, self._seen()))
            if sound:
                # A start far from rest can need a larger move than its outputs show.
                swing = abs((plan.states - self.course.problem[1].x_ref) @ self._plant.C.T)
                if not self._cover(swing.max(axis=0)):
                    return plan
            elif plan.status is not Status.SOLVED:
                if not self._shorten():
                    return plan
            elif horizon < min(design.longest, self._ceiling):
                self._follow(design, min(math.ceil(_LONGER * horizon), design.longest))
            elif given is not None:
                return plan
            else:
                self._waypoint, self._stride = self._plant.C @ plan.states[horizon // 2], 1.0
                return self._advance(self._waypoint)

    def _shorten(self) -> bool:
        """Look less far ahead, where a runaway would leave the solver's range of numbers."""
        horizon = self.course.choices.horizon
        if horizon == 1 or not self._responses.unstable or "horizon" in self._overrides:
            return False
        self._ceiling = horizon // 2
        self._follow(self.course.design, horizon // 2)
        return True

    def _advance(self, waypoint: Array) -> Plan:
        """Aim as far on from the waypoint as a plan can still see its end: a reference governor."""
        goals = self._wanted(None, self._seen())[:, : len(self._plant.A)] @ self._plant.C.T
        for _ in range(_STRIDE_TRIES if self._stride == 1 else 1):
            nearer = waypoint + self._stride * (goals - waypoint)
            plan, sound = self._try(self._wanted(None, nearer))
            if sound:
                self._waypoint = None if self._stride == 1 else nearer[-1]
                self._stride = min(_LONGER_STRIDE * self._stride, 1.0)
                return plan
            self._stride = max(self._stride / _SHORTER_STRIDE, _SHORTER_STRIDE**-_STRIDE_TRIES)
        while True:
            plan, _ = self._try(self._wanted(None, waypoint[None]))
            if plan.status is Status.SOLVED or not self._shorten():
                return plan

    def _try(self, targets: Array) -> tuple[Plan, bool]:
        state = self._state()
        aim = self.course.aim(state, self._drift(), targets)
        plan = self.course.plan(state, aim, self._memory.input)
        sound = plan.status is Status.SOLVED and self.course.ends_well(plan, aim)
        if sound:
            self._ceiling = math.inf
        return plan, sound

    def _seen(self) -> Array:
        """Return the part of a preview that leaves a plan half its steps to end well."""
        return self._memory.setpoints[: max(self.course.choices.horizon // 2, 1)]

    def _wanted(self, given: Array | None, setpoints: Array) -> Array:
        if given is not None:
            return given[None]
        return self._targets(self.course.design.equilibria, setpoints)

    def _targets(self, rests: Equilibria, setpoints: Array) -> Array:
        first, berth = rests.ideal(self._drift(), setpoints[0], self._state()), self._berth.widths
        targets = first + (setpoints - setpoints[0]) @ rests.from_setpoint.T
        barred = (targets @ self._plant.rows.T + berth > self._plant.bounds + rests.slack).any(
            axis=1
        )
        for t in np.flatnonzero(barred):
            repeated = t > 0 and (setpoints[t] == setpoints[t - 1]).all()
            targets[t] = targets[t - 1] if repeated else rests.allowed(targets[t], berth)[0]
        return targets

    def _errors(self, targets: Array) -> Array:
        state = self._state()
        return abs((targets[:, : len(state)] - state) @ self._plant.C.T).max(axis=0)

    def _cover(self, errors: Array) -> bool:
        """Design anew if these errors have outgrown the design, and say whether it did."""
        if (errors <= self.course.design.units.covered).all():
            return False
        moves, old = np.maximum(self._moves, errors), self.course.design.units.sizes
        try:
            sizes = units_for(self._plant, self._responses, moves).sizes
            calm = max(self._calm * (old / sizes).max(), 1.0)
            self._follow(self._design(moves, calm))
        except InputError:  # a runaway has left the range of floats; the old design must do
            return False
        self._moves, self._calm = moves, calm
        return True

    def _calm_down(self, excess: float, surprise: Array) -> None:
        """Coarsen the outputs' scales, unless the noise comes from what the plant needs anyway."""
        if "y_scale" in self._overrides:
            return
        calm = self._calm * float(np.clip(excess, *_CALMER))
        design, horizon = self._design(self._moves, calm), self.course.choices.horizon
        before, after = (abs(d.jitter) @ abs(surprise) for d in (self.course.design, design))
        if after.max() < _WORTHWHILE * before.max():
            self._calm = calm
            self._follow(design, max(horizon, design.choices.horizon))

    def _design(self, moves: Array, calm: float) -> Design:
        units = units_for(self._plant, self._responses, moves)
        return Design(self._plant, self._responses, units, calm, self._overrides)

    def _follow(self, design: Design, horizon: int | None = None) -> None:
        if horizon is None:
            previewed = len(self._memory.setpoints) > 1
            horizon = min((1 + previewed) * design.choices.horizon, design.longest)
        self.course = Course(design, horizon, self._memory, self._options)

    def _state(self) -> Array:
        return self._memory.values[self._memory.state].copy()

    def _drift(self) -> Array:
        memory = self._memory
        return memory.values[memory.drift] + memory.values[memory.disturbance]
