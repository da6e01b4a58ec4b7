# cython: boundscheck=False, wraparound=False
"""Signed distances of points from a simple polygon. Points are flat arrays of x, y, x, y."""

from libc.math cimport INFINITY, fmax, fmin, sqrt


cdef inline double _distance(const double* corners, Py_ssize_t count, double x, double y):
    cdef double least = INFINITY, ax = corners[count - 2], ay = corners[count - 1]
    cdef double bx, by, dx, dy, share
    cdef bint inside = False
    cdef Py_ssize_t i
    for i in range(0, count, 2):
        bx, by = corners[i] - ax, corners[i + 1] - ay
        dx, dy = x - ax, y - ay
        if (ay > y) != (corners[i + 1] > y) and (dx * by < dy * bx) == (by > 0):
            inside = not inside
        share = (dx * bx + dy * by) / (bx * bx + by * by)
        share = 0.0 if share < 0 else 1.0 if share > 1 else share
        dx, dy = dx - share * bx, dy - share * by
        if dx * dx + dy * dy < least:
            least = dx * dx + dy * dy
        ax, ay = corners[i], corners[i + 1]
    return -sqrt(least) if inside else sqrt(least)


def least_distances(
    const double[::1] corners,
    const double[::1] points,
    const double[::1] positions,
    const double[::1] headings,
    double[::1] least,
):
    """Lower each of `least` to its point's distance from the polygon, at the nearest pose."""
    cdef double left = INFINITY, right = -INFINITY, low = INFINITY, high = -INFINITY
    cdef double dx, dy, x, y, found
    cdef Py_ssize_t i, k
    for i in range(0, corners.shape[0], 2):
        left, right = fmin(left, corners[i]), fmax(right, corners[i])
        low, high = fmin(low, corners[i + 1]), fmax(high, corners[i + 1])
    for i in range(least.shape[0]):
        for k in range(0, positions.shape[0], 2):
            dx, dy = points[2 * i] - positions[k], points[2 * i + 1] - positions[k + 1]
            x, y = dx * headings[k] + dy * headings[k + 1], dy * headings[k] - dx * headings[k + 1]
            found = least[i]
            # The bounding box is never further off than the polygon.
            if left - x < found and x - right < found and low - y < found and y - high < found:
                found = _distance(&corners[0], corners.shape[0], x, y)
                if found < least[i]:
                    least[i] = found
