# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Lone returns: tells a thin leg or a dark surface from sunlight and dust.

A return that is part of no surface needs a neighbour, in its own scan or in a recent one. The
more false returns a scanner gives, the more neighbours it takes.
"""

import numpy as np

from libc.math cimport M_PI, exp, fabs, isnan

from cf_mpc.kinematics.plane cimport Point, seen_along, square

from cf_mpc.kinematics.geometry import NO_POINTS

cdef enum:
    SURFACE = 3  # returns side by side, which are believed at once
    RECALLED = 10  # scans
    MOST_RECALLED = 200  # lone returns of one scan, the nearest; it bounds the work
    FAINT_SCANS = 15  # in which a dark surface is hit again and again
    MOST_SPARSE = 13  # returns of one scan that may be of such a surface

cdef double NEAR = 0.08  # m, besides the beams' spacing, within which a return is a neighbour
cdef double CHANCE = 3e-4  # that a false return is believed
cdef double FAINT_WITHIN = 4.0  # m; further off, any small thing takes only a beam or two
cdef double FAINT_NEAR = 0.15  # m between the returns of one dark surface

cdef packed struct Lone:
    Point place
    double range, doubted  # that is 1 unless it was believed


cdef class LoneReturns:
    """Those of one scanner's recent scans, in a fixed frame."""

    cdef Lone recent[RECALLED][MOST_RECALLED]
    cdef Point sparse[FAINT_SCANS][MOST_SPARSE]
    cdef Py_ssize_t recent_counts[RECALLED]
    cdef Py_ssize_t sparse_counts[FAINT_SCANS]
    cdef Py_ssize_t scans
    cdef list alone  # the latest scan's believed beams that have a neighbour without a return

    def false_ones(
        self, const Point[::1] points, const double[::1] ranges, const Py_ssize_t[::1] sizes, body,
        double step,
    ):
        """Take a scan's points on the body, and the size of each one's surface.

        Return the beams that are not to be believed.
        """
        cdef Point origin = body.position, heading = body.heading
        cdef Py_ssize_t i, k, size = sizes.shape[0], slot = self.scans % RECALLED
        cdef list beams = [i for i in range(size) if 0 < sizes[i] < SURFACE], false = []
        cdef Py_ssize_t count = len(beams)
        cdef double[:, ::1] table = np.empty((count + 1, 4))
        cdef Lone* lone = <Lone*>&table[0, 0]
        for k, i in enumerate(beams):
            lone[k] = Lone(origin + heading * points[i], ranges[i], 1)
        believed = [self.chance(lone, count, k, step, step * size) < CHANCE for k in range(count)]
        self.alone = []
        for k, i in enumerate(beams):
            if not believed[k]:
                false.append(i)
                continue
            lone[k].doubted = 0
            if isnan(ranges[i - 1 if i else size - 1] + ranges[(i + 1) % size]):
                self.alone.append(i)
        kept = range(count)
        if count > MOST_RECALLED:
            kept = np.argpartition(table[:count, 2], MOST_RECALLED)[:MOST_RECALLED]
        for i, k in enumerate(kept):
            self.recent[slot][i] = lone[k]
        self.recent_counts[slot], self.scans = len(kept), self.scans + 1
        return false

    def faint(self, const Point[::1] points, const double[::1] ranges, body):
        """Return where on the body returns keep coming whose neighbours hit nothing.

        Call it after `false_ones`, with NaN for the ranges of the robot's own parts.
        """
        cdef Point origin = body.position, heading = body.heading
        cdef Py_ssize_t i, k, scan, count = 0, slot = self.scans % FAINT_SCANS, near
        for i in self.alone:
            if ranges[i] < FAINT_WITHIN and count < MOST_SPARSE:
                self.sparse[slot][count] = origin + heading * points[i]
                count += 1
        self.sparse_counts[slot], count = count, 0
        cdef Point places[FAINT_SCANS * MOST_SPARSE]
        for scan in range(FAINT_SCANS):
            for k in range(self.sparse_counts[scan]):
                places[count] = self.sparse[scan][k]
                count += 1
        found = []
        for i in range(count):
            near = 0
            for k in range(count):
                near += square(places[i] - places[k]) < FAINT_NEAR * FAINT_NEAR
            if near > SURFACE:
                found.append(seen_along(places[i] - origin, heading))
        return np.array(found, complex) if found else NO_POINTS

    cdef double chance(self, Lone* new, Py_ssize_t count, Py_ssize_t i, double step, double field):
        """Return how likely it is that false returns crowd a new one as much as is seen.

        The doubted ones at a similar range tell how dense false returns are, and their number in a
        disc is Poisson's.
        """
        cdef double distance = new[i].range, reach = NEAR + step * distance, others = 0, chance = 1
        cdef Py_ssize_t scan, k, neighbours = -1
        cdef Lone* lone
        for scan in range(RECALLED + 1):
            lone = new if scan == RECALLED else &self.recent[scan][0]
            for k in range(count if scan == RECALLED else self.recent_counts[scan]):
                if square(lone[k].place - new[i].place) <= reach * reach:
                    neighbours += 1
                elif fabs(lone[k].range - distance) <= distance / 2 + reach:
                    others += lone[k].doubted
        cdef double ring = field * distance * (distance + 2 * reach)
        cdef double mean = others * M_PI * reach * reach / ring, term = exp(-mean)
        for k in range(neighbours):
            chance -= term
            term *= mean / (k + 1)
        return chance
