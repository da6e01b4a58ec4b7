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
from cf_mpc.control.regulation.sizing import Sizing
from cf_mpc.control.regulation.target import Equilibria, Target
from cf_mpc.control.regulation.units import Responses, units_for
from cf_mpc.programming.status import Status

MOST_WORK = 15_000
"""Of iterations times the horizon. A step that has done so much leaves its search to the next."""

_FOR_A_MOVE = 20  # times as much, in the step that begins a new move
_COLD = 100  # iterations to expect of a plan in trouble, with none before it to start from
_LONGER = 1.5  # the factor by which a horizon grows
_STRIDE_TRIES, _SHORTER_STRIDE, _LONGER_STRIDE = 12, 3.0, 1.2


class Steering:
    """Keeps the course fit for the move at hand.

    Attributes:
        course: The one in force.
        routine_until: The step from which `plan` is needed, even if nothing else calls for it.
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
        self._noise = NoiseWatch(len(plant.span))
        self._berth = Berth(plant.rows[:, : len(plant.A)])
        self._waypoint: Array | None = None
        self._stride, self._ceiling, self.routine_until = 1.0, math.inf, 0.0
        # What the limits allow of the first move can be known only once there are units.
        state = memory.values[memory.state]
        asked = abs(memory.setpoints - plant.C @ state).max(axis=0)
        rests = Equilibria(plant, units_for(plant, responses, asked), responses.unstable)
        moves = self._errors(self._targets(rests, memory.setpoints))
        self._sizing = Sizing(plant, responses, overrides, moves)
        self._follow(self._sizing.design)

    def target(self, given: Array | None) -> Target:
        """Describe the equilibrium for the present set-point, or the one that the user gave."""
        rests, setpoint = self.course.design.equilibria, self._memory.setpoints[0]
        if given is not None:
            return rests.described(given, self._plant.C @ given[: len(self._plant.A)], [])
        target, pressed = rests.allowed(
            rests.ideal(self._drift(), setpoint, self._state()), self._berth.widths
        )
        return rests.described(target, setpoint, pressed)

    def plan(self, given: Array | None, work: int) -> Plan:
        """Plan with care, after `work`. `given` is a target (x, u) in place of the derived one."""
        memory, state, step = self._memory, self._state(), self._memory.step
        self._work = MOST_WORK * (_FOR_A_MOVE if memory.jumped_at == step else 1)
        self._work_left = self._work - work
        surprise = state - memory.values[memory.prediction]
        self._berth.update(step, surprise)
        excess = self._noise.excess(step, self.course.design.jitter @ surprise)
        if excess and self._sizing.calm_down(step, excess, surprise):
            design = self._sizing.design
            self._follow(design, max(self.course.choices.horizon, design.choices.horizon))
        errors = self._errors(self._wanted(given, memory.setpoints))
        if memory.jumped_at == step and self._sizing.refit(errors):
            self._follow(self._sizing.design)
        self._cover(errors)
        if given is not None:
            self._waypoint = None
        plan = self._direct(given) if self._waypoint is None else self._advance(self._waypoint)
        clear = self.course.problem[1].room + self.course.design.equilibria.slack
        routine = self._waypoint is None and (clear > 2 * self._berth.widths).all()
        self.routine_until = self._sizing.review if routine else 0.0
        return plan

    def _direct(self, given: Array | None) -> Plan:
        """Aim at the target itself, and lengthen the horizon until the plan ends well."""
        while True:
            design, horizon = self.course.design, self.course.choices.horizon
            plan, sound = self._try(self._wanted(given, self._seen()))
            if self._work_left <= 0:
                return plan
            if sound:
                # A start far from rest can need a larger move than its outputs show.
                swing = abs((plan.states - self.course.problem[1].x_ref) @ self._plant.C.T)
                if not self._cover(swing.max(axis=0)):
                    return plan
            elif plan.status is not Status.SOLVED:
                if not self._shorten():
                    return plan
            elif horizon < min(design.longest, self._ceiling, self._work / (_LONGER * _COLD)):
                self._follow(design, min(math.ceil(_LONGER * horizon), design.longest))
            elif given is not None:
                return plan
            else:
                self._waypoint, self._stride = self._plant.C @ self._state(), 1.0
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
        stride = self._stride
        for _ in range(_STRIDE_TRIES if stride == 1 else 1):
            nearer = waypoint + stride * (goals - waypoint)
            plan, sound = self._try(self._wanted(None, nearer))
            if sound:
                self._waypoint = None if stride == 1 else nearer[-1]
                self._stride = min(_LONGER_STRIDE * stride, 1.0)
                return plan
            stride /= _SHORTER_STRIDE
            if self._work_left <= 0:
                break
        plan, sound = self._try(self._wanted(None, waypoint[None]))
        while plan.status is not Status.SOLVED and self._work_left > 0 and self._shorten():
            plan, sound = self._try(self._wanted(None, waypoint[None]))
        if sound:
            self._stride = max(stride, _SHORTER_STRIDE**-_STRIDE_TRIES)
        else:  # an upset has put even that out of sight, so come to rest first
            self._waypoint = self._plant.C @ self._state()
            self._stride = min(self._stride, 1 / _SHORTER_STRIDE)
        return plan

    def _try(self, targets: Array) -> tuple[Plan, bool]:
        state = self._state()
        aim = self.course.aim(state, self._drift(), targets)
        plan = self.course.plan(state, aim, self._memory.input)
        self._work_left -= plan.iterations * len(plan.inputs)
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
        step = self._memory.step
        if changed := self._sizing.cover(step, errors, asked=self._memory.changed_at == step):
            self._follow(self._sizing.design)
        return changed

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
