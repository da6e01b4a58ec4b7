# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The loops of point-to-line matching. Points are pairs of x and y, in the order of their beams."""

from libc.math cimport M_PI, atan2, fabs, floor, sqrt

import numpy as np

cdef double BREAK = 0.06  # m between two returns of one surface, besides what their range adds
cdef double SLANT = 0.04  # of the range
cdef enum:
    BINS = 720


def normals(const double[::1] points, double baseline):
    """Return each point's normal, or zero if its surface is too short; and that surface's number.

    The normal is that of a chord about `baseline` long. The scanner is at the origin.
    """
    cdef Py_ssize_t i, low, high, size = points.shape[0] // 2
    result, numbers = np.zeros(size, complex), np.zeros(size, np.intp)
    cdef double[::1] out = result.view(float)
    cdef Py_ssize_t[::1] surface = numbers
    cdef double length
    for i in range(1, size):
        length = sqrt(points[2 * i] ** 2 + points[2 * i + 1] ** 2)
        surface[i] = surface[i - 1] + (_apart(points, i - 1, i) > BREAK + SLANT * length)
    for i in range(size):
        low = high = i
        while low > 0 and surface[low - 1] == surface[i] and _apart(points, low, i) < baseline / 2:
            low -= 1
        while high + 1 < size and surface[high + 1] == surface[i]:
            if _apart(points, high, i) >= baseline / 2:
                break
            high += 1
        length = _apart(points, low, high)
        if low < i < high and length >= 0.7 * baseline:
            out[2 * i] = (points[2 * low + 1] - points[2 * high + 1]) / length
            out[2 * i + 1] = (points[2 * high] - points[2 * low]) / length
    return result, numbers


cdef inline double _apart(const double[::1] points, Py_ssize_t a, Py_ssize_t b):
    return sqrt((points[2 * a] - points[2 * b]) ** 2 + (points[2 * a + 1] - points[2 * b + 1]) ** 2)


cdef inline Py_ssize_t _bin(double x, double y):
    return <Py_ssize_t>floor((atan2(y, x) / (2 * M_PI) + 1) * BINS) % BINS


cdef class Keyframe:
    """The points of an earlier scan that have a normal, about its scanner, sorted by bearing."""

    cdef const double[::1] points, normals
    cdef Py_ssize_t[::1] heads

    def __init__(self, const double[::1] points, const double[::1] normals):
        cdef Py_ssize_t i
        self.points, self.normals, self.heads = points, normals, np.full(BINS, -1, np.intp)
        for i in range(points.shape[0] // 2):
            if normals[2 * i] or normals[2 * i + 1]:
                self.heads[_bin(points[2 * i], points[2 * i + 1])] = i

    def pair(self, const double[::1] points, double reach):
        """Return the normal at each point's nearest one, and its distance along that normal.

        The normal is zero for a point that has none within `reach`, or lies past a surface's end.
        """
        cdef Py_ssize_t i, j, k, best, middle, width, size = points.shape[0] // 2
        found, misses = np.zeros(size, complex), np.zeros(size)
        cdef double[::1] normal = found.view(float), miss = misses
        cdef double x, y, dx, dy, least, distance
        for i in range(size):
            x, y = points[2 * i], points[2 * i + 1]
            distance = sqrt(x * x + y * y) + 1e-9
            middle, width = _bin(x, y), min(<Py_ssize_t>(reach / distance * BINS / 6.28) + 3, 60)
            best, least = -1, (reach + 0.01 * distance) ** 2
            for k in range(middle - width + BINS, middle + width + BINS + 1):
                j = self.heads[k % BINS]
                if j >= 0:
                    dx, dy = x - self.points[2 * j], y - self.points[2 * j + 1]
                    if dx * dx + dy * dy < least:
                        best, least = j, dx * dx + dy * dy
            if best >= 0:
                dx, dy = x - self.points[2 * best], y - self.points[2 * best + 1]
                x, y = self.normals[2 * best], self.normals[2 * best + 1]
                if fabs(dx * y - dy * x) <= reach / 2 + 0.01 * distance:
                    normal[2 * i], normal[2 * i + 1], miss[i] = x, y, dx * x + dy * y
        return found, misses
