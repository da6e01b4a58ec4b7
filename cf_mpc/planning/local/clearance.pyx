# cython: boundscheck=False, wraparound=False
"""The clearance as requirements: at each step, a half-plane for each of the nearest obstacles."""

import numpy as np

from libc.math cimport INFINITY, sqrt

HALF_PLANES = 4

cdef double SAME_DIRECTION = 0.7  # the cosine within which one half-plane stands for two obstacles


def half_planes(
    const double complex[:] places,
    const double complex[:] tangents,
    const double complex[:] obstacles,
    double wished,
    double reach,
    Py_ssize_t states,
):
    """Return the rows and the bounds that keep each place `wished` from the obstacles in `reach`.

    They are HALF_PLANES x steps (x states), the nearest first. The first two states are the shift
    from the place along its tangent and to the left of that. A bound without an obstacle is infinite.
    """
    cdef Py_ssize_t steps = places.shape[0], planes = HALF_PLANES, t, k, plane, count, nearest, kept
    result = np.zeros((planes, steps, states)), np.full((planes, steps), INFINITY)
    cdef double[:, :, ::1] rows = result[0]
    cdef double[:, ::1] most = result[1]
    cdef double[:, ::1] near = np.empty((obstacles.shape[0] + 1, 3))  # a direction and a distance
    cdef double x, y, distance
    for t in range(steps):
        count = 0
        for k in range(obstacles.shape[0]):
            x, y = obstacles[k].real - places[t].real, obstacles[k].imag - places[t].imag
            if x * x + y * y < reach * reach:
                distance = sqrt(x * x + y * y) + 1e-12
                near[count, 0], near[count, 1], near[count, 2] = x / distance, y / distance, distance
                count += 1
        for plane in range(planes):
            if not count:
                break
            nearest = 0
            for k in range(count):
                if near[k, 2] < near[nearest, 2]:
                    nearest = k
            x, y, distance = near[nearest, 0], near[nearest, 1], near[nearest, 2]
            most[plane, t] = distance - wished
            # What the route itself gives up cannot be saved by coming later, only put off for ever.
            if distance >= wished:
                rows[plane, t, 0] = x * tangents[t].real + y * tangents[t].imag
            rows[plane, t, 1] = y * tangents[t].real - x * tangents[t].imag
            kept = 0
            for k in range(count):
                if k != nearest and near[k, 0] * x + near[k, 1] * y <= SAME_DIRECTION:
                    near[kept, 0], near[kept, 1], near[kept, 2] = near[k, 0], near[k, 1], near[k, 2]
                    kept += 1
            count = kept
    return result
