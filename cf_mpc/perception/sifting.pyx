# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Sifting: the rule by which a scan renews, keeps or drops each remembered point."""

import numpy as np

from libc.math cimport fabs

from cf_mpc.kinematics.plane cimport Point, left_of, norm, scaled
from cf_mpc.perception.sight cimport Sight

cdef int MISSES = 3  # scans that must see through a point: a dark surface returns only some beams
cdef int SURFACE = 30  # points
cdef double ASKEW = 0.01  # rad by which a scan may be turned against what is remembered


def passed_by(Sight sight, const Point[::1] points, double[::1] misses, double blur, double cell):
    """Return by how far the beams pass each point; to see through it, on both sides too.

    A beam that grazes a wall passes far beyond a point that is only a little before it.

    Beams miss a thin thing, and a dark one swallows them. Where a whole surface gives way to
    returns from behind it, it is neither, and two scans are enough: it gets half a miss more.
    """
    result = np.empty(points.shape[0])
    cdef double[::1] beyond = result
    cdef double askew = max(ASKEW, sight.step), distance
    cdef Py_ssize_t i, echoed = 0
    cdef Point side
    for i in range(points.shape[0]):
        beyond[i] = sight.passes(points[i])
        if beyond[i] > blur:
            distance = norm(points[i] - sight.origin)
            side = scaled(left_of(points[i] - sight.origin), askew + cell / 2 / (distance + 1e-9))
            if sight.passes(points[i] + side) > blur and sight.passes(points[i] - side) > blur:
                echoed += distance + beyond[i] < sight.farthest - blur
            else:
                beyond[i] = blur
    for i in range(points.shape[0] if echoed >= SURFACE else 0):
        if beyond[i] > blur and norm(points[i] - sight.origin) + beyond[i] < sight.farthest - blur:
            misses[i] += 0.5
    return result


def sifted(
    const Point[::1] points, const double[::1] times, const double[::1] misses,
    const double[::1] beyond, const double[::1] apart, const Point[::1] returns, double time,
    double blur, double cell,
):
    """Return the points, times and misses of the returns, and then of the points that stay.

    `beyond` is by how far the beams pass each point, and `apart` its distance from the nearest
    return. A far wall is hit only here and there, so a point that is seen again goes only if a
    return is there to replace it.
    """
    cdef Py_ssize_t i, count = returns.shape[0], most = count + points.shape[0]
    kept_points, columns = np.empty(most, complex), np.empty((2, most))
    cdef Point[::1] kept = kept_points
    cdef double[:, ::1] out = columns
    cdef bint again
    for i in range(count):
        kept[i], out[0, i], out[1, i] = returns[i], time, 0
    for i in range(points.shape[0]):
        again, kept[count] = fabs(beyond[i]) <= blur, points[i]
        out[0, count], out[1, count] = time if again else times[i], misses[i] + (beyond[i] > blur)
        count += (apart[i] >= (blur if again else 0.7 * cell)) & (out[1, count] < MISSES)
    return kept_points[:count], columns[0, :count], columns[1, :count]
