"""What the ground adds to a plan: one budget for braking and turning, and a margin for error."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.limits import PREDICTED, RobotLimits
from cf_mpc.planning.local.reference import Reference

MARGIN = "margin"


def may_exceed_traction(limits: RobotLimits) -> bool:
    """Whether the other limits allow more than the ground. A car's trajectory sees to it itself."""
    hardest = math.hypot(limits.acceleration, limits.speed * limits.turn_rate)
    return hardest > limits.cornering and not limits.steering


def within_traction(wanted: Reference, limits: RobotLimits) -> tuple[Array, Array]:
    """Return each step's most turn rate, and the most acceleration beside the reference's turn."""
    speeds = np.abs(wanted.aims) + 1e-9
    turn_rates = np.minimum(limits.turn_rate, limits.cornering / speeds)
    lateral = speeds * np.minimum(np.abs(wanted.turn_aims), turn_rates)
    return turn_rates, np.array([limits.braking(each) for each in lateral.tolist()])


def margin_requirement(clearance: dict[str, Any], limits: RobotLimits) -> dict[str, Any]:
    """Ask for as much room as the prediction may miss by, which grows with the speed.

    `clearance` is the half-plane of the nearest obstacle. The plan can meet this by keeping further
    off or by slowing down, and the compromise chooses.
    """
    rows = clearance["x"].copy()
    rows[:, 0], rows[:, 3] = 0.0, PREDICTED * limits.tracking_error
    most = np.maximum(clearance["max"] + limits.margin, 0.0)
    return {"name": MARGIN, "x": rows, "max": most, "scale": limits.margin / 2}
