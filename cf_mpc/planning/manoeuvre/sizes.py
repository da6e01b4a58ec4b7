"""The sizes by which a manoeuvre is judged. All follow from the robot's limits."""

from __future__ import annotations

from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.local.plan_setup import USABLE
from cf_mpc.planning.manoeuvre.gaps import Gaps

NOISE = 0.008  # m by which a gap changes from one scan to the next
STANDING = 0.01  # m/s

_THINKING = 0.6  # s that a search usually takes


def size_of(limits: RobotLimits) -> float:
    """Return the length by which a turn is compared with a travel."""
    return max(limits.radius, limits.steering.wheelbase if limits.steering else 0.0, 0.1)


def least_gap(limits: RobotLimits) -> float:
    """Return the gap that every manoeuvre keeps: the guard's, and a scan's noise and spacing."""
    return min(0.022 + 0.08 * limits.footprint.inscribed, 0.045)


def wished_gap(limits: RobotLimits) -> float:
    """Return the gap that is aimed for."""
    return max(limits.clearance, 0.06 * size_of(limits), 2 * least_gap(limits))


def gaps_among(obstacles: Points, limits: RobotLimits) -> Gaps:
    """Return what measures the robot's gaps, as far as they matter."""
    return Gaps(limits.footprint, obstacles, 2.5 * wished_gap(limits))


def lead_way(speed: float, limits: RobotLimits) -> float:
    """Return the metres that the robot needs in order to search, and to stop if that fails."""
    return abs(speed) * (_THINKING + abs(speed) / (2 * USABLE * limits.acceleration))
