"""The plan: the compromise between keeping up with the reference and keeping the clearance.

Each step's position is measured from the reference, along the route and across it, so that
falling behind and straying are requirements of their own. The limits give every scale.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cf_mpc.cart.law import solved
from cf_mpc.checks import Array
from cf_mpc.control.plan import Plan
from cf_mpc.control.planners import Planner
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState, MotionModel
from cf_mpc.planning.local import tables
from cf_mpc.planning.local.plan_requirements import MARGIN, SHARE, PlanRequirements
from cf_mpc.planning.local.reference import Reference

_CLEARANCE_PRICE = {"linear": 0.0, "quadratic": 10.0}  # for giving up the whole margin


class LocalPlan(NamedTuple):
    """A plan, and what it means for a robot at `origin`.

    Attributes:
        aims: The velocities to command, in the body's frame. `turn_aims` likewise.
    """

    plan: Plan
    aims: Points
    turn_aims: Array
    origin: complex
    wanted: Reference

    @property
    def positions(self) -> Points:
        """Where the plan leads, in the odometry frame."""
        errors = self.plan.states[:, 0] + 1j * self.plan.states[:, 1]
        return self.origin + self.wanted.positions + errors * self.wanted.tangents

    @property
    def given_up(self) -> Array:
        """The metres of clearance that it gives up at each step."""
        clearances = np.array([name != MARGIN for name in self.plan.limit_names], bool)
        return self.plan.limit_bends[:, clearances].max(axis=1, initial=0.0)


class Compromise:
    """Plans on a body that is linearised along the last plan."""

    def __init__(self, body: MotionModel, make_planner: Callable[..., Planner]) -> None:
        self._body = body
        self._loop = make_planner(bound_price=_CLEARANCE_PRICE).loop()
        self._last: Array | None = None

    def reset(self) -> None:
        """Forget the last plan, as after a stop."""
        self._last = None
        self._loop.reset()

    def track(
        self,
        wanted: Reference,
        state: BodyState,
        limits: RobotLimits,
        response: BaseResponse,
        requirements: PlanRequirements,
    ) -> LocalPlan:
        """Plan, or raise `NotSolvedError`."""
        body, step = self._body, response.lag.coasting + response.lag.driven
        # A body that moves sideways has its limits along the route, and any other along itself.
        axis = complex(wanted.tangents[0]) if body.sideways else state.heading
        to_plan = state.heading / axis if body.sideways else 1.0
        turning = body.turning(state, limits)
        start = np.array((0.0, 0.0, 0.0, *body.parts(state.velocity * to_plan, turning.value)))
        before = np.array(body.parts(state.aim * to_plan, turning.aim), float)
        x_ref, u_ref = tables.references(wanted, axis, body.sideways)
        along = u_ref if self._last is None else np.concatenate([self._last[1:], u_ref[-1:]])
        model = body.linearised(start, along, response)
        A, B, drift = tables.from_reference(*model, wanted, axis, response.pivot)
        u_min, u_max, u_rate = tables.bounds(wanted, u_ref, before, turning, limits, step)
        units = body.parts(requirements.speed * (1 + 1j), SHARE * turning.most)
        scales = np.array((*requirements.scales, *units))
        plan = self._loop.plan(
            A,
            B,
            start,
            x_ref,
            drift=drift,
            u_ref=u_ref,
            u_previous=before,
            u_min=u_min,
            u_max=u_max,
            u_rate=u_rate,
            x_scale=scales,
            u_scale=scales[3:],
            limits=requirements.clearances,
        )
        self._last = inputs = solved(plan).inputs
        aims = body.velocities(inputs) / to_plan
        return LocalPlan(plan, aims, inputs[:, -1], state.position, wanted)
