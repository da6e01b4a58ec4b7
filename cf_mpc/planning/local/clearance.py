"""The clearance as requirements: at each step, a half-plane for each of the nearest obstacles."""

from __future__ import annotations

import numpy as np

from cf_mpc.kinematics.geometry import Points

HALF_PLANES = 4

_SAME_DIRECTION = 0.7  # the cosine within which one half-plane stands for two obstacles


def nearest_obstacles(places: Points, obstacles: Points, reach: float) -> Points:
    """Return, for each place, the vectors to its nearest obstacles in different directions.

    The result is HALF_PLANES x len(places), with NaN where no more are within reach.
    """
    found = np.full((HALF_PLANES, len(places)), complex(np.nan, np.nan))
    vectors = obstacles - places[:, None]
    distances = np.abs(vectors)
    near = (distances < reach).any(axis=0)
    if not near.any():
        return found
    vectors, distances = vectors[:, near], distances[:, near] + 1e-12
    directions, rows = vectors / distances, np.arange(len(places))
    for plane in found:
        nearest = distances.argmin(axis=1)
        within = distances[rows, nearest] < reach
        plane[within] = vectors[rows, nearest][within]
        alike = (directions * directions[rows, nearest, None].conjugate()).real > _SAME_DIRECTION
        distances[alike] = np.inf
    return found
