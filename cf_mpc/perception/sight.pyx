# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Sight: what the beams of one scan tell of places."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_PI, NAN, fabs, log

from cf_mpc.kinematics.plane cimport bearing, facing, norm, seen_along, square

cdef double FRINGE = 0.2  # m before the end of its range, in which a beam may just miss a surface
cdef double BLUR = 0.05  # m likewise beyond `range_min`
cdef double FAINT_REACH = 0.25  # m about a faint return, that may be the same dark surface
cdef double WIDE = M_PI / 12  # rad; from this on, a blind sector is never driven straight into
cdef double THIN = 0.015  # m; no chair leg can hide in a shadow that is narrower
cdef double ONE_SURFACE = 0.1  # m between the ranges on either side of a lost beam
cdef double BY_CHANCE = 1e-7
cdef int FEW = 20  # beams, which say little of how many are lost

BLIND_SECTOR, THINNEST_SHADOW = WIDE, THIN


@cython.final
cdef class Sight:
    """The beams of a scanner at a pose, with the `hits` and the `faint` returns as they lie.

    Attributes:
        telling: How many beams are not blind.
        smear: The radians by which the robot may have turned during the sweep.
    """

    def __init__(self, beams, pose, hits, faint, double time):
        fan = beams.fan
        cdef double side = -1 if pose.mirrored else 1
        cdef Py_ssize_t i
        self.kinds, self.ranges, self.size = beams.kinds, beams.ranges, fan.size
        assert self.kinds.shape[0] == self.ranges.shape[0] == self.size
        self.hits, self.faint, self.noise, self.time = hits, faint, beams.noise, time
        self.origin, self.first = pose.position, <Point>pose.heading * facing(side * fan.first)
        self.step, self.turn = abs(fan.step), side if fan.step > 0 else -side
        self.nearest, self.farthest, self.all_round = beams.nearest, beams.farthest, fan.all_round
        self.dropout = -1
        for i in range(self.size):
            self.telling += self.kinds[i] <= OPEN

    def beyond(self, const Point[:] points):
        """Return by how far the beams beside each point pass it, or NaN where they cannot tell."""
        result = np.empty(points.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        for i in range(out.shape[0]):
            out[i] = self.passes(points[i])
        return result

    def look(self, const Point[:] points):
        """Return the `Visibility` of each point."""
        result = np.empty(points.shape[0], np.uint8)
        cdef unsigned char[::1] out = result
        cdef Py_ssize_t i
        for i in range(out.shape[0]):
            out[i] = self.visibility(points[i])
        return result

    def clears(self, const Point[:] points, const unsigned char[:] middle):
        """Whether every point is free, or else is hidden and not marked as in the `middle`."""
        cdef Py_ssize_t i
        cdef int view
        for i in range(points.shape[0]):
            view = self.visibility(points[i])
            if not (SEEN <= view <= SLIVER or (view == HIDDEN and not middle[i])):
                return False
        return True

    def blind_sector(self, Point point):
        """Return the radians that are blind about a point, and whether the robot is the cause.

        They are measured between the beams on either side, and are infinite outside the field.
        """
        cdef Py_ssize_t beam = self._beam(point - self.origin)
        if beam < 0 or self.kinds[beam] <= OPEN:
            return INFINITY if beam < 0 else 0.0, False
        self._find_sector(beam)
        return (self.blind_count + (self.blind_count > 1)) * self.step, self.kinds[beam] == OWN

    cdef double passes(self, Point point):
        cdef Point offset = point - self.origin
        cdef double distance = norm(offset)
        cdef double place = self._place(offset) if distance <= self.farthest + FRINGE else -1
        if not place >= 0:
            return NAN
        cdef Py_ssize_t i, a = <Py_ssize_t>place, b = a + 1 if a + 1 < self.size else 0
        cdef double free = self.ranges[a], other = self.ranges[b]
        if other < free or free != free:
            free = other
        if distance < self.nearest + BLUR:  # what is too near reads as anything but a range
            if self.kinds[a] != RETURN or self.kinds[b] != RETURN:
                return NAN
        elif free != free:
            if min(self.kinds[a], self.kinds[b]) > OPEN or distance >= self.farthest - FRINGE:
                return NAN
            free = self.farthest
        for i in range(self.faint.shape[0] if free - distance > FAINT_REACH else 0):
            if square(self.faint[i] - point) < FAINT_REACH * FAINT_REACH:
                return NAN  # a beam that a dark surface swallows has not passed it
        return free - distance

    cdef int visibility(self, Point point):
        cdef Py_ssize_t beam = self._beam(point - self.origin)
        if beam < 0:
            return OUTSIDE
        cdef double distance = norm(point - self.origin)
        cdef int kind = self.kinds[beam]
        if distance > self.farthest or distance > self.ranges[beam]:
            return HIDDEN
        if kind <= OPEN:
            return ASSUMED if kind == OPEN else SEEN
        self._find_sector(beam)
        cdef Py_ssize_t start = self.blind_start, count = self.blind_count
        if kind == OWN and not self.all_round and (start == 0 or start + count == self.size):
            return OUTSIDE  # the field is just narrower than it says
        # Blanks may be something that is too near, anywhere up to `range_min`.
        cdef double extent = distance if kind == OWN else max(distance, self.nearest)
        if count == 1 or (count * self.step < WIDE and count * self.step * extent <= THIN):
            return SLIVER
        if kind == TOO_NEAR and distance <= self.nearest + BLUR:
            return OCCUPIED
        return SHADOWED if kind == OWN else BLANKED

    cdef double longest_dropout(self):
        """Return how many beams in a row may hit a surface, and yet read as open space.

        Some scanners report a lost beam as infinity. How often shows within a surface.
        """
        cdef Py_ssize_t i, between = FEW, lost = 0
        if self.dropout < 0:
            for i in range(1, self.size - 1):
                if fabs(self.ranges[i + 1] - self.ranges[i - 1]) < ONE_SURFACE:
                    between, lost = between + 1, lost + (CLEAR <= self.kinds[i] <= OPEN)
            self.dropout = log(BY_CHANCE) / log(<double>lost / between) if lost else 0
        return self.dropout

    cdef double _place(self, Point offset):
        """Return a direction as a beam's number with a fraction, or -1 outside the field."""
        cdef double angle = self.turn * bearing(seen_along(offset, self.first))
        cdef double place = (angle + 2 * M_PI if angle < 0 else angle) / self.step
        if self.all_round:
            return self.size - 1e-9 if place >= self.size else place
        return place if place <= self.size - 1 else -1

    cdef Py_ssize_t _beam(self, Point offset):
        cdef double place = self._place(offset)
        if not place >= 0:
            return -1
        return <Py_ssize_t>(place + 0.5) if place + 0.5 < self.size else 0

    cdef void _find_sector(self, Py_ssize_t beam):
        """Find the run of blind beams that holds one, unless it is the last that was found."""
        cdef Py_ssize_t low = beam, high = beam + 1
        if (beam - self.blind_start + self.size) % self.size < self.blind_count:
            return
        while high - low < self.size and self._is_blind(low - 1):
            low -= 1
        while high - low < self.size and self._is_blind(high):
            high += 1
        self.blind_start, self.blind_count = (low + self.size) % self.size, high - low

    cdef bint _is_blind(self, Py_ssize_t beam):
        if not (self.all_round or 0 <= beam < self.size):
            return False
        return self.kinds[(beam + self.size) % self.size] > OPEN
