# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Looks up a speed profile by the length along its route, which a reference does at every step."""

from libc.math cimport fmax, fmin, sqrt


cdef class ProfileTable:
    """At each vertex of a route: its length, the most speed, and the direction that leaves it."""

    cdef const double[::1] lengths, most, angles
    cdef double braking

    def __init__(self, lengths, most, angles, double braking):
        self.lengths, self.most, self.angles, self.braking = lengths, most, angles, braking

    cpdef Py_ssize_t segment(self, double length):
        """Return the index of the segment that holds a length, or of the nearest."""
        cdef Py_ssize_t low = 1, high = self.lengths.shape[0] - 1, middle
        while low < high:
            middle = (low + high) // 2
            if length < self.lengths[middle]:
                high = middle
            else:
                low = middle + 1
        return low - 1

    def angle(self, double length):
        """Return the direction, which blends from one segment into the next about a vertex."""
        cdef Py_ssize_t i = self.segment(length)
        cdef double blend = fmin((self.lengths[i + 1] - self.lengths[i]) / 2, 0.1) + 1e-12
        cdef double out = fmin(fmax(1 - (self.lengths[i + 1] - length) / blend, 0), 1)
        cdef double here = self.angles[i], change = out * (self.angles[i + 1] - here)
        if i:
            change += fmax(1 - (length - self.lengths[i]) / blend, 0) * (self.angles[i - 1] - here)
        return here + change / 2

    def speed(self, double length, double reaction):
        """Return the most v from which, after `reaction` seconds, braking keeps to the profile."""
        cdef Py_ssize_t i = self.segment(length)
        cdef double idle = self.braking * reaction, ahead, braked
        cdef double most = fmax(self.most[i], self.most[i + 1])
        while True:
            i += 1
            ahead = fmax(self.lengths[i] - length, 0)
            braked = sqrt(idle * idle + self.most[i] ** 2 + 2 * self.braking * ahead) - idle
            most = fmin(most, fmax(braked, self.most[i]))
            if i == self.most.shape[0] - 1 or ahead >= most * reaction:
                return most
