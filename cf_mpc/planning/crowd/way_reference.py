"""The reference for the local plan, laid along a chosen way."""

from __future__ import annotations

import cmath
import math

import numpy as np

from cf_mpc.kinematics.geometry import direction, shortened, wrapped
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.planning.crowd.chooser import Way
from cf_mpc.planning.crowd.requirements import STEPS
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference

_MIDDLES = np.arange(STEPS) + 0.5
_SETTLING = 0.6  # s in which a body that moves sideways comes to face its way


def way_reference(
    way: Way, state: BodyState, limits: RobotLimits, response: BaseResponse, setup: PlanSetup
) -> Reference:
    """Return what the way's inputs do at the local plan's steps, and through the base's lag."""
    step, lag, turn_lag = setup.step, response.lag, response.turn_lag
    inputs = np.interp(step / way.step * np.arange(1, setup.horizon + 1), _MIDDLES, way.inputs)
    # A body that moves sideways has its velocities in the odometry frame, and any other in its own.
    axes = state.heading if setup.sideways else 1
    velocity, aim = state.velocity * axes, state.aim * axes
    position, turn, turn_rate, turn_aim = 0j, 0.0, state.turn_rate, state.turn_aim
    tangent = direction(complex(way.positions[STEPS // 3] - way.positions[0]), state.heading)
    looking = cmath.phase(tangent / state.heading) if setup.faces_route else 0.0
    rows = []
    for wanted in inputs.tolist():
        if setup.sideways:
            turning = _turn_to_face(wrapped(looking - turn - turn_lag.time * turn_rate), limits)
        else:
            wanted, turning = wanted.real, wanted.imag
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
        if setup.sideways:
            tangent = direction(aim, tangent)
            position += travel
            speed = (velocity / tangent).real
        else:
            tangent = state.heading * cmath.rect(1, turn)
            position += travel * tangent * cmath.rect(1, -turned / 2)
            speed = velocity.real
        rows.append((position, tangent, turn, speed, turn_rate, abs(aim), turn_aim))
    positions, tangents, *rest = np.array(rows).T
    return Reference(positions.copy(), tangents.copy(), *(each.real for each in rest))


def _turn_to_face(error: float, limits: RobotLimits) -> float:
    stoppable = math.sqrt(limits.turn_acceleration * (abs(error) + 1e-12))
    return math.copysign(min(abs(error) / _SETTLING, stoppable), error)
