"""The plan: the compromise between keeping up with the reference and keeping the clearance.

Each step's position is measured from the reference, along the route and across it, so that
falling behind and straying are requirements of their own. The limits give every scale.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.cart.law import solved
from cf_mpc.checks import Array
from cf_mpc.control.limits import Limits
from cf_mpc.control.plan import Plan
from cf_mpc.control.planners import Planner
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState, MotionModel
from cf_mpc.planning.local.clearance import HALF_PLANES, half_planes
from cf_mpc.planning.local.grip_limits import (
    MARGIN,
    margin_requirement,
    may_exceed_traction,
    within_traction,
)
from cf_mpc.planning.local.moving_frame import from_reference
from cf_mpc.planning.local.plan_requirements import PlanRequirements
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.local.speed_profile import USABLE, PlanSetup

_BEHIND = 1 / 15  # of the way that the reference makes, so that standing still is never cheap
_ASTRAY = 0.05  # m across the route that are one unit, unless there is more room
_ASKEW = 0.15  # s of turning at the full rate that are one unit of heading
_SHARE = 0.25  # of a limit that is one unit of that speed
_CLEARANCE_PRICE = {"linear": 0.0, "quadratic": 10.0}  # for giving up the whole margin


@dataclass(frozen=True)
class LocalPlan:
    """A plan, and what it means from the robot.

    Attributes:
        aims: The velocities to command, in the body's frame. `turn_aims` likewise.
        positions: Where the plan leads, in the odometry frame.
        given_up: The metres of clearance that it gives up at each step.
    """

    plan: Plan
    aims: Points
    turn_aims: Array
    positions: Points
    given_up: Array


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
        tangents = wanted.tangents / axis
        ways, to_plan = (tangents, state.heading / axis) if body.sideways else (1.0, 1.0)
        turning = body.turning(state, limits)
        start = np.zeros(5 + body.sideways)
        start[3:] = body.parts(state.velocity * to_plan, turning.value)
        before = body.parts(state.aim * to_plan, turning.aim)
        u_ref = body.parts(wanted.aims * ways, wanted.turn_aims)
        along = u_ref if self._last is None else np.concatenate([self._last[1:], u_ref[-1:]])
        A, B, drift = from_reference(
            *body.linearised(start, along, response), wanted.positions / axis, tangents
        )
        if response.pivot:  # its middle swings out as it turns
            drift[:, 1] -= response.pivot * np.diff(wanted.turns, prepend=0.0)
        x_ref = np.zeros(drift.shape)
        x_ref[:, 2] = wanted.turns
        x_ref[:, 3:] = body.parts(wanted.speeds * ways, wanted.turn_rates)

        both = 1 + 1j
        most = body.parts(limits.speed * both, turning.most)
        mosts, rates = most, step * body.parts(limits.acceleration * both, turning.change)
        if may_exceed_traction(limits):
            turn_rates, accelerations = within_traction(wanted, limits)
            mosts = body.parts(np.full(len(u_ref), limits.speed * both), turn_rates)
            rates = step * body.parts(accelerations * both, np.full(len(u_ref), turning.change))
        # A limit that was lowered is approached at the rate allowed, and `min_speed` is a leap.
        slowing = USABLE * np.broadcast_to(rates, u_ref.shape).cumsum(axis=0)
        u_max = np.maximum(mosts, np.abs(before) - slowing)
        u_min = -u_max
        if not body.sideways:
            u_min[:, 0] = 0.0
        if limits.reverse_speed:  # it backs up only where its reference does
            backing = np.where(wanted.aims < 0, -limits.reverse_speed, 0.0)
            u_min[:, 0] = np.minimum(backing, before[0] + slowing[:, 0])
        units = body.parts(requirements.speed * both, _SHARE * turning.most)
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
            u_rate=np.maximum(rates, np.abs(np.diff(u_ref, axis=0, prepend=before[None])))
            if limits.min_speed
            else rates,
            x_scale=np.concatenate([requirements.scales, units]),
            u_scale=units,
            limits=_stacked(requirements.clearances, len(before)),
        )
        self._last = solved(plan).inputs
        errors = plan.states[:, 0] + 1j * plan.states[:, 1]
        clearances = np.array([each["name"] != MARGIN for each in requirements.clearances], bool)
        return LocalPlan(
            plan,
            body.velocities(plan.inputs) / to_plan,
            plan.inputs[:, -1],
            state.position + wanted.positions + errors * wanted.tangents,
            plan.limit_bends[:, clearances].max(axis=1, initial=0.0),
        )


def disc_requirements(
    wanted: Reference, obstacles: Points, room: float, limits: RobotLimits, setup: PlanSetup
) -> PlanRequirements:
    """Return those of a disc that may stray by `room`. The obstacles are from the robot."""
    way = setup.step * np.maximum(np.abs(wanted.speeds), 0.05 * limits.speed).sum()
    scales = [_BEHIND * way, max(room / 2, _ASTRAY), _ASKEW * limits.turn_rate]
    return PlanRequirements(
        scales, _SHARE * limits.speed, _half_planes(wanted, obstacles, limits, 5 + setup.sideways)
    )


def _stacked(clearances: list[dict[str, Any]], inputs: int) -> Limits | list[Any]:
    """Return them as the solver takes them, which spares the checks that a user's limits need."""
    if not clearances:
        return []
    steps, states = clearances[0]["x"].shape
    rows = np.zeros((steps, len(clearances), states + inputs))
    upper = np.empty(rows.shape[:2])
    for index, each in enumerate(clearances):
        rows[:, index, :states], upper[:, index] = each["x"], each["max"]
    names, scales = zip(*((each["name"], each["scale"]) for each in clearances), strict=True)
    return Limits(names, rows, np.full((1, len(names)), -np.inf), upper, np.array(scales))


def _half_planes(
    wanted: Reference, obstacles: Points, limits: RobotLimits, states: int
) -> list[dict[str, Any]]:
    """Return the requirements on the clearance, laid about the reference, which is free."""
    if not limits.radius:
        return []
    wished = limits.radius + limits.margin
    reach = wished + limits.radius
    rows, most = half_planes(wanted.positions, wanted.tangents, obstacles, wished, reach, states)
    planes = [
        {"name": f"clearance {i + 1}", "x": rows[i], "max": most[i], "scale": limits.margin}
        for i in range(HALF_PLANES)
    ]
    return [*planes, margin_requirement(planes[0], limits)]
