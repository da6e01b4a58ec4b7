# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Iterative closest points, from point to line: how to move a scan onto an earlier one."""

import numpy as np

cimport cython
from libc.math cimport M_PI, fabs

from cf_mpc.kinematics.plane cimport (
    Point, bearing, cross, dot, facing, left_of, norm, scaled, square, xy,
)
from cf_mpc.perception.matching.support cimport Pair, fixes_the_heading, most_faced, support
from cf_mpc.perception.sight cimport Sight

from cf_mpc.perception.matching.match import Match

cdef enum:
    BINS = 720
    MOST_POINTS = 160
    LEAST_POINTS = 20
    ROUNDS = 5

cdef double[ROUNDS] REACHES = [0.15, 0.1, 0.06, 0.05, 0.05]  # m within which points are paired
cdef double BREAK = 0.06  # m between two returns of one surface, besides what their range adds
cdef double SLANT = 0.04  # of the range
cdef double SETTLED = 5e-4  # m
cdef double BLUR = 0.005  # m, besides the noise, by which a surface differs between two views
cdef double AGREEING = 0.6  # of the points that the earlier scan could see
cdef double ENOUGH = 3.5  # small surfaces that must face a direction


@cython.final
cdef class Surfaces:
    """A scan's returns about its scanner, with their normals. It keeps only those that have one.

    `moving` marks the returns to leave out, or is None.
    """

    cdef readonly object scan
    cdef Sight sight
    cdef Point[:, ::1] table
    cdef Point* points
    cdef Point* normals
    cdef int[::1] numbers  # of their surfaces
    cdef int heads[BINS]  # a point at each bearing, or -1
    cdef Py_ssize_t count
    cdef bint is_sorted

    def __init__(self, scan, moving):
        cdef const Point[:] returns = scan.returns if moving is None else scan.returns[~moving]
        cdef Py_ssize_t i, low, high, size = returns.shape[0]
        self.scan, self.sight = scan, scan.sight
        self.table, self.numbers = np.empty((2, size + 1), complex), np.zeros(2 * size + 1, np.intc)
        self.points, self.normals = &self.table[0, 0], &self.table[1, 0]
        cdef int* surface = &self.numbers[size]
        cdef double apart, baseline = 0.04 + 5 * self.sight.noise, half = baseline * baseline / 4
        cdef Point chord
        for i in range(1, size):
            apart = BREAK + SLANT * norm(returns[i] - self.sight.origin)
            surface[i] = surface[i - 1] + (square(returns[i] - returns[i - 1]) > apart * apart)
        for i in range(size):  # a normal is that of a chord about `baseline` long
            low = high = i
            while low and surface[low - 1] == surface[i]:
                if square(returns[low] - returns[i]) >= half:
                    break
                low -= 1
            while high + 1 < size and surface[high + 1] == surface[i]:
                if square(returns[high] - returns[i]) >= half:
                    break
                high += 1
            chord = returns[high] - returns[low]
            if low < i < high and norm(chord) >= 0.7 * baseline:
                self.points[self.count] = returns[i] - self.sight.origin
                self.normals[self.count] = scaled(left_of(chord), 1 / norm(chord))
                self.numbers[self.count] = surface[i]
                self.count += 1

    def match(self, Surfaces later, Point guess, *, bint crowded, bint sliding):
        """Match a later scan to this one, starting from a guess at its shift.

        In a scene that may be `crowded`, only long walls count. A robot that is `sliding` already
        has no better guide than a single post.
        """
        if later.count < LEAST_POINTS:
            return Match()
        cdef Pair pairs[MOST_POINTS]
        cdef Py_ssize_t i, k, stride = (later.count - 1) // MOST_POINTS + 1
        cdef Py_ssize_t count = (later.count - 1) // stride + 1, agreeing = 0, in_view = 0
        cdef Point body = later.scan.body.position, shift = guess, placed = 0, step = 0
        cdef double blur = BLUR + later.sight.noise / 2, turn = 0, turning
        for i in range(count):
            pairs[i].arm = later.points[i * stride] + (later.sight.origin - body)
            pairs[i].own, pairs[i].surface = later.normals[i * stride], later.numbers[i * stride]
        for k in range(ROUNDS):
            placed = body - self.sight.origin + shift
            self.pair(pairs, count, placed, facing(turn), REACHES[k])
            turning = improvement(pairs, count, blur + REACHES[k] / 4 / ((1 + k) * (1 + k)), &step)
            shift, turn = shift + step, turn + turning
            if norm(step) + fabs(turning) < SETTLED * (1 if k else 5):
                break
        for i in range(count):
            in_view += self.sight.passes(pairs[i].turned + placed + self.sight.origin) > -REACHES[0]
            pairs[agreeing] = pairs[i]
            agreeing += square(pairs[i].normal) > 0 and fabs(pairs[i].miss) < 3 * blur
        if agreeing < max(<double>LEAST_POINTS, AGREEING * in_view):
            return Match()
        cdef Point way = most_faced(pairs, agreeing), known_shift = 0
        cdef double faced, worst = 1e300
        known = []
        for k in range(2):
            faced = support(pairs, agreeing, way, crowded)
            if faced >= (1 if sliding else ENOUGH):
                known.append(way)
                known_shift, worst = known_shift + scaled(way, dot(way, shift)), min(worst, faced)
            way = left_of(way)
        if not known or not fixes_the_heading(pairs, agreeing):
            return Match()
        return Match(known_shift, turn, tuple(known), worst)

    cdef void pair(self, Pair* pairs, Py_ssize_t count, Point body, Point turn, double reach):
        """Pair each with the nearest point within `reach`, unless it lies past a surface's end."""
        cdef Py_ssize_t i, k, middle, width
        cdef int j, best
        cdef double least, distance, apart
        cdef Point point
        if not self.is_sorted:
            for k in range(BINS):
                self.heads[k] = -1
            for i in range(self.count):
                self.heads[bin_of(self.points[i])] = i
            self.is_sorted = True
        for i in range(count):
            pairs[i].turned, pairs[i].normal, pairs[i].miss = pairs[i].arm * turn, 0, 0
            point = pairs[i].turned + body
            distance = norm(point) + 1e-9
            middle, width = bin_of(point), <Py_ssize_t>min(reach / distance * BINS / 6.28 + 3, 60)
            best, least = -1, (reach + 0.01 * distance) ** 2
            for k in range(middle - width, middle + width + 1):
                j = self.heads[k + BINS if k < 0 else k - BINS if k >= BINS else k]
                apart = square(point - self.points[j]) if j >= 0 else least
                if apart < least:
                    best, least = j, apart
            if best >= 0:
                point = point - self.points[best]
                if fabs(cross(point, self.normals[best])) <= reach / 2 + 0.01 * distance:
                    pairs[i].normal = self.normals[best]
                    pairs[i].miss = dot(point, self.normals[best])


cdef inline Py_ssize_t bin_of(Point point):
    cdef double place = (bearing(point) / (2 * M_PI) + 1) * BINS
    return <Py_ssize_t>place % BINS if place >= 0 else 0


cdef double improvement(const Pair* pairs, Py_ssize_t count, double blur, Point* shift):
    """Find the shift, and return the turn, of one damped step on Cauchy's loss."""
    cdef double xx = 0.5, mixed = 0, yy = 0.5, turns = 0.5, twist = 0, weight, lever
    cdef Point both = 0, pull = 0, normal
    cdef Py_ssize_t i
    for i in range(count):
        normal, lever = pairs[i].normal, cross(pairs[i].turned, pairs[i].normal)
        weight = blur * blur / (blur * blur + pairs[i].miss * pairs[i].miss)
        xx, yy = xx + weight * normal.real * normal.real, yy + weight * normal.imag * normal.imag
        mixed, turns = mixed + weight * normal.real * normal.imag, turns + weight * lever * lever
        both += scaled(normal, weight * lever)
        pull -= scaled(normal, weight * pairs[i].miss)
        twist -= weight * lever * pairs[i].miss
    cdef Point by_turn = solved(xx, mixed, yy, both)
    cdef double turn = (twist - dot(by_turn, pull)) / (turns - dot(by_turn, both))
    shift[0] = solved(xx, mixed, yy, pull) - scaled(by_turn, turn)
    return turn


cdef inline Point solved(double xx, double mixed, double yy, Point z):
    """Return the inverse of a symmetric matrix times a vector."""
    z = xy(yy * z.real - mixed * z.imag, xx * z.imag - mixed * z.real)
    return scaled(z, 1 / (xx * yy - mixed * mixed))
