# cython: boundscheck=False, wraparound=False
"""Sifting: the rule by which a scan renews, keeps or drops each remembered point."""

import numpy as np

from libc.math cimport fabs

cdef int MISSES = 3  # scans that must see through a point: a dark surface returns only some beams


def sifted(
    points, const double[::1] times, const double[::1] misses, const double[::1] beyond,
    const double[::1] apart, returns, double time, double blur, double cell,
):
    """Return the points, times and misses of the returns, and then of the points that stay.

    `beyond` is by how far the beams pass each point, and `apart` its distance from the nearest
    return. A far wall is hit only here and there, so a point that is seen again goes only if a
    return is there to replace it.
    """
    cdef Py_ssize_t i, count = len(returns), most = count + len(points)
    kept_points, kept_times, kept_misses = np.empty(most, complex), np.empty(most), np.empty(most)
    cdef const double[::1] xy = points.view(float)
    cdef double[::1] kept_xy = kept_points.view(float), when = kept_times, missed = kept_misses
    cdef bint again
    kept_points[:count] = returns
    for i in range(count):
        when[i], missed[i] = time, 0
    for i in range(times.shape[0]):
        again = fabs(beyond[i]) <= blur
        kept_xy[2 * count], kept_xy[2 * count + 1] = xy[2 * i], xy[2 * i + 1]
        when[count], missed[count] = time if again else times[i], misses[i] + (beyond[i] > blur)
        count += apart[i] >= (blur if again else 0.7 * cell) and missed[count] < MISSES
    return kept_points[:count], kept_times[:count], kept_misses[:count]
