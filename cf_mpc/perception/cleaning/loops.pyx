# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The loops over a scan's beams. A range of NaN is a beam with no return."""

import numpy as np

from libc.math cimport INFINITY, NAN, fabs, isnan, sqrt

from cf_mpc.kinematics.plane cimport Point, square, xy
from cf_mpc.perception.sight cimport BLANK, CLEAR, RETURN, TOO_NEAR

cdef enum:
    NEIGHBOURS = 4  # on each side, which divides the noise by three
    BRIDGE = 4  # beams from one return of a surface to the next, since some drop out


def readings(const double[:] raw, double least, double most):
    """Return the ranges from `least` up to `most`, the beams' kinds, and how many are unread."""
    result = np.empty(raw.shape[0]), np.empty(raw.shape[0], np.uint8)
    cdef double[::1] ranges = result[0]
    cdef unsigned char[::1] kinds = result[1]
    cdef Py_ssize_t i, unread = 0
    for i in range(raw.shape[0]):
        if raw[i] >= least:
            kinds[i] = RETURN if raw[i] < most else CLEAR
        else:
            kinds[i], unread = TOO_NEAR if raw[i] == -INFINITY else BLANK, unread + 1
        ranges[i] = raw[i] if kinds[i] == RETURN else NAN
    return result[0], result[1], unread


def noise_of(const double[::1] ranges):
    """Return a range's standard deviation, from second differences, which a surface lacks."""
    bumps = np.empty(ranges.shape[0])
    cdef double[::1] out = bumps
    cdef Py_ssize_t i, count = 0
    for i in range(1, ranges.shape[0] - 1):
        out[count] = fabs(ranges[i - 1] - 2 * ranges[i] + ranges[i + 1])
        count += not isnan(out[count])
    if count < 10:
        return 0.0
    # The lower quartile, since in clutter many bumps are edges. It is 0.78 sigma for a Gaussian.
    bumps[:count].partition(count // 4)
    return out[count // 4] / 0.78


def smoothed(const double[::1] ranges, double alike):
    """Return each range averaged with those of its neighbours that differ by at most `alike`."""
    result = np.empty(ranges.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i, j, size = ranges.shape[0]
    cdef double total, count, difference
    for i in range(size):
        total = count = 0
        if not isnan(ranges[i]):
            for j in range(max(i - NEIGHBOURS, 0), min(i + NEIGHBOURS + 1, size)):
                difference = ranges[j] - ranges[i]
                total += difference if fabs(difference) <= alike else 0
                count += 1.0 if fabs(difference) <= alike else 0
        out[i] = ranges[i] + total / count if count else NAN
    return result


def ends(const double[::1] ranges, const Point[::1] directions, mount):
    """Return where the beams end on the body, and the least distance of any from its origin."""
    result = np.empty(ranges.shape[0], complex)
    cdef Point[::1] points = result
    cdef Point origin = mount.position, heading = mount.heading
    cdef double side = -1 if mount.mirrored else 1, least = INFINITY
    cdef Py_ssize_t i
    for i in range(ranges.shape[0]):
        points[i] = origin + heading * xy(
            ranges[i] * directions[i].real, side * ranges[i] * directions[i].imag
        )
        if square(points[i]) < least:
            least = square(points[i])
    return result, sqrt(least)


def surfaces(const double[::1] ranges, double step, double gap):
    """Return the number of each beam's surface, from 1, and that surface's size in returns.

    A return joins the one before if their ranges differ by less than `gap` and the beams' spacing
    allow, or if it lies in line with the two before, as on a wall that is seen at a slant.
    """
    numbers, sizes = np.zeros((2, ranges.shape[0]), np.intp)
    cdef Py_ssize_t[::1] number = numbers, size = sizes
    cdef Py_ssize_t i, j, last = -BRIDGE - 1, start = 0, surface = 0, count = 0
    cdef double here
    cdef bint joins
    cdef Py_ssize_t beams = ranges.shape[0]
    for i in range(ranges.shape[0] + 1):
        here = ranges[i] if i < ranges.shape[0] else 0
        if isnan(here):
            continue
        joins = False
        if i < ranges.shape[0] and i - last <= BRIDGE:
            joins = fabs(here - ranges[last]) <= gap + 2 * step * (i - last) * here
            joins = joins or _in_line(&ranges[0], i - 1, beams, gap)
            joins = joins or _in_line(&ranges[0], i, beams, gap)
        if not joins:
            for j in range(start, last + 1):
                size[j] = count if number[j] else 0
            start, count, surface = i, 0, surface + 1
        if i < ranges.shape[0]:
            number[i], last, count = surface, i, count + 1
    return numbers, sizes


cdef inline bint _in_line(const double* ranges, Py_ssize_t i, Py_ssize_t beams, double gap):
    """Along a straight wall, one over the range changes evenly from beam to beam."""
    if i < 1 or i + 1 >= beams or fabs(ranges[i + 1] - ranges[i - 1]) > ranges[i] / 2:
        return False
    return fabs(2 / (1 / ranges[i - 1] + 1 / ranges[i + 1]) - ranges[i]) <= gap / 2
