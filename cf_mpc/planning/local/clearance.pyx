# cython: boundscheck=False, wraparound=False
"""A disc's requirements: at each step, a half-plane for each of the nearest obstacles."""

import numpy as np

from libc.math cimport INFINITY, fabs

from cf_mpc.kinematics.plane cimport Point, cross, dot, norm, scaled, square

from cf_mpc.control.limits import Limits
from cf_mpc.kinematics.limits import PREDICTED
from cf_mpc.planning.local.plan_requirements import MARGIN, SHARE, PlanRequirements

cdef enum:
    PLANES = 4
    SPEED = 3  # the state

cdef double SAME_DIRECTION = 0.7  # the cosine within which one half-plane stands for two obstacles
cdef double BEHIND = 1 / 15.0  # of the way that the reference makes, so standing is never cheap
cdef double ASTRAY = 0.05  # m across the route that are one unit, unless there is more room
cdef double ASKEW = 0.15  # s of turning at the full rate that are one unit of heading

HALF_PLANES = PLANES
_NAMES = (*(f"clearance {i + 1}" for i in range(PLANES)), MARGIN)
_NO_LEAST = np.full((1, PLANES + 1), -INFINITY)
_UNITS = np.append(np.ones(PLANES), 0.5)  # margins


def disc_requirements(wanted, obstacles, Point origin, double room, limits, setup):
    """Return those of a disc at `origin` that may stray by `room`."""
    cdef const double[:] speeds = wanted.speeds
    cdef double way = 0, slowest = 0.05 * limits.speed
    cdef Py_ssize_t t
    for t in range(speeds.shape[0]):
        way += max(fabs(speeds[t]), slowest)
    scales = [BEHIND * setup.step * way, max(room / 2, ASTRAY), ASKEW * limits.turn_rate]
    columns = 9 if setup.sideways else 7
    clearances = _clearances(wanted, obstacles, origin, limits, columns) if limits.radius else []
    return PlanRequirements(scales, SHARE * limits.speed, clearances)


cdef _clearances(wanted, const Point[:] obstacles, Point origin, limits, Py_ssize_t columns):
    """Return the half-planes about the reference, the nearest first, and then the margin.

    The first two states are the shift from the reference, along its tangent and to the left of
    that. A bound without an obstacle is infinite.
    """
    cdef const Point[:] places = wanted.positions, tangents = wanted.tangents
    cdef Py_ssize_t steps = places.shape[0], t, k, plane, size = 0, count, nearest, kept
    cdef double margin = limits.margin, wished = limits.radius + margin
    cdef double reach = wished + limits.radius, distance, furthest = 0
    cdef double error = PREDICTED * limits.tracking_error
    result = np.zeros((steps, PLANES + 1, columns)), np.empty((steps, PLANES + 1))
    cdef double[:, :, ::1] rows = result[0]
    cdef double[:, ::1] most = result[1]
    cdef Point[:, ::1] scratch = np.empty((2, obstacles.shape[0] + 1), complex)
    cdef Point* around = &scratch[0, 0]
    cdef Point* near = &scratch[1, 0]
    cdef Point way
    for t in range(steps):
        furthest = max(furthest, norm(places[t]))
    for k in range(obstacles.shape[0]):
        around[size] = obstacles[k] - origin
        size += square(around[size]) < (furthest + reach) * (furthest + reach)
    for t in range(steps):
        count = 0
        for k in range(size):
            near[count] = around[k] - places[t]
            count += square(near[count]) < reach * reach
        for plane in range(PLANES):
            if not count:
                most[t, plane] = INFINITY
                continue
            nearest = kept = 0
            for k in range(count):
                if square(near[k]) < square(near[nearest]):
                    nearest = k
            distance = norm(near[nearest]) + 1e-12
            way, most[t, plane] = scaled(near[nearest], 1 / distance), distance - wished
            # What the route itself gives up cannot be saved by coming later, only put off for ever.
            rows[t, plane, 0] = dot(tangents[t], way) if distance >= wished else 0
            rows[t, plane, 1] = cross(tangents[t], way)
            for k in range(count):
                near[kept] = near[k]
                kept += k != nearest and dot(near[k], way) <= SAME_DIRECTION * norm(near[k])
            count = kept
        # The margin asks for as much room as the prediction may miss by, which grows with the
        # speed. The plan can keep further off or slow down, and the compromise chooses.
        rows[t, PLANES, 1], rows[t, PLANES, SPEED] = rows[t, 0, 1], error
        most[t, PLANES] = max(most[t, 0] + margin, 0.0)
    return Limits(_NAMES, result[0], _NO_LEAST, result[1], margin * _UNITS)
