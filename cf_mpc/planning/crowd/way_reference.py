"""The reference for the local plan, laid along a chosen way."""

from __future__ import annotations

import cmath

import numpy as np

from cf_mpc.kinematics.geometry import direction, shortened
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.planning.crowd.chooser import Way
from cf_mpc.planning.crowd.requirements import STEPS
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference

_MIDDLES = np.arange(STEPS) + 0.5


def way_reference(
    way: Way, state: BodyState, limits: RobotLimits, response: BaseResponse, setup: PlanSetup
) -> Reference:
    """Return what the way's inputs do at the local plan's steps, and through the base's lag."""
    step, lag, turn_lag = setup.step, response.lag, response.turn_lag
    inputs = np.interp(step / way.step * np.arange(1, setup.horizon + 1), _MIDDLES, way.inputs)
    velocity, aim = state.velocity, state.aim
    position, turn, turn_rate, turn_aim = 0j, 0.0, state.turn_rate, state.turn_aim
    rows = []
    for wanted, turning in zip(inputs.real.tolist(), inputs.imag.tolist(), strict=True):
        aim += shortened(wanted - aim, limits.acceleration * step)
        if abs(aim) < limits.min_speed:  # there is only that, or standing still
            aim = limits.min_speed * direction(wanted) * (abs(wanted) > limits.min_speed / 8)
        fastest = min(limits.turn_rate, limits.cornering / (abs(aim) + 1e-9))
        change = shortened(turning, fastest) - turn_aim
        turn_aim += shortened(change, limits.turn_acceleration * step).real
        turned = turn_lag.coasting * turn_rate + turn_lag.driven * turn_aim
        travel = lag.coasting * velocity + lag.driven * aim
        turn += turned
        velocity += lag.closed * (aim - velocity)
        turn_rate += turn_lag.closed * (turn_aim - turn_rate)
        tangent = state.heading * cmath.rect(1, turn)
        position += travel * tangent * cmath.rect(1, -turned / 2)
        rows.append((position, tangent, turn, velocity.real, turn_rate, abs(aim), turn_aim))
    positions, tangents, *rest = np.array(rows).T
    return Reference(positions.copy(), tangents.copy(), *(each.real for each in rest))
