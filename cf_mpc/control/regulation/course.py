"""A design at one horizon: the planner, and the references that it is given at each step."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.plan import Plan
from cf_mpc.control.planners import CounterfactualMPC
from cf_mpc.control.regulation.design import Design
from cf_mpc.control.regulation.memory import Memory
from cf_mpc.control.regulation.noise import JITTER

_MOST_WORK_OF_A_PLAN = 20_000  # of iterations times the horizon
_ITERATIONS = 100, 300  # the least and the most that it is allowed


class Aim(NamedTuple):
    """What one plan is measured from, the equilibrium (x, u) behind it, and its room to spare."""

    drift: Array
    x_ref: Array
    u_ref: Array
    rest: Array
    room: Array


class Course:
    """Most steps are routine: their aim is linear in the memory, and one product gives it.

    Attributes:
        choices: Those of the design, with this horizon.
        problem: The state, the aim and the previous input of the last plan.
        limits: What replaced the planner's own in that plan, if anything.
    """

    def __init__(
        self, design: Design, horizon: int, memory: Memory, options: dict[str, Any]
    ) -> None:
        self.design, self.choices = design, replace(design.choices, horizon=horizon)
        chosen, plant = self.choices, design.plant
        outlook = chosen.outlook[chosen.outlook.any(axis=1)]
        iterations = options["max_iterations"]
        if iterations is None:
            iterations = int(np.clip(_MOST_WORK_OF_A_PLAN // horizon, *_ITERATIONS))
        self.planner = CounterfactualMPC(
            horizon,
            outputs=np.vstack([plant.C, outlook]),
            y_scale=np.concatenate([chosen.y_scale, np.ones(len(outlook))]),
            x_scale=chosen.x_scale,
            u_scale=chosen.u_scale,
            terminal=chosen.terminal,
            **plant.options,
            bound_price=options["bound_price"],
            max_iterations=iterations,
        )
        scale, reserve = np.concatenate([chosen.x_scale, chosen.u_scale]), design.reserve
        self._blank = reserve.blank(horizon, scale) if reserve.needed else None
        self._loop = self.planner.loop()
        quiet, modes = design.quiet, [np.eye(len(design.quiet.dynamics))]
        for _ in range(horizon):
            modes.append(quiet.dynamics @ modes[-1])
        self._quiet_inputs, self._quiet_end = (
            quiet.inputs @ np.array(modes[:-1]),
            quiet.states @ modes[-1],
        )
        self._drifts = bool(quiet.dynamics.size)
        self._compile(memory)

    def _compile(self, memory: Memory) -> None:
        """Apply a routine step's formulas to the identity, which gives their matrix."""
        design, plant, rests = self.design, self.design.plant, self.design.equilibria
        each = np.eye(len(memory.values))
        state, one, n = each[memory.state], each[-1], len(plant.A)
        surprise = state - each[memory.prediction]
        disturbance = each[memory.disturbance] + self.choices.learning_rate * surprise
        drift = each[memory.drift] + disturbance
        target = rests.from_drift @ drift + rests.from_setpoint @ each[memory.setpoint]
        target += rests.from_state @ state + rests.offset * one
        x_ref, u_ref = target[:n], target[n:]
        if self._drifts:
            modes = design.quiet.coordinates @ (state - x_ref)
            x_ref, u_ref = x_ref + self._quiet_end @ modes, u_ref + self._quiet_inputs @ modes
        watched = np.isfinite(design.units.covered)
        error, covered = (plant.C @ (target[:n] - state))[watched], design.units.covered[watched]
        jitter, on_states = design.jitter @ surprise, ~plant.rows[:, n:].any(axis=1)
        bounds = np.outer(plant.bounds + rests.slack, one)
        parts = [
            disturbance,
            drift,
            x_ref,
            u_ref.reshape(-1, len(one)),
            target,
            # The step is routine if none of the rest is negative.
            bounds - plant.rows @ target,
            (bounds - plant.rows[:, :n] @ state)[on_states],
            *(np.outer(covered, one) + sign * error for sign in (1, -1)),
            *(JITTER * one + sign * jitter for sign in (1, -1)),
        ]
        ends = np.cumsum([len(part) for part in parts]).tolist()
        self._matrix, self._u_shape = np.vstack(parts), u_ref.shape[:-1]
        self._parts = [slice(*pair) for pair in zip([0, *ends], ends[:6], strict=False)]
        self._guards = slice(ends[4], None)

    def formulas(self) -> list[Array]:
        """Return the matrices of a routine step's disturbance, drift, target and guards."""
        disturbance, drift, _, _, rest, _ = self._parts
        return [self._matrix[part] for part in (disturbance, drift, rest, self._guards)]

    def learn(self, memory: Memory) -> Aim | None:
        """Update the disturbance, and return the aim if the step is routine."""
        result = self._matrix.dot(memory.values)
        disturbance, drift, x_ref, u_ref, rest, room = self._parts
        memory.values[memory.disturbance] = result[disturbance]
        if min(result[self._guards].tolist()) < 0:
            return None
        inputs = result[u_ref].reshape(self._u_shape) if self._drifts else result[u_ref]
        return Aim(result[drift], result[x_ref], inputs, result[rest], result[room])

    def aim(self, state: Array, drift: Array, targets: Array) -> Aim:
        """Return the aim for any targets (x, u), one a row; the last stands for all later steps."""
        plant, horizon = self.design.plant, self.choices.horizon
        room = plant.bounds - plant.rows @ targets[-1]
        if len(targets) > 1:
            targets = targets + self._under_way(targets[:, : len(state)])
        x_ref, u_ref = np.split(
            targets[np.minimum(range(horizon), len(targets) - 1)], [len(state)], 1
        )
        modes = (state - x_ref) @ self.design.quiet.coordinates.T
        u_ref = u_ref + (self._quiet_inputs @ modes[:, :, None])[:, :, 0]
        return Aim(drift, x_ref + modes @ self._quiet_end.T, u_ref, targets[-1], room)

    def _under_way(self, states: Array) -> Array:
        """Return what it takes to follow a moving target, such as the speed along a ramp.

        The slope is taken over a settling time, so that a jump does not ask for a jerk.
        """
        design, steps = self.design, np.arange(len(states))
        reach = (design.settling + 1) // 2
        before, after = np.maximum(steps - reach, 0), np.minimum(steps + reach, steps[-1])
        slopes = (states[after] - states[before]) / np.maximum(after - before, reach)[:, None]
        slopes[-1] = 0.0
        return -slopes @ (design.equilibria.from_drift @ design.plant.A).T

    def plan(self, state: Array, aim: Aim, previous: Array) -> Plan:
        """Solve, starting from the last plan."""
        plant, self.problem = self.design.plant, (state, aim, previous)
        self.limits = self.design.reserve.filled(self._blank, aim.rest) if self._blank else None
        return self._loop.plan(
            plant.A,
            plant.B,
            state,
            aim.x_ref,
            u_ref=aim.u_ref,
            drift=aim.drift,
            u_previous=previous,
            limits=self.limits,
        )

    def ends_well(self, plan: Plan, aim: Aim) -> bool:
        """Whether no limit waits beyond the end of the plan."""
        end = plan.states[-1]
        return self.design.ends_well(end - aim.rest[: len(end)], aim.room)
