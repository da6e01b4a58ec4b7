# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Point index: points sorted into square cells, for nearest-point queries; and thinning.

The cells wrap round a table of fixed size, so points may lie any distance apart. Cells that share
a slot cost time and nothing else, since every distance is measured.
"""

import numpy as np

cimport cython
from libc.math cimport NAN, fabs, sqrt


cdef inline object _pairs(points):
    return np.ascontiguousarray(points, complex).ravel().view(float)


cdef inline long long _cell_of(double value):
    cdef long long whole = <long long>value  # `floor` is a call on processors without SSE4
    return whole - (whole > value)


@cython.final
cdef class PointIndex:
    """Built in time linear in the points. `cell` is best about the usual reach of a query."""

    cdef double[::1] xy
    cdef int[::1] starts
    cdef double cell, scale
    cdef long long side

    def __init__(self, points, double cell):
        cdef const double[::1] given = _pairs(points)
        cdef Py_ssize_t i, count = given.shape[0] // 2
        cdef int[::1] slots = np.empty(count, np.intc)
        cdef int place
        self.cell, self.scale, self.side = cell, 1 / cell, 32
        while self.side * self.side < 4 * count:
            self.side *= 2
        self.xy = np.empty(2 * count)
        self.starts = np.zeros(self.side * self.side + 2, np.intc)
        for i in range(count):
            slots[i] = self._slot(
                _cell_of(given[2 * i] * self.scale), _cell_of(given[2 * i + 1] * self.scale)
            )
            self.starts[slots[i] + 2] += 1
        for i in range(2, self.starts.shape[0]):
            self.starts[i] += self.starts[i - 1]
        for i in range(count):
            place = self.starts[slots[i] + 1]
            self.starts[slots[i] + 1] += 1
            self.xy[2 * place], self.xy[2 * place + 1] = given[2 * i], given[2 * i + 1]

    def nearest(self, places, double reach):
        """Return each place's distance from the nearest point, at most `reach`, and that point.

        Where there is none within reach, the point is NaN.
        """
        cdef const double[::1] at = _pairs(places)
        distances, points = np.empty(at.shape[0] // 2), np.empty(at.shape[0])
        cdef double[::1] distance = distances, point = points
        cdef Py_ssize_t i
        cdef int best = -1
        cdef double square
        for i in range(distance.shape[0]):
            square = reach * reach
            best = self._nearest(at[2 * i], at[2 * i + 1], best, &square)
            distance[i] = reach if best < 0 else sqrt(square)
            point[2 * i] = NAN if best < 0 else self.xy[2 * best]
            point[2 * i + 1] = NAN if best < 0 else self.xy[2 * best + 1]
        return distances, points.view(complex)

    def clear_of(self, places, double reach):
        """Return the places that have no point within `reach`."""
        cdef const double[::1] at = _pairs(places)
        clear = np.empty(at.shape[0])
        cdef double[::1] kept = clear
        cdef Py_ssize_t i, count = 0
        cdef int best = -1
        cdef double square
        for i in range(0, at.shape[0], 2):
            square = reach * reach
            if best < 0 or self._among(at[i], at[i + 1], best, best + 1, -1, &square) < 0:
                best = self._nearest(at[i], at[i + 1], -1, &square)
            if best < 0:
                kept[count], kept[count + 1] = at[i], at[i + 1]
                count += 2
        return clear[:count].view(complex)

    def within(self, centre, double reach):
        """Return the points within `reach` of `centre` along each axis."""
        cdef double x = centre.real, y = centre.imag
        cdef long long row, column, left, bottom, across
        cdef int i, slot, count = 0
        points = np.empty(self.xy.shape[0])
        cdef double[::1] found = points
        across = <long long>min(2 * reach * self.scale + 2, <double>self.side)
        left = 0 if across == self.side else _cell_of((x - reach) * self.scale)
        bottom = 0 if across == self.side else _cell_of((y - reach) * self.scale)
        for row in range(bottom, bottom + across):
            for column in range(left, left + across):
                slot = self._slot(column, row)
                for i in range(self.starts[slot], self.starts[slot + 1]):
                    if fabs(self.xy[2 * i] - x) <= reach and fabs(self.xy[2 * i + 1] - y) <= reach:
                        found[count], found[count + 1] = self.xy[2 * i], self.xy[2 * i + 1]
                        count += 2
        return points[:count].view(complex)

    cdef inline int _slot(self, long long column, long long row):
        return (row & (self.side - 1)) * self.side + (column & (self.side - 1))

    cdef int _nearest(self, double x, double y, int guess, double *square):
        """Return the nearest point within the root of `square`, which it lowers; or else -1."""
        cdef int slot, best = -1
        cdef long long row, column, left, right
        cdef double reach
        if not fabs(x) + fabs(y) < 1e15:
            return -1
        if guess >= 0:  # places mostly follow one another, and a near point narrows the search
            best = self._among(x, y, guess, guess + 1, best, square)
        reach = sqrt(square[0])
        if 2 * reach * self.scale + 2 >= self.side:
            return self._among(x, y, 0, self.xy.shape[0] // 2, best, square)
        left, right = _cell_of((x - reach) * self.scale), _cell_of((x + reach) * self.scale)
        for row in range(
            _cell_of((y - reach) * self.scale), _cell_of((y + reach) * self.scale) + 1
        ):
            for column in range(left, right + 1):
                slot = self._slot(column, row)
                best = self._among(x, y, self.starts[slot], self.starts[slot + 1], best, square)
        return best

    cdef inline int _among(self, double x, double y, int first, int last, int best, double *square):
        cdef int i
        cdef double dx, dy
        for i in range(first, last):
            dx, dy = self.xy[2 * i] - x, self.xy[2 * i + 1] - y
            if dx * dx + dy * dy < square[0]:
                square[0], best = dx * dx + dy * dy, i
        return best


cdef int _number_cells(const double[::1] xy, double cell, int[::1] numbers) except -1:
    """Number each point's cell, in the order of their first points; return how many there are."""
    cdef Py_ssize_t i, slot, size = 16
    cdef unsigned long long key
    cdef int count = 0
    while size < 2 * numbers.shape[0]:
        size *= 2
    cdef unsigned long long[::1] keys = np.empty(size, np.ulonglong)
    cdef int[::1] held = np.zeros(size, np.intc)
    for i in range(numbers.shape[0]):
        key = (<unsigned long long>_cell_of(xy[2 * i] / cell) << 32) + _cell_of(xy[2 * i + 1] / cell)
        slot = ((key * 0x9E3779B97F4A7C15ULL) >> 40) & (size - 1)
        while held[slot] and keys[slot] != key:
            slot = (slot + 1) & (size - 1)
        if not held[slot]:
            count += 1
            keys[slot], held[slot] = key, count
        numbers[i] = held[slot] - 1
    return count


def merged(points, double cell):
    """Return the mean of the points in each cell."""
    cdef const double[::1] xy = _pairs(points)
    cdef int[::1] numbers = np.empty(xy.shape[0] // 2, np.intc)
    cdef int count = _number_cells(xy, cell, numbers), each
    means = np.zeros(2 * count)
    cdef double[::1] mean = means, members = np.zeros(count)
    cdef Py_ssize_t i
    for i in range(numbers.shape[0]):
        each = numbers[i]
        members[each] += 1
        mean[2 * each] += (xy[2 * i] - mean[2 * each]) / members[each]
        mean[2 * each + 1] += (xy[2 * i + 1] - mean[2 * each + 1]) / members[each]
    return means.view(complex)


def outermost(points, double cell):
    """Return the indices of each cell's outermost points along the two diagonals.

    A straight wall keeps its two ends in each cell, so a door in it keeps its width.
    """
    cdef const double[::1] xy = _pairs(points)
    cdef int[::1] numbers = np.empty(xy.shape[0] // 2, np.intc)
    cdef int count = _number_cells(xy, cell, numbers), way, j
    indices = np.full((count, 4), -1, np.intc)
    cdef int[:, ::1] best = indices
    cdef Py_ssize_t i
    cdef double dx, dy
    for i in range(numbers.shape[0]):
        for way in range(4):
            j = best[numbers[i], way]
            if j >= 0:
                dx, dy = xy[2 * i] - xy[2 * j], xy[2 * i + 1] - xy[2 * j + 1]
            if j < 0 or (dx if way & 1 else -dx) + (dy if way & 2 else -dy) > 0:
                best[numbers[i], way] = i
    return np.unique(indices)
