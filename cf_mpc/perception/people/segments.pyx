# cython: boundscheck=False, wraparound=False
"""Segments: the runs of a scan's returns that are each one surface, and no larger than a trolley."""

import numpy as np

from libc.math cimport fabs, fmax, fmin, sqrt

cdef double APART = 0.12  # m between two surfaces, besides the beams' spacing and the noise
cdef double NOTCH = 0.09  # m of depth between two people abreast
cdef double NARROWEST_PAIR = 0.6  # m across two people
cdef double WIDEST = 1.6  # m; what is wider is a wall

SEGMENT = np.dtype(
    [
        ("first", "i8"),  # its returns are `count` from `first` on, round the end of the scan
        ("count", "i8"),
        ("face", "c16"),  # their mean
        ("sight", "c16"),  # the direction from the scanner to the face
        ("right", "f8"),  # its two edges, in metres to the left of the line of sight
        ("left", "f8"),
        ("girth", "f8"),  # how much of that width is surely solid
        ("right_cut", "i8"),  # what lies beyond that edge is hidden, or out of view
        ("left_cut", "i8"),
    ]
)

cdef packed struct Segment:
    long long first, count
    double complex face, sight
    double right, left, girth
    long long right_cut, left_cut


cdef inline double length(double complex z):
    return sqrt(z.real * z.real + z.imag * z.imag)


cdef inline double cross(double complex a, double complex b):
    return a.real * b.imag - a.imag * b.real


cdef inline double dot(double complex a, double complex b):
    return a.real * b.real + a.imag * b.imag


cdef class Segments:
    """The segments of one scan.

    Attributes:
        table: A `SEGMENT` for each that is no wall.
        edges: The ends of surfaces, walls too, past which the next beam goes on.
    """

    cdef readonly object table, edges
    cdef double complex[::1] sights  # from the scanner, twice over so that a run may wrap
    cdef double[::1] ranges
    cdef Py_ssize_t[::1] hull
    cdef Segment[::1] found
    cdef double complex[::1] ends
    cdef double complex origin
    cdef double increment, noise, turn  # that is 1 if the beams go round anticlockwise
    cdef Py_ssize_t size, count, edge_count

    def __init__(self, scan):
        cdef const double complex[:] returns = scan.hits
        cdef double complex origin = scan.origin
        cdef Py_ssize_t n = returns.shape[0], i, start = 0, first
        table, edges = np.empty(n, SEGMENT), np.empty(2 * n, complex)
        self.found, self.ends, self.sights = table, edges, np.empty(2 * n + 1, complex)
        self.ranges, self.hull = np.empty(2 * n + 1), np.empty(n + 1, np.intp)
        self.size, self.origin, self.noise = n, origin, scan.noise
        self.increment = abs(scan.beams.fan.step)
        self.turn = 1 if (scan.beams.fan.step > 0) != scan.mount.mirrored else -1
        for i in range(n):
            self.sights[i] = self.sights[n + i] = returns[i] - origin
            self.ranges[i] = self.ranges[n + i] = length(self.sights[i]) + 1e-9
        while start < n and self.joined((start + n - 1) % n, start):
            start += 1
        first = start = start % max(n, 1)
        for i in range(start, start + n):
            if i == start + n - 1 or not self.joined(i, i + 1):
                if i > first:
                    self.note_edge(first, first + n - 1)
                    self.note_edge(i, i + 1)
                self.split(first, i)
                first = i + 1
        self.table, self.edges = table[: self.count], edges[: self.edge_count]
        if self.count:
            self.cut_where_unseen(scan)

    cdef cut_where_unseen(self, scan):
        """Mark the edges that are those of the scanner's view."""
        places = np.empty(2 * self.count, complex)
        cdef double complex[::1] beside = places
        cdef Segment* segment
        cdef Py_ssize_t s
        for s in range(self.count):
            segment = &self.found[s]
            beside[2 * s] = self.next_to(segment, -1.5 * self.increment)
            beside[2 * s + 1] = self.next_to(segment, 1.5 * self.increment)
        cdef const double[:] passed = scan.beyond(places)
        for s in range(self.count):
            self.found[s].right_cut |= passed[2 * s] != passed[2 * s]
            self.found[s].left_cut |= passed[2 * s + 1] != passed[2 * s + 1]

    cdef double complex next_to(self, Segment* segment, double angle):
        """Return the end of a segment on one side, turned by a small angle to that side."""
        cdef double complex one = self.sights[segment.first]
        cdef double complex other = self.sights[segment.first + segment.count - 1]
        return self.origin + (other if self.turn * angle > 0 else one) * (1 + 1j * angle)

    cdef inline double angle(self, Py_ssize_t i, Py_ssize_t j):
        """Return the sine of the angle between two beams, or 1 if it is obtuse."""
        if dot(self.sights[i], self.sights[j]) < 0:
            return 1.0
        return fabs(cross(self.sights[i], self.sights[j])) / (self.ranges[i] * self.ranges[j])

    cdef inline bint joined(self, Py_ssize_t i, Py_ssize_t j):
        cdef double spacing = self.increment * fmin(self.ranges[i], self.ranges[j])
        return length(self.sights[i] - self.sights[j]) < APART + 2 * (spacing + self.noise)

    cdef inline bint hides(self, Py_ssize_t neighbour, Py_ssize_t i):
        """Whether the next beam ends so near that the surface may go on behind its return."""
        neighbour %= self.size
        return (
            neighbour != i % self.size
            and self.angle(neighbour, i) < 2.5 * self.increment
            and self.ranges[neighbour] < self.ranges[i] + APART / 2
        )

    cdef void note_edge(self, Py_ssize_t end, Py_ssize_t neighbour):
        if not self.hides(neighbour, end):
            self.ends[self.edge_count] = self.origin + self.sights[end]
            self.edge_count += 1

    cdef inline double behind(self, Py_ssize_t i, Py_ssize_t first, Py_ssize_t last):
        """Return how far a return lies behind the line between two others."""
        cdef double complex chord = self.sights[last] - self.sights[first]
        if self.turn * cross(self.sights[first], self.sights[last]) <= 0:
            return 0  # the scanner is between them
        return self.turn * cross(self.sights[i] - self.sights[first], chord) / (length(chord) + 1e-9)

    cdef void split(self, Py_ssize_t first, Py_ssize_t last):
        """Part a run at the deepest notch in its convex hull, and so on; keep the small parts."""
        cdef Py_ssize_t i, k, corners = 0, notch
        cdef double deepest, depth
        if length(self.sights[last] - self.sights[first]) > NARROWEST_PAIR:
            for i in range(first, last + 1):
                while corners > 1 and self.behind(self.hull[corners - 1], self.hull[corners - 2], i) > 0:
                    corners -= 1
                self.hull[corners] = i
                corners += 1
        deepest, notch = NOTCH + 2 * self.noise, -1
        for k in range(1, corners):
            for i in range(self.hull[k - 1] + 1, self.hull[k]):
                depth = self.behind(i, self.hull[k - 1], self.hull[k])
                if depth > deepest:
                    deepest, notch = depth, i
        if notch >= 0:
            self.split(first, notch - 1)
            self.split(notch, last)
        elif length(self.sights[last] - self.sights[first]) <= WIDEST:
            self.keep(first, last)

    cdef void keep(self, Py_ssize_t first, Py_ssize_t last):
        cdef Segment* segment = &self.found[self.count]
        cdef double complex face = 0
        cdef Py_ssize_t i
        for i in range(first, last + 1):
            face = face + self.sights[i]
        face = face * (1.0 / (last + 1 - first))
        for i in range(first, last + 1):
            if dot(self.sights[i], face) <= 0 or length(self.sights[i] - face) > 0.6 * WIDEST:
                return  # walls that close round the scanner
        segment.first, segment.count = first % self.size, last + 1 - first
        segment.face, segment.sight = self.origin + face, face * (1 / length(face))
        cdef double one = cross(segment.sight, self.sights[first])
        cdef double other = cross(segment.sight, self.sights[last])
        cdef double blur = self.increment * length(face) / 2
        cdef bint before = self.hides(first + self.size - 1, first), after = self.hides(last + 1, last)
        segment.right, segment.left = fmin(one, other) - blur, fmax(one, other) + blur
        segment.right_cut, segment.left_cut = (before, after) if self.turn > 0 else (after, before)
        segment.girth = 2 * blur * (last - first)
        self.count += 1
