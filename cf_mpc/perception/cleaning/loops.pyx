# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The loops over a scan's beams. A range of NaN is a beam with no return."""

from libc.math cimport NAN, exp, fabs, isnan

import numpy as np

cdef enum:
    NEIGHBOURS = 4  # on each side, which divides the noise by three
    BRIDGE = 4  # beams from one return of a surface to the next, since some drop out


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
                if fabs(difference) <= alike:
                    total += difference
                    count += 1
        out[i] = ranges[i] + total / count if count else NAN
    return result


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
    for i in range(ranges.shape[0] + 1):
        here = ranges[i] if i < ranges.shape[0] else 0
        if isnan(here):
            continue
        joins = False
        if i < ranges.shape[0] and i - last <= BRIDGE:
            joins = fabs(here - ranges[last]) <= gap + 2 * step * (i - last) * here
            joins |= _in_line(ranges, i - 1, gap) or _in_line(ranges, i, gap)
        if not joins:
            for j in range(start, last + 1):
                size[j] = count if number[j] else 0
            start, count, surface = i, 0, surface + 1
        if i < ranges.shape[0]:
            number[i], last, count = surface, i, count + 1
    return numbers, sizes


cdef inline bint _in_line(const double[::1] ranges, Py_ssize_t i, double gap):
    """Along a straight wall, one over the range changes evenly from beam to beam."""
    if i < 1 or i + 1 >= ranges.shape[0] or fabs(ranges[i + 1] - ranges[i - 1]) > ranges[i] / 2:
        return False
    return fabs(2 / (1 / ranges[i - 1] + 1 / ranges[i + 1]) - ranges[i]) <= gap / 2


def chances(const double[:, ::1] lone, Py_ssize_t new, double near, double step, double field):
    """Return how likely it is that false returns crowd each of the first `new` as much as is seen.

    A row is x, y, the range, and 1 unless the return was confirmed. The unconfirmed ones at a
    similar range tell how dense false returns are, and their number in a disc is Poisson's.
    """
    result = np.ones(new)
    cdef double[::1] out = result
    cdef Py_ssize_t i, j, neighbours
    cdef double reach, others, dx, dy, mean, term
    for i in range(new):
        reach, neighbours, others = near + step * lone[i, 2], -1, 0
        for j in range(lone.shape[0]):
            dx, dy = lone[j, 0] - lone[i, 0], lone[j, 1] - lone[i, 1]
            if dx * dx + dy * dy <= reach * reach:
                neighbours += 1
            elif fabs(lone[j, 2] - lone[i, 2]) <= lone[i, 2] / 2 + reach:
                others += lone[j, 3]
        mean = others * 3.1416 * reach * reach / (field * lone[i, 2] * (lone[i, 2] + 2 * reach))
        term = exp(-mean)
        for j in range(neighbours):
            out[i] -= term
            term *= mean / (j + 1)
    return result
