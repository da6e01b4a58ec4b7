# cython: boundscheck=False, wraparound=False
"""Reading a grid's cells: the outline of the occupied ones, and values between their centres.

Places are complex, in cells from the grid's outer corner.
"""

import numpy as np

from libc.math cimport floor


def outline(const signed char[:, ::1] cells, int level, window, int parts):
    """Return `parts` points on each side between a cell of `level` or more and any other.

    `window` is the first column and row, and then those past the last.
    """
    cdef Py_ssize_t left, bottom, right, top, row, column, count = 0
    cdef Py_ssize_t height = cells.shape[0], width = cells.shape[1]
    cdef const signed char *line
    cdef double[:, ::1] found = np.empty((1024 + 4 * parts, 2))
    left, bottom, right, top = window
    for row in range(max(bottom, 0), min(top, height)):
        line = &cells[row, 0]
        for column in range(max(left, 0), min(right, width)):
            if line[column] < level:
                continue
            if count + 4 * parts > found.shape[0]:
                found = np.concatenate([found, found])
            # Anticlockwise, so that each corner begins one side.
            if row == 0 or line[column - width] < level:
                count = _side(&found[0, 0], count, column, row, 1, 0, parts)
            if column == width - 1 or line[column + 1] < level:
                count = _side(&found[0, 0], count, column + 1, row, 0, 1, parts)
            if row == height - 1 or line[column + width] < level:
                count = _side(&found[0, 0], count, column + 1, row + 1, -1, 0, parts)
            if column == 0 or line[column - 1] < level:
                count = _side(&found[0, 0], count, column, row + 1, 0, -1, parts)
    return np.asarray(found)[:count].view(complex).ravel()


cdef inline Py_ssize_t _side(
    double *found, Py_ssize_t count, double x, double y, double dx, double dy, int parts
):
    cdef int part
    for part in range(parts):
        found[2 * (count + part)] = x + dx * part / parts
        found[2 * (count + part) + 1] = y + dy * part / parts
    return count + parts


def sampled(const signed char[:, ::1] cells, const double[::1] table, places, double beyond):
    """Return `table[cell + 1]` at each place, linear between the cells' centres.

    Off the grid it is `beyond`, or the nearest edge's if that is NaN.
    """
    cdef const double[::1] at = np.ascontiguousarray(places, complex).ravel().view(float)
    cdef double[::1] values = np.empty(at.shape[0] // 2)
    cdef Py_ssize_t i, row, column, above, right, height = cells.shape[0], width = cells.shape[1]
    cdef double x, y, low, high
    for i in range(values.shape[0]):
        x, y = at[2 * i], at[2 * i + 1]
        if beyond == beyond and not (0 <= x <= width and 0 <= y <= height):
            values[i] = beyond
            continue
        x = min(x - 0.5, width - 1.0) if x > 0.5 else 0.0
        y = min(y - 0.5, height - 1.0) if y > 0.5 else 0.0
        column, row = <Py_ssize_t>floor(x), <Py_ssize_t>floor(y)
        right, above = min(column + 1, width - 1), min(row + 1, height - 1)
        x, y = x - column, y - row
        low = (1 - x) * table[cells[row, column] + 1] + x * table[cells[row, right] + 1]
        high = (1 - x) * table[cells[above, column] + 1] + x * table[cells[above, right] + 1]
        values[i] = (1 - y) * low + y * high
    return np.asarray(values)
