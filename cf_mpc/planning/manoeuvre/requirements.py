"""The requirements on the plan along a manoeuvre: their scales, and the outline's clearance."""

from __future__ import annotations

import numpy as np

from cf_mpc.control.limits import Limits
from cf_mpc.planning.local.plan_requirements import PlanRequirements
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.manoeuvre.situation import Situation
from cf_mpc.planning.manoeuvre.sizes import size_of, wished_gap

_SIDES = "back", "front", "right rear", "right front", "left rear", "left front"
_NAMES = tuple(f"clearance, {side}" for side in _SIDES)
_NO_MOVES, _NO_LEAST = np.zeros(0), np.full((1, len(_SIDES)), -np.inf)


def outline_requirements(
    wanted: Reference, situation: Situation, setup: PlanSetup, unit: float
) -> PlanRequirements:
    """Return those of a body that must keep to its poses within about `unit` metres."""
    _, state, limits, gaps = situation
    scales = [2 * unit, unit, unit / size_of(limits)]
    # A speed that makes up for an error of pose would overshoot the next cusp.
    speed = limits.acceleration * setup.step / 3
    if not limits.radius:
        return PlanRequirements(scales, speed, [])
    places, wished = state.position + wanted.positions, wished_gap(limits)
    poses = np.column_stack([places.real, places.imag, np.angle(wanted.tangents)])
    contacts = gaps.contacts(poses, _NO_MOVES, _NO_MOVES, gaps.reach)
    gap, by_x, by_y, by_yaw = contacts.transpose(2, 0, 1)
    away = (by_x + 1j * by_y) / wanted.tangents[:, None]
    rows = np.zeros((*gap.shape, 9 if setup.sideways else 7))
    rows[:, :, 0], rows[:, :, 1], rows[:, :, 2] = -away.real, -away.imag, -by_yaw
    # The manoeuvre has already weighed what it gives up, and a car may have no lock left for more.
    most = np.maximum(gap - wished, unit / 4) - by_yaw * wanted.turns[:, None]
    most[gap >= gaps.reach] = np.inf
    units = np.full(len(_SIDES), wished)
    return PlanRequirements(scales, speed, Limits(_NAMES, rows, _NO_LEAST, most, units))
