# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Explored ground: the coarse cells that a scanner has seen, which a route prefers."""

import numpy as np

from libc.math cimport sqrt

from cf_mpc.kinematics.plane cimport Point, xy, whole
from cf_mpc.perception.sight cimport Sight

cdef double CELL = 0.3  # m
cdef double REACH = 10.0  # m; further off, a beam may pass between the returns from a wall
cdef enum:
    BITS = 10  # of a row or a column; the table wraps round after 307 m


cdef class Explored:
    """A table of 1 MB, laid out from the first scan. An entry says on which lap it was seen."""

    cdef unsigned char[::1] laps
    cdef Point origin
    cdef bint laid

    def __init__(self):
        self.laps = np.zeros(1 << 2 * BITS, np.uint8)

    def take(self, Sight sight):
        """Mark what a scan sees."""
        if not self.laid:
            self.origin, self.laid = sight.origin, True
        cdef long long x = cell_of(sight.origin.real - self.origin.real), column
        cdef long long y = cell_of(sight.origin.imag - self.origin.imag), row, half
        for row in range(y - <int>(REACH / CELL), y + <int>(REACH / CELL) + 1):
            half = <int>sqrt((REACH / CELL) ** 2 - (row - y) * (row - y))
            for column in range(x - half, x + half + 1):
                if self.laps[slot_of(column, row)] != lap_of(column, row):
                    if sight.passes(self.origin + xy(CELL * column, CELL * row)) > -CELL / 2:
                        self.laps[slot_of(column, row)] = lap_of(column, row)

    def holds(self, const Point[:] places):
        """Mark the places that have been seen."""
        result = np.empty(places.shape[0], np.uint8)
        cdef unsigned char[::1] held = result
        cdef long long column, row
        cdef Py_ssize_t i
        for i in range(places.shape[0]):
            column = cell_of(places[i].real - self.origin.real)
            row = cell_of(places[i].imag - self.origin.imag)
            held[i] = self.laps[slot_of(column, row)] == lap_of(column, row)
        return result.view(bool)


cdef inline long long cell_of(double offset):
    return whole(offset / CELL + 0.5)


cdef inline Py_ssize_t slot_of(long long column, long long row):
    return (row & ((1 << BITS) - 1)) << BITS | (column & ((1 << BITS) - 1))


cdef inline unsigned char lap_of(long long column, long long row):
    return 1 + 8 * (row >> BITS & 7) + (column >> BITS & 7)
