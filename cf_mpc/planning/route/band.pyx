# cython: boundscheck=False, wraparound=False
"""Loops over a route's points: resampling, and the elastic band that `smoothing` explains."""

import numpy as np

from libc.math cimport INFINITY, sqrt


def normals_of(band):
    """Return the direction to the left at each point but the ends."""
    cdef const double[::1] xy = band.view(float)
    normals = np.empty(xy.shape[0] - 4)
    cdef double[::1] normal = normals
    cdef Py_ssize_t i
    cdef double x, y, length
    for i in range(0, normal.shape[0], 2):
        x, y = xy[i + 4] - xy[i], xy[i + 5] - xy[i + 1]
        length = sqrt(x * x + y * y) + 1e-12
        normal[i], normal[i + 1] = -y / length, x / length
    return normals.view(complex)


def moves_of(
    band, normals, obstacles, behind, double tension, double bending, double first_bending,
    double stiffness, double wished, const double[::1] pull, const double[::1] drag,
):
    """Return how far to the left each inner point moves in one Gauss-Newton step.

    `obstacles` has two rows, with NaN for none. `behind` is a point before the first. The ground
    adds `pull` to the force and `drag` to the stiffness, unless they are None.
    """
    cdef const double[::1] xy = band.view(float), normal = normals.view(float)
    cdef const double[::1] near = obstacles.view(float)
    cdef Py_ssize_t i, k, side, inner = normal.shape[0] // 2
    cdef double[:, ::1] rows = np.zeros((12, inner + 2))
    cdef double *weights = &rows[0, 0]
    cdef double *slope = &rows[1, 0]
    cdef double *moves = &rows[2, 0]
    cdef double *pivots = &rows[3, 0]
    cdef double *first = &rows[4, 0]
    cdef double *second = &rows[5, 0]
    cdef double[:, ::1] curves = rows[6:8], pushes = rows[8:10], intrusions = rows[10:12]
    cdef double x, y, distance, force, pivot
    # Second differences at every point but the last, the first against the point behind.
    curves[0, 0] = behind.real - xy[0] + (xy[2] - xy[0])
    curves[1, 0] = behind.imag - xy[1] + (xy[3] - xy[1])
    weights[0] = first_bending
    for i in range(1, inner + 1):
        weights[i] = bending
        for k in range(2):
            curves[k, i] = xy[2 * i - 2 + k] - xy[2 * i + k] + (xy[2 * i + 2 + k] - xy[2 * i + k])
    for i in range(inner):
        for k in range(2):
            slope[i] += normal[2 * i + k] * (
                weights[i] * curves[k, i]
                - (2 * weights[i + 1] + tension) * curves[k, i + 1]
                + weights[i + 2] * curves[k, i + 2]
            )
        for side in range(2):
            x = xy[2 * i + 2] - near[2 * (side * inner + i)]
            y = xy[2 * i + 3] - near[2 * (side * inner + i) + 1]
            distance, intrusions[side, i] = sqrt(x * x + y * y) + 1e-12, -1.0
            if distance == distance:
                pushes[side, i] = (x * normal[2 * i] + y * normal[2 * i + 1]) / distance
                intrusions[side, i] = wished - distance
    for _ in range(10):  # which obstacles are touched depends on the move
        for i in range(inner):  # the five diagonals as L D L', and the forward solve
            pivot = weights[i] + 4 * weights[i + 1] + weights[i + 2] + 2 * tension
            force = -slope[i]
            if pull is not None:
                force, pivot = force + pull[i], pivot + drag[i]
            for side in range(2):
                if intrusions[side, i] > pushes[side, i] * moves[i]:
                    pivot += stiffness * pushes[side, i] * pushes[side, i]
                    force += stiffness * pushes[side, i] * intrusions[side, i]
            first[i] = -2 * (weights[i + 1] + weights[i + 2]) - tension
            if i > 0:
                pivot -= first[i - 1] * first[i - 1] * pivots[i - 1]
                force -= first[i - 1] * moves[i - 1]
                first[i] -= first[i - 1] * second[i - 1] * pivots[i - 1]
            if i > 1:
                pivot -= second[i - 2] * second[i - 2] * pivots[i - 2]
                force -= second[i - 2] * moves[i - 2]
            pivots[i], moves[i] = pivot, force
            first[i], second[i] = first[i] / pivot, weights[i + 2] / pivot
        for i in range(inner - 1, -1, -1):
            moves[i] = moves[i] / pivots[i] - first[i] * moves[i + 1] - second[i] * moves[i + 2]
    return np.asarray(rows[2, :inner])


def evenly(line, double spacing, double reach):
    """Return evenly spaced points along the first `reach` of a polyline, and the rest of it."""
    cdef const double[::1] xy = np.ascontiguousarray(line).view(float)
    cdef Py_ssize_t i, j = 0, count = xy.shape[0] // 2, rest = count
    cdef double[::1] lengths = np.zeros(count)
    cdef double x, y, end, share
    for i in range(1, count):
        x, y = xy[2 * i] - xy[2 * i - 2], xy[2 * i + 1] - xy[2 * i - 1]
        lengths[i] = lengths[i - 1] + sqrt(x * x + y * y)
        if lengths[i] > reach:
            rest = i
            break
    end = reach if rest < count else lengths[count - 1]
    cdef Py_ssize_t steps = max(<Py_ssize_t>(end / spacing + 0.5), 1), last = min(rest, count - 1)
    points = np.empty(2 * steps + 2)
    cdef double[::1] point = points
    for i in range(steps + 1):
        while j + 1 < last and lengths[j + 1] < end * i / steps:
            j += 1
        share = min((end * i / steps - lengths[j]) / (lengths[j + 1] - lengths[j] + 1e-300), 1.0)
        point[2 * i] = xy[2 * j] + share * (xy[2 * j + 2] - xy[2 * j])
        point[2 * i + 1] = xy[2 * j + 1] + share * (xy[2 * j + 3] - xy[2 * j + 1])
    return points.view(complex), line[rest:]


def from_place(line, place, end, double within, double lead):
    """Return a polyline from `place` to `end`, along a line that `place` is beside.

    It joins the line `lead` beyond the nearest point of its first `within` metres.
    """
    cdef const double[::1] xy = np.ascontiguousarray(line).view(float)
    cdef Py_ssize_t i, last = xy.shape[0] // 2 - 1
    cdef double x = place.real, y = place.imag, done = 0, joint = 0, least = INFINITY
    cdef double dx, dy, length, along, square
    for i in range(last):
        dx, dy = xy[2 * i + 2] - xy[2 * i], xy[2 * i + 3] - xy[2 * i + 1]
        length = sqrt(dx * dx + dy * dy) + 1e-12
        along = min(max(((x - xy[2 * i]) * dx + (y - xy[2 * i + 1]) * dy) / length, 0.0), length)
        square = (xy[2 * i] + along * dx / length - x) ** 2
        square += (xy[2 * i + 1] + along * dy / length - y) ** 2
        if square < least:
            least, joint = square, done + along + lead
        done += length
        if done > within:
            break
    for i in range(last):
        dx, dy = xy[2 * i + 2] - xy[2 * i], xy[2 * i + 3] - xy[2 * i + 1]
        length = sqrt(dx * dx + dy * dy) + 1e-12
        if joint < length - 1e-6:
            way = np.empty(last - i + 2, complex)
            way[2:] = line[i + 1 :]
            way[0], way[last - i + 1] = place, end
            way[1] = complex(xy[2 * i] + joint * dx / length, xy[2 * i + 1] + joint * dy / length)
            return way
        joint -= length
    return np.array([place, end], complex)
