# cython: boundscheck=False, wraparound=False
"""Wall grid: the nearest obstacle to each cell about the robot, so that a look-up costs nothing."""

import numpy as np

cdef Py_ssize_t MOST_CELLS = 128  # along each side


def wall_grid(const double complex[:] obstacles, double extent, double reach):
    """Return the index of each cell's nearest obstacle within `reach`, or -1, and the cells' size.

    The grid is square, and goes `extent` from the origin. Its first index is x.
    """
    cdef double cell = max(reach / 5, 2 * extent / MOST_CELLS), x, y, square
    cdef Py_ssize_t size = <Py_ssize_t>(2 * extent / cell) + 1
    cdef Py_ssize_t around = <Py_ssize_t>(reach / cell) + 1
    cdef Py_ssize_t k, i, j, column, row
    grid = np.full((size, size), -1, np.int32)
    cdef int[:, ::1] nearest = grid
    cdef float[:, ::1] least = np.full((size, size), (reach + cell) ** 2, np.float32)
    # One obstacle to a quarter of a cell bounds the work, however dense they are.
    cdef unsigned char[:, ::1] taken = np.zeros((2 * size, 2 * size), np.uint8)
    for k in range(obstacles.shape[0]):
        x, y = obstacles[k].real + extent, obstacles[k].imag + extent
        if not (0 <= x < 2 * extent and 0 <= y < 2 * extent):
            continue
        column, row = <Py_ssize_t>(2 * x / cell), <Py_ssize_t>(2 * y / cell)
        if taken[column, row]:
            continue
        taken[column, row] = 1
        for i in range(max(column // 2 - around, 0), min(column // 2 + around + 1, size)):
            for j in range(max(row // 2 - around, 0), min(row // 2 + around + 1, size)):
                square = ((i + 0.5) * cell - x) ** 2 + ((j + 0.5) * cell - y) ** 2
                if square < least[i, j]:
                    least[i, j], nearest[i, j] = square, k
    return grid, cell
