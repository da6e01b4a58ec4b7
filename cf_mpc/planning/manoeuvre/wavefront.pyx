# cython: boundscheck=False, wraparound=False
"""Wavefront: how far each place is from a source, round the obstacles, for a small disc."""

from libc.math cimport ceil, sqrt

import numpy as np

cdef double SLACK = 1.3  # times the distance of the other end, up to which the wave is wanted
cdef int[8] RIGHT = [1, -1, 0, 0, 1, 1, -1, -1]
cdef int[8] UP = [0, 0, 1, -1, 1, -1, 1, -1]


def mark(unsigned char[:, ::1] shut, const double[:, ::1] points, double radius):
    """Mark the cells whose centres lie within `radius` of a point. All is measured in cells."""
    cdef int i, row, column, top = shut.shape[0] - 1, final = shut.shape[1] - 1
    cdef double x, y, half
    for i in range(points.shape[0]):
        x, y = points[i, 0], points[i, 1]
        for row in range(max(<int>ceil(y - radius), 0), min(<int>(y + radius), top) + 1):
            half = sqrt(max(radius * radius - (row - y) ** 2, 0.0))
            for column in range(max(<int>ceil(x - half), 0), min(<int>(x + half), final) + 1):
                shut[row, column] = 1


cdef class Wavefront:
    """Dial's algorithm, a little at a time. A step costs 5, or 7 on a diagonal.

    Args:
        shut: The cells that cannot be entered, among them the whole border.
        origin: The centre of the first cell.
        cell: The side of one.
        source: Where the wave begins.
        other: The place that it must reach.

    Attributes:
        nearest: Of the places reached, the nearest to `other`.
    """

    cdef const unsigned char[::1] shut
    cdef int[::1] costs, queue, links
    cdef int[8] heads
    cdef int columns, rows, front, queued, waiting, other, closest
    cdef double x0, y0, cell

    def __init__(self, shut, origin, double cell, source, other):
        self.rows, self.columns = shut.shape
        self.shut, self.x0, self.y0, self.cell = shut.ravel(), origin.real, origin.imag, cell
        self.costs = np.zeros(shut.size, np.intc)  # 0 is not reached
        # A cell is queued again only if a straight step beats a diagonal one.
        self.queue, self.links = np.empty((2, 2 * shut.size + 1), np.intc)
        self.heads[:] = [0] * 8
        self.front, self.other = 1, self.index(other.real, other.imag)
        self.closest = self.index(source.real, source.imag)
        self.push(self.closest, 1)

    cdef inline int index(self, double x, double y):
        x = min(max((x - self.x0) / self.cell + 0.5, 1), self.columns - 2)
        y = min(max((y - self.y0) / self.cell + 0.5, 1), self.rows - 2)
        return <int>y * self.columns + <int>x

    cdef inline void push(self, int place, int cost):
        self.queued, self.waiting = self.queued + 1, self.waiting + 1
        self.costs[place], self.queue[self.queued] = cost, place
        self.links[self.queued], self.heads[cost % 8] = self.heads[cost % 8], self.queued

    cdef inline long apart(self, int place):
        cdef long across = place % self.columns - self.other % self.columns
        cdef long up = place // self.columns - self.other // self.columns
        return across * across + up * up

    @property
    def arrived(self):
        """Whether it has reached the other end."""
        return self.costs[self.other] > 0

    @property
    def nearest(self):
        place = complex(self.closest % self.columns, self.closest // self.columns)
        return complex(self.x0, self.y0) + self.cell * place

    def spread(self, int cells):
        """Go on for so many cells. Return whether it has gone far enough, or can go no further."""
        cdef int entry, place, onward, cost, k
        while self.waiting:
            if self.costs[self.other] and self.front > SLACK * self.costs[self.other] + 100:
                break
            entry = self.heads[self.front % 8]
            if not entry:
                self.front += 1
                continue
            if not cells:
                return False
            place, self.heads[self.front % 8] = self.queue[entry], self.links[entry]
            self.waiting, cells = self.waiting - 1, cells - 1
            if self.costs[place] != self.front:
                continue
            if not self.costs[self.other] and self.apart(place) < self.apart(self.closest):
                self.closest = place
            for k in range(8):
                onward, cost = place + UP[k] * self.columns + RIGHT[k], self.front + 5 + k // 4 * 2
                if not self.shut[onward] and not 0 < self.costs[onward] <= cost:
                    self.push(onward, cost)
        return True

    def distance(self, double x, double y):
        """Return the metres from the source; beyond the wave, more than it has gone."""
        cdef int cost = self.costs[self.index(x, y)]
        return (cost if cost else SLACK * self.front) * self.cell / 5
