# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Segments: the runs of a scan's returns that are each one surface, at most a trolley's size."""

import numpy as np

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.math cimport fabs

from cf_mpc.kinematics.plane cimport cross, dot, norm, scaled, square, xy

cdef double APART = 0.12  # m between two surfaces, besides the beams' spacing and the noise
cdef double NOTCH = 0.09  # m of depth between two people abreast
cdef double NARROWEST_PAIR = 0.6  # m across two people
cdef double WIDEST = 1.6  # m; what is wider is a wall


@cython.final
cdef class Segments:
    """Those of one scan, but for the walls.

    Attributes:
        edges: The ends of surfaces, walls too, past which the next beam goes on.
    """

    def __cinit__(self, Sight scan):
        cdef Py_ssize_t n = scan.hits.shape[0], i, start = 0, first
        self.scan, self.size = scan, n
        self.found = <Segment*>PyMem_Malloc(n * sizeof(Segment))
        self.sights = <Point*>PyMem_Malloc(2 * n * sizeof(Point))
        self.ranges = <double*>PyMem_Malloc(2 * n * sizeof(double))
        self.hull = <Py_ssize_t*>PyMem_Malloc(n * sizeof(Py_ssize_t))
        if not (self.found and self.sights and self.ranges and self.hull):
            raise MemoryError
        self.ends = edges = np.empty(n, complex)
        for i in range(n):
            self.sights[i] = self.sights[n + i] = scan.hits[i] - scan.origin
            self.ranges[i] = self.ranges[n + i] = norm(self.sights[i]) + 1e-9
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
        self.edges = edges[: self.edge_count].copy()

    def __dealloc__(self):
        PyMem_Free(self.found)
        PyMem_Free(self.sights)
        PyMem_Free(self.ranges)
        PyMem_Free(self.hull)

    cdef bint is_out_of_view(self, Segment* segment, double side):
        """Whether the scan tells nothing of what is next to a segment, on its left or right."""
        cdef Py_ssize_t end = segment.first + (segment.count - 1) * (self.scan.turn * side > 0)
        cdef Point beside = self.sights[end] * xy(1, 1.5 * side * self.scan.step)
        cdef double passed = self.scan.passes(self.scan.origin + beside)
        return passed != passed

    cdef double angle(self, Py_ssize_t i, Py_ssize_t j):
        """Return the sine of the angle between two beams, or 1 if it is obtuse."""
        if dot(self.sights[i], self.sights[j]) < 0:
            return 1.0
        return fabs(cross(self.sights[i], self.sights[j])) / (self.ranges[i] * self.ranges[j])

    cdef bint joined(self, Py_ssize_t i, Py_ssize_t j):
        cdef double spacing = self.scan.step * min(self.ranges[i], self.ranges[j])
        cdef double apart = APART + 2 * (spacing + self.scan.noise)
        return square(self.sights[i] - self.sights[j]) < apart * apart

    cdef bint hides(self, Py_ssize_t neighbour, Py_ssize_t i):
        """Whether the next beam ends so near that the surface may go on behind its return."""
        neighbour %= self.size
        return (
            neighbour != i % self.size
            and self.angle(neighbour, i) < 2.5 * self.scan.step
            and self.ranges[neighbour] < self.ranges[i] + APART / 2
        )

    cdef void note_edge(self, Py_ssize_t end, Py_ssize_t neighbour):
        if not self.hides(neighbour, end):
            self.ends[self.edge_count] = self.scan.origin + self.sights[end]
            self.edge_count += 1

    cdef double behind(self, Py_ssize_t i, Py_ssize_t first, Py_ssize_t last):
        """Return how far a return lies behind the line between two others."""
        cdef Point chord = self.sights[last] - self.sights[first]
        if self.scan.turn * cross(self.sights[first], self.sights[last]) <= 0:
            return 0  # the scanner is between them
        chord = scaled(chord, self.scan.turn / (norm(chord) + 1e-9))
        return cross(self.sights[i] - self.sights[first], chord)

    cdef void split(self, Py_ssize_t first, Py_ssize_t last):
        """Part a run at the deepest notch in its convex hull, and so on; keep the small parts."""
        cdef Py_ssize_t i, k, corners = 0, notch
        cdef double deepest, depth
        if norm(self.sights[last] - self.sights[first]) > NARROWEST_PAIR:
            for i in range(first, last + 1):
                while corners > 1:
                    if self.behind(self.hull[corners - 1], self.hull[corners - 2], i) <= 0:
                        break
                    corners -= 1
                self.hull[corners] = i
                corners += 1
        deepest, notch = NOTCH + 2 * self.scan.noise, -1
        for k in range(1, corners):
            for i in range(self.hull[k - 1] + 1, self.hull[k]):
                depth = self.behind(i, self.hull[k - 1], self.hull[k])
                if depth > deepest:
                    deepest, notch = depth, i
        if notch >= 0:
            self.split(first, notch - 1)
            self.split(notch, last)
        elif norm(self.sights[last] - self.sights[first]) <= WIDEST:
            self.keep(first, last)

    cdef void keep(self, Py_ssize_t first, Py_ssize_t last):
        cdef Segment* segment = &self.found[self.count]
        cdef Point face = 0
        cdef Py_ssize_t i
        for i in range(first, last + 1):
            face = face + self.sights[i]
        face = scaled(face, 1.0 / (last + 1 - first))
        for i in range(first, last + 1):
            if dot(self.sights[i], face) <= 0 or norm(self.sights[i] - face) > 0.6 * WIDEST:
                return  # walls that close round the scanner
        segment.first, segment.count = first % self.size, last + 1 - first
        segment.face, segment.sight = self.scan.origin + face, scaled(face, 1 / norm(face))
        cdef double one = cross(segment.sight, self.sights[first])
        cdef double other = cross(segment.sight, self.sights[last])
        cdef double blur = self.scan.step * norm(face) / 2
        cdef bint before = self.hides(first + self.size - 1, first)
        cdef bint after = self.hides(last + 1, last)
        if self.scan.turn < 0:
            before, after = after, before
        segment.right, segment.left = min(one, other) - blur, max(one, other) + blur
        segment.right_cut = before or self.is_out_of_view(segment, -1)
        segment.left_cut = after or self.is_out_of_view(segment, 1)
        segment.girth = 2 * blur * (last - first)
        self.count += 1
