"""Route smoothing, as an elastic band that obstacles push on.

Each point moves sideways by d, to minimise

    integral of |p'|^2 + turning_radius^2 |p''|^2 + stiffness (intrusion into the margin)^2

The ends stay where they are. One call is one Gauss-Newton step, and the band is kept from one
control step to the next, so it settles as the robot drives.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import solveh_banded

from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.obstacle_memory import ObstacleMemory

_STIFFNESS = 8.0  # a turn of a radian then intrudes by about a fifth of the margin
_SPARE = 1.3  # margins that are aimed for, so that a whole one is left where there is room


def relaxed(band: Points, velocity: complex, memory: ObstacleMemory, limits: RobotLimits) -> Points:
    """Return evenly spaced points after one step. The faster the robot, the more its way counts."""
    count, spacing = len(band), abs(band[1] - band[0])
    if count < 3 or spacing < 1e-6:
        return band
    normals = 1j * (band[2:] - band[:-2])
    normals /= np.abs(normals) + 1e-12
    tension, bending = 1 / spacing**2, _turning_radius(limits) ** 2 / spacing**4
    # Second differences at every point but the last, the first against a point behind the robot.
    pace = abs(velocity) / limits.speed
    onward = (velocity * (band[1] - band[0]).conjugate()).real > 0
    behind = band[0] - spacing * velocity / (abs(velocity) + 1e-12)
    curves = np.diff(np.append(behind, band), 2)
    weights = np.full(count, bending)
    weights[0], weights[-1] = bending * onward * min(2 * pace, 1.0), 0.0
    moments = np.append(weights[:-1] * curves, 0.0)
    slope = ((np.diff(moments, 2) - tension * curves[1:]) * normals.conjugate()).real
    diagonals = np.zeros((3, count - 2))
    diagonals[0] = weights[:-2] + 4 * weights[1:-1] + weights[2:] + 2 * tension
    diagonals[1] = -2 * (weights[1:-1] + weights[2:]) - tension
    diagonals[2] = weights[2:]

    # The nearest obstacle on either side.
    inner, wished = band[1:-1], limits.radius + _SPARE * limits.margin
    nearby = min(limits.margin, limits.radius / 2)
    probes = (inner + nearby * np.array([[1], [-1]]) * normals).ravel()
    offsets = inner - memory.nearest(probes, wished + 2 * nearby)[1].reshape(2, -1)
    distances = np.abs(offsets) + 1e-12
    pushes = np.nan_to_num((offsets * normals.conjugate()).real / distances)
    intrusions = np.nan_to_num(wished - distances, nan=-1.0)
    stiffness = _STIFFNESS * max(_turning_radius(limits), limits.radius) / nearby**2
    moves = np.zeros(count - 2)
    for _ in range(3):  # which obstacles are touched depends on the move
        touched = stiffness * (intrusions > pushes * moves)
        system = diagonals.copy()
        system[0] += (touched * pushes**2).sum(0)
        force = (touched * pushes * intrusions).sum(0) - slope
        moves = solveh_banded(system[: count - 2], force, lower=True, check_finite=False)
    # Obstacles further off were not asked for, so no point may move as far as them.
    moves *= min(nearby / (np.abs(moves).max() + 1e-12), 1.0)
    return np.concatenate([band[:1], inner + moves * normals, band[-1:]])


def _turning_radius(limits: RobotLimits) -> float:
    """Return that at full speed, but no more than a few radii, lest the band ignore obstacles."""
    return min(limits.speed / limits.turn_rate, 3 * limits.radius)
