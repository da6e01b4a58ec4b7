# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Point index: points sorted into square cells, for nearest-point queries; and thinning.

The cells wrap round a table of fixed size, so points may lie any distance apart. Cells that share
a slot cost time and nothing else, since every distance is measured.
"""

import numpy as np

cimport cython
from libc.math cimport NAN, fabs, sqrt

from cf_mpc.kinematics.plane cimport scaled, square, whole, xy


cdef inline object _flat(points):
    return np.asarray(points, complex).ravel()


@cython.final
cdef class PointIndex:
    """Built in time linear in the points. `cell` is best about the usual reach of a query."""

    def __init__(self, points, double cell):
        cdef const Point[::1] given = _flat(points)
        cdef Py_ssize_t i, count = given.shape[0]
        self.scale, self.side = 1 / cell, 32
        while self.side * self.side < 2 * count:
            self.side *= 2
        cdef Py_ssize_t size = self.side * self.side + 2
        self.points, self.starts = np.empty(count, complex), np.zeros(size + count, np.intc)
        cdef int* starts = &self.starts[0]
        cdef int* slots = starts + size
        cdef Point at
        for i in range(count):
            at = scaled(given[i], self.scale)
            slots[i] = self._slot(whole(at.real), whole(at.imag))
            starts[slots[i] + 2] += 1
        for i in range(2, size):
            starts[i] += starts[i - 1]
        for i in range(count):
            self.points[starts[slots[i] + 1]] = given[i]
            starts[slots[i] + 1] += 1

    def nearest(self, places, double reach):
        """Return each place's distance from the nearest point, at most `reach`, and that point.

        Where there is none within reach, the point is NaN.
        """
        cdef const Point[::1] at = _flat(places)
        result = np.empty(at.shape[0]), np.empty(at.shape[0], complex)
        cdef double[::1] distances = result[0]
        cdef Point[::1] found = result[1]
        cdef Py_ssize_t i
        cdef int best = -1
        cdef double least
        for i in range(at.shape[0]):
            least = reach * reach
            best = self.find(at[i], best, &least)
            distances[i] = reach if best < 0 else sqrt(least)
            found[i] = xy(NAN, NAN) if best < 0 else self.points[best]
        return result

    def distances(self, const Point[:] places, double reach):
        """Return only the distances."""
        result = np.empty(places.shape[0])
        cdef double[::1] distances = result
        cdef Py_ssize_t i
        cdef int best = -1
        cdef double least
        for i in range(places.shape[0]):
            least = reach * reach
            best = self.find(places[i], best, &least)
            distances[i] = reach if best < 0 else sqrt(least)
        return result

    def clear_of(self, const Point[:] places, double reach):
        """Return the places that have no point within `reach`."""
        result = np.empty(places.shape[0], complex)
        cdef Point[::1] kept = result
        cdef Py_ssize_t i, count = 0
        cdef int best = -1
        cdef double least
        for i in range(places.shape[0]):
            least = reach * reach
            if best < 0 or square(self.points[best] - places[i]) >= least:
                best = self.find(places[i], -1, &least)
            kept[count] = places[i]
            count += best < 0
        return result[:count]

    def within(self, Point centre, double reach):
        """Return the points within `reach` of `centre` along each axis."""
        cdef long long row, column, left, bottom, across
        cdef int i, slot, count = 0
        cdef Point offset
        result = np.empty(self.points.shape[0], complex)
        cdef Point[::1] found = result
        across = <long long>min(2 * reach * self.scale + 2, <double>self.side)
        left = 0 if across == self.side else whole((centre.real - reach) * self.scale)
        bottom = 0 if across == self.side else whole((centre.imag - reach) * self.scale)
        for row in range(bottom, bottom + across):
            for column in range(left, left + across):
                slot = self._slot(column, row)
                for i in range(self.starts[slot], self.starts[slot + 1]):
                    found[count], offset = self.points[i], self.points[i] - centre
                    count += max(fabs(offset.real), fabs(offset.imag)) <= reach
        return result[:count]

    cdef int find(self, Point place, int guess, double* least):
        """Return the nearest point within the root of `least`, which it lowers; or else -1.

        Places mostly follow one another, so the last answer is a `guess` that narrows the search.
        """
        cdef int best = -1, first, last
        cdef long long row, left, right
        if not fabs(place.real) + fabs(place.imag) < 1e15:
            return -1
        if guess >= 0:
            best = self._among(place, guess, guess + 1, best, least)
        cdef double reach = sqrt(least[0]) * self.scale
        cdef Point at = scaled(place, self.scale)
        if 2 * reach + 2 >= self.side:
            return self._among(place, 0, self.points.shape[0], best, least)
        left, right = whole(at.real - reach), whole(at.real + reach)
        for row in range(whole(at.imag - reach), whole(at.imag + reach) + 1):
            first, last = self._slot(left, row), self._slot(right, row)
            if first > last:  # the row wraps round
                best = self._among(
                    place, self.starts[first], self.starts[self._slot(-1, row) + 1], best, least
                )
                first = self._slot(0, row)
            best = self._among(place, self.starts[first], self.starts[last + 1], best, least)
        return best

    cdef int _slot(self, long long column, long long row):
        return (row & (self.side - 1)) * self.side + (column & (self.side - 1))

    cdef int _among(self, Point place, int first, int last, int best, double* least):
        cdef int i
        cdef double apart, nearest = least[0]
        for i in range(first, last):
            apart = square(self.points[i] - place)
            if apart < nearest:
                nearest, best = apart, i
        least[0] = nearest
        return best


cdef int _number_cells(const Point[::1] points, double cell, int[::1] numbers) except -1:
    """Number each point's cell, in the order of their first points; return how many there are."""
    cdef Py_ssize_t i, slot, size = 16
    cdef unsigned long long key
    cdef int count = 0
    while size < 2 * numbers.shape[0]:
        size *= 2
    cdef unsigned long long[:, ::1] held = np.zeros((size, 2), np.ulonglong)  # a key, its number
    for i in range(numbers.shape[0]):
        key = <unsigned long long>whole(points[i].real / cell) << 32
        key += whole(points[i].imag / cell)
        slot = ((key * 0x9E3779B97F4A7C15ULL) >> 40) & (size - 1)
        while held[slot, 1] and held[slot, 0] != key:
            slot = (slot + 1) & (size - 1)
        if not held[slot, 1]:
            count += 1
            held[slot, 0], held[slot, 1] = key, count
        numbers[i] = held[slot, 1] - 1
    return count


def merged(points, double cell):
    """Return the mean of the points in each cell."""
    cdef const Point[::1] given = _flat(points)
    cdef int[:, ::1] table = np.zeros((2, given.shape[0]), np.intc)  # cells, and their members
    cdef int count = _number_cells(given, cell, table[0]), each
    result = np.zeros(count, complex)
    cdef Point[::1] means = result
    cdef Py_ssize_t i
    for i in range(given.shape[0]):
        each = table[0, i]
        table[1, each] += 1
        means[each] = means[each] + scaled(given[i] - means[each], 1.0 / table[1, each])
    return result


def outermost(points, double cell):
    """Return the indices of each cell's outermost points along the two diagonals.

    A straight wall keeps its two ends in each cell, so a door in it keeps its width.
    """
    cdef const Point[::1] given = _flat(points)
    cdef int[::1] numbers = np.empty(given.shape[0], np.intc)
    cdef int count = _number_cells(given, cell, numbers), way, j
    indices = np.full((count, 4), -1, np.intc)
    cdef int[:, ::1] best = indices
    cdef Py_ssize_t i
    cdef Point z = 0
    for i in range(numbers.shape[0]):
        for way in range(4):
            j = best[numbers[i], way]
            if j >= 0:
                z = given[i] - given[j]
            if j < 0 or (z.real if way & 1 else -z.real) + (z.imag if way & 2 else -z.imag) > 0:
                best[numbers[i], way] = i
    return np.unique(indices)
