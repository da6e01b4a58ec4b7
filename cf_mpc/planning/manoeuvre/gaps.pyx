# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Gaps between a footprint and obstacles, at a pose or all along a move."""

cimport cython
from libc.math cimport INFINITY, cos, fabs, sin, sqrt

from functools import lru_cache

import numpy as np

SIDES = 6
cdef double FINEST = 0.005  # m that the body moves between two looks, at least
cdef double MOST_BUCKETS = 60000


cdef inline double larger(double a, double b):
    return a if a > b else b


cdef inline double smaller(double a, double b):
    return a if a < b else b


cdef inline (double, double) moved(double yaw, double travel, double turn):
    if fabs(turn) > 1e-9:
        travel *= sin(turn / 2) / (turn / 2)
    return travel * cos(yaw + turn / 2), travel * sin(yaw + turn / 2)


@lru_cache(maxsize=8)
def shape(given):
    """Return the corners in rows, their bounding box, and whether they fill it."""
    corners = np.array(given or [0j])
    box = corners.real.min(), corners.real.max(), corners.imag.min(), corners.imag.max()
    area = (corners.conjugate() * np.roll(corners, -1)).imag.sum() / 2
    boxy = area >= (box[1] - box[0]) * (box[3] - box[2]) - 1e-9
    return corners.view(float).reshape(-1, 2), box, bool(boxy)


@cython.final
cdef class Gaps:
    """The obstacles, sorted into square buckets. No gap is measured beyond `reach`.

    Attributes:
        work: How many buckets and points have been looked at.
        least: The least gap along the latest `run`.
        last: The gap at its end.
    """

    cdef public long work
    cdef readonly double least, last, reach
    cdef double[:, ::1] corners, points, bounds
    cdef int[::1] starts
    cdef double rounding, left, right, low, high, x0, y0, cell
    cdef double near_x, near_y, normal_x, normal_y
    cdef int columns, rows
    cdef bint boxy

    def __init__(self, footprint, obstacles, double reach):
        # A disc is a point that is rounded off.
        self.rounding, self.reach = 0.0 if footprint.corners else footprint.radius, reach
        self.corners, box, self.boxy = shape(footprint.corners)
        self.left, self.right, self.low, self.high = box
        flat = np.ascontiguousarray(obstacles, complex).view(float)
        self.sort(flat.reshape(-1, 2), larger(footprint.radius / 4, 0.2))

    cdef sort(self, const double[:, ::1] given, double cell):
        cdef int count = given.shape[0], i, k
        cdef double x1 = -INFINITY, y1 = -INFINITY, left, right, low, high
        self.x0 = self.y0 = INFINITY
        for i in range(count):
            self.x0, x1 = smaller(self.x0, given[i, 0]), larger(x1, given[i, 0])
            self.y0, y1 = smaller(self.y0, given[i, 1]), larger(y1, given[i, 1])
        if not count:
            self.x0 = self.y0 = x1 = y1 = 0.0
        self.cell = cell = larger(cell, (x1 - self.x0 + y1 - self.y0) / 2 / sqrt(MOST_BUCKETS))
        self.columns, self.rows = <int>((x1 - self.x0) / cell) + 1, <int>((y1 - self.y0) / cell) + 1
        self.starts = np.zeros(self.columns * self.rows + 2, np.intc)
        self.points, self.bounds = np.empty((count, 2)), np.empty((count, 3))
        cdef int[::1] keys = np.empty(count, np.intc)
        for i in range(count):
            keys[i] = <int>((given[i, 1] - self.y0) / cell) * self.columns
            keys[i] += <int>((given[i, 0] - self.x0) / cell)
            self.starts[keys[i] + 2] += 1
        for k in range(2, self.starts.shape[0]):
            self.starts[k] += self.starts[k - 1]
        for i in range(count):
            k = self.starts[keys[i] + 1]
            self.points[k, 0], self.points[k, 1] = given[i, 0], given[i, 1]
            self.starts[keys[i] + 1] += 1
        # A circle round each bucket's points is kept at the index of its first.
        for k in range(self.columns * self.rows):
            left, right, low, high = INFINITY, -INFINITY, INFINITY, -INFINITY
            for i in range(self.starts[k], self.starts[k + 1]):
                left, right = smaller(left, self.points[i, 0]), larger(right, self.points[i, 0])
                low, high = smaller(low, self.points[i, 1]), larger(high, self.points[i, 1])
            if left <= right:
                i = self.starts[k]
                self.bounds[i, 0], self.bounds[i, 1] = (left + right) / 2, (low + high) / 2
                self.bounds[i, 2] = sqrt((right - left) ** 2 + (high - low) ** 2) / 2

    cdef inline double from_box(self, double x, double y):
        """Return the squared distance from the bounding box, of a point in the body's frame."""
        x = larger(larger(self.left - x, x - self.right), 0.0)
        y = larger(larger(self.low - y, y - self.high), 0.0)
        return x * x + y * y

    cdef inline double from_outside(self, double x, double y):
        """Do as `from_outline`, for a point outside a body that fills its bounding box."""
        self.near_x = smaller(larger(x, self.left), self.right)
        self.near_y = smaller(larger(y, self.low), self.high)
        x, y = x - self.near_x, y - self.near_y
        cdef double least = sqrt(x * x + y * y) + 1e-12, inverse = 1 / least
        self.normal_x, self.normal_y = x * inverse, y * inverse
        return least

    cdef double from_outline(self, double x, double y):
        """Return the signed distance, and note the nearest place on the outline and its normal."""
        cdef int count = self.corners.shape[0], i
        cdef double ax = self.corners[count - 1, 0], ay = self.corners[count - 1, 1]
        cdef double least = INFINITY, bx, by, dx, dy, share
        cdef bint inside = False
        for i in range(count):
            bx, by, dx, dy = self.corners[i, 0] - ax, self.corners[i, 1] - ay, x - ax, y - ay
            if (ay > y) != (self.corners[i, 1] > y) and (dx * by < dy * bx) == (by > 0):
                inside = not inside
            share = smaller(larger((dx * bx + dy * by) / (bx * bx + by * by + 1e-300), 0.0), 1.0)
            dx, dy = dx - share * bx, dy - share * by
            if dx * dx + dy * dy < least:
                least, self.near_x, self.near_y = dx * dx + dy * dy, x - dx, y - dy
            ax, ay = self.corners[i, 0], self.corners[i, 1]
        least = (sqrt(least) + 1e-12) * (-1 if inside else 1)
        self.normal_x, self.normal_y = (x - self.near_x) / least, (y - self.near_y) / least
        self.work += 2 * count
        return least

    cdef double look(self, double x, double y, double yaw, double reach, double* contacts):
        """Return the gap at a pose, and lower the `contacts` if there are any to keep."""
        cdef double c = cos(yaw), s = sin(yaw), best = reach + self.rounding, dx, dy, u, v, found
        cdef double along = (self.right - self.left) / 2, across = (self.high - self.low) / 2
        u, v = self.left + along, self.low + across
        dx, dy = x + c * u - s * v - self.x0, y + s * u + c * v - self.y0
        u, v = fabs(c) * along + fabs(s) * across + best, fabs(s) * along + fabs(c) * across + best
        cdef bint plain
        self.work += 30
        if dx + u < 0 or dy + v < 0 or smaller(
            self.columns * self.cell - dx + u, self.rows * self.cell - dy + v
        ) < 0:
            return reach
        cdef int first = <int>larger((dx - u) / self.cell, 0)
        cdef int final = <int>smaller((dx + u) / self.cell, self.columns - 1)
        cdef int bottom = <int>larger((dy - v) / self.cell, 0)
        cdef int top = <int>smaller((dy + v) / self.cell, self.rows - 1)
        cdef int row, k, i
        for row in range(bottom, top + 1):
            for k in range(row * self.columns + first, row * self.columns + final + 1):
                i = self.starts[k]
                if i == self.starts[k + 1]:
                    continue
                dx, dy, found = self.bounds[i, 0] - x, self.bounds[i, 1] - y, self.bounds[i, 2]
                self.work += 2
                if self.from_box(c * dx + s * dy, c * dy - s * dx) > (best + found) ** 2:
                    continue
                self.work += self.starts[k + 1] - i
                for i in range(self.starts[k], self.starts[k + 1]):
                    dx, dy = self.points[i, 0] - x, self.points[i, 1] - y
                    u, v = c * dx + s * dy, c * dy - s * dx
                    found = self.from_box(u, v)
                    if found >= best * best:
                        continue
                    if contacts:
                        plain = self.boxy and found > 0
                        found = self.from_outside(u, v) if plain else self.from_outline(u, v)
                        self.keep(found - self.rounding, c, s, contacts)
                        continue
                    best = sqrt(found) if self.boxy else smaller(self.from_outline(u, v), best)
                    if best <= self.rounding:
                        return 0.0
        return best - self.rounding

    cdef inline void keep(self, double gap, double c, double s, double* contacts):
        cdef double nx = self.normal_x, ny = self.normal_y
        if fabs(nx) > fabs(ny):
            contacts += 4 * (nx > 0)
        else:
            contacts += 4 * (2 + 2 * (ny > 0) + (2 * self.near_x > self.left + self.right))
        if gap < contacts[0]:
            contacts[0], contacts[1], contacts[2] = gap, s * ny - c * nx, -s * nx - c * ny
            contacts[3] = self.near_y * nx - self.near_x * ny

    cdef double stride(self, double travel, double turn):
        """Return the furthest that any part of the outline goes in a move."""
        cdef double most = 1e-18
        cdef int i
        for i in range(self.corners.shape[0]):
            most = larger(
                most, (travel - turn * self.corners[i, 1]) ** 2 + (turn * self.corners[i, 0]) ** 2
            )
        return sqrt(most)

    def at(self, double x, double y, double yaw):
        """Return the gap at a pose, which is 0 if an obstacle is within the body."""
        return self.look(x, y, yaw, self.reach, NULL)

    cpdef double run(
        self, double x, double y, double yaw, double gap, double travel, double turn, double margin
    ):
        """Return the share of a move that keeps `margin`, from a pose that has `gap`.

        Between two looks the body moves by no more than its gap, so nothing is jumped over.
        """
        cdef double stride = self.stride(travel, turn), done = 0.0, ahead, dx, dy, found
        cdef double shut = INFINITY
        self.least = gap
        while done < 1 and (shut - done) * stride > 2 * FINEST:
            ahead = smaller(smaller(done + larger(gap, FINEST) / stride, (done + shut) / 2), 1.0)
            dx, dy = moved(yaw, ahead * travel, ahead * turn)
            found = self.look(x + dx, y + dy, yaw + ahead * turn, self.reach, NULL)
            if found < margin:
                shut = ahead
            else:
                done, gap, self.least = ahead, found, smaller(self.least, found)
        self.last = gap
        return done

    def along(self, const double[:, :] poses, const double[:] travels, const double[:] turns):
        """Return the least gap along the move from each pose, a row of x, y and yaw."""
        cdef double[::1] gaps = np.zeros(travels.shape[0])
        cdef double x, y, yaw, gap
        cdef int i
        for i in range(gaps.shape[0]):
            x, y, yaw = poses[i, 0], poses[i, 1], poses[i, 2]
            gap = self.look(x, y, yaw, self.reach, NULL)
            if self.run(x, y, yaw, gap, travels[i], turns[i], 1e-6) == 1:
                gaps[i] = self.least
        return np.asarray(gaps)

    def ahead(
        self,
        const double[:, :] poses,
        const double[:] travels,
        const double[:] turns,
        const double[:] shares,
        double margin,
    ):
        """Return how many times over each move could be made from its pose, at most `shares`."""
        cdef double[::1] free = np.zeros(travels.shape[0])
        cdef double x, y, yaw, gap, kept
        cdef int i
        for i in range(free.shape[0]):
            x, y, yaw = poses[i, 0], poses[i, 1], poses[i, 2]
            gap = self.look(x, y, yaw, self.reach, NULL)
            kept = smaller(margin, gap / 2)
            free[i] = shares[i] * self.run(
                x, y, yaw, gap, shares[i] * travels[i], shares[i] * turns[i], kept
            )
        return np.asarray(free)

    def contacts(
        self, const double[:, :] poses, const double[:] travels, const double[:] turns, double reach
    ):
        """Return the nearest contact on each of the body's `SIDES`, about each pose.

        A contact is a gap and its derivatives by x, y and yaw. The sides are the back, the front
        and the two halves of each flank. A pose answers for half of the moves to and from it.
        """
        found = np.zeros((poses.shape[0], SIDES, 4))
        found[:, :, 0] = reach
        cdef double[:, :, ::1] contacts = found
        cdef double share, dx, dy
        cdef int i, move, k, count
        for i in range(poses.shape[0]):
            self.look(poses[i, 0], poses[i, 1], poses[i, 2], reach, &contacts[i, 0, 0])
            for move in range(max(i - 1, 0), min(i + 1, travels.shape[0])):
                count = <int>(self.stride(travels[move], turns[move]) / reach + 0.5)
                for k in range(count):
                    share = (k + 1.0) / count * (0.5 if move == i else -0.5)
                    dx, dy = moved(poses[i, 2], share * travels[move], share * turns[move])
                    dx, dy = poses[i, 0] + dx, poses[i, 1] + dy
                    self.look(dx, dy, poses[i, 2] + share * turns[move], reach, &contacts[i, 0, 0])
        return found
