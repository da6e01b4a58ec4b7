# cython: boundscheck=False, wraparound=False
"""Loops over arrays of points, for which NumPy would need several passes."""

import numpy as np

from cf_mpc.kinematics.plane cimport Point, norm, square


def arc_lengths(line):
    """Return how far along a polyline each of its points lies."""
    cdef const Point[:] points = np.asarray(line, complex)
    result = np.zeros(points.shape[0])
    cdef double[::1] lengths = result
    cdef Py_ssize_t i
    for i in range(1, points.shape[0]):
        lengths[i] = lengths[i - 1] + norm(points[i] - points[i - 1])
    return result


def length_of(const Point[:] line):
    """Return the length of a polyline."""
    cdef double length = 0
    cdef Py_ssize_t i
    for i in range(1, line.shape[0]):
        length += norm(line[i] - line[i - 1])
    return length


def near(const Point[:] points, Point centre, double reach, double least=-1):
    """Return the points within `reach` of a centre, but for those within `least`."""
    result = np.empty(points.shape[0], complex)
    cdef Point[::1] found = result
    cdef Py_ssize_t i, count = 0
    cdef double apart, inner = least * least if least >= 0 else -1
    for i in range(points.shape[0]):
        found[count], apart = points[i], square(points[i] - centre)
        count += (inner < apart) & (apart < reach * reach)
    return result[:count]
