"""Route smoothing, as an elastic band that obstacles push on.

Each point moves sideways by d, to minimise

    integral of price |p'|^2 + turning_radius^2 |p''|^2 + stiffness (intrusion into the margin)^2

The ends stay where they are. One call is one Gauss-Newton step, and the band is kept from one
control step to the next, so it settles as the robot drives.
"""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.perception.known_obstacles import KnownObstacles
from cf_mpc.planning.route.band import moves_of, normals_of
from cf_mpc.planning.route.ground import Ground, ground_of

_STIFFNESS = 8.0  # a turn of a radian then intrudes by about a fifth of the margin
_SPARE = 1.3  # margins that are aimed for, so that a whole one is left where there is room
_SIDES = np.array([[1.0], [-1.0]])
_PROBES = np.array([-3, -2, -1, 1, 2, 3])[:, None] / 3  # radii to the left
_SLOPE = np.array([-1, -2, -2, 2, 2, 1]) / 6  # of what they read, for each radius


def relaxed(band: Points, velocity: complex, known: KnownObstacles, limits: RobotLimits) -> Points:
    """Return evenly spaced points after one step. The faster the robot, the more its way counts."""
    first, onset = complex(band[0]), complex(band[1] - band[0])
    spacing = abs(onset)
    if len(band) < 3 or spacing < 1e-6:
        return band
    normals, inner = normals_of(band), band[1:-1]
    # No more than a few radii, lest the band ignore obstacles.
    turning_radius = min(limits.speed / limits.turn_rate, 3 * limits.radius)
    bending, onward = turning_radius**2 / spacing**4, (velocity * onset.conjugate()).real > 0
    wished, nearby = limits.radius + _SPARE * limits.margin, min(limits.margin, limits.radius / 2)
    ground = ground_of(known.maps, limits)
    pull, drag = _towards_cheaper(ground, inner, normals, limits) if ground else (None, None)
    moves = moves_of(
        band,
        normals,
        obstacles=known.nearest(inner + nearby * _SIDES * normals, wished + 2 * nearby)[1],
        behind=first - spacing * velocity / (abs(velocity) + 1e-12),
        tension=1 / spacing**2,
        bending=bending,
        first_bending=bending * onward * min(2 * abs(velocity) / limits.speed, 1.0),
        stiffness=_STIFFNESS * max(turning_radius, limits.radius) / nearby**2,
        wished=wished,
        pull=pull,
        drag=drag,
    )
    # Obstacles further off were not asked for, so no point may move as far as them.
    moves *= min(nearby / (np.abs(moves).max() + 1e-12), 1.0)
    band = band.copy()
    band[1:-1] += moves * normals
    return band


def _towards_cheaper(
    ground: Ground, points: Points, normals: Points, limits: RobotLimits
) -> tuple[Array, Array]:
    """Return the ground's force to the left, and a stiffness that no edge of a patch exceeds.

    The quickest way bends by the slope of the price's logarithm, as light does.
    """
    logs = np.log(ground(points + limits.radius * _PROBES * normals)).reshape(len(_PROBES), -1)
    return -_SLOPE @ logs / limits.radius, 2 * np.ptp(logs, axis=0) / limits.radius**2
