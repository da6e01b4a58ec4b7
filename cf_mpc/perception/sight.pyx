# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""What a scan tells of places. Points are pairs of x and y, and kinds are those of `beams`."""

from libc.math cimport INFINITY, M_PI, atan2, fabs, floor, fmin, sqrt

import numpy as np

cdef enum:
    RETURN, CLEAR, OPEN, OWN, BLANK, TOO_NEAR
cdef enum:
    OUTSIDE, SEEN, ASSUMED, SLIVER, HIDDEN, SHADOWED, BLANKED, OCCUPIED

cdef double FRINGE = 0.2  # m before the end of its range, in which a beam may just miss a surface
cdef double BLUR = 0.05  # m likewise beyond `range_min`


cdef class Sight:
    """The beams of one scan, placed at x, y and facing the way (cos, sin)."""

    cdef const unsigned char[::1] kinds
    cdef const double[::1] ranges
    cdef double x, y, cos, sin, first, step, nearest, farthest
    cdef Py_ssize_t size
    cdef bint all_round

    def __init__(self, beams, pose):
        self.kinds, self.ranges, self.size = beams.kinds, beams.ranges, beams.fan.size
        self.x, self.y = pose.position.real, pose.position.imag
        self.cos, self.sin = pose.heading.real, pose.heading.imag
        side = -1 if pose.mirrored else 1
        self.first, self.step = side * beams.fan.first, side * beams.fan.step
        self.nearest, self.farthest = beams.nearest, beams.farthest
        self.all_round = beams.fan.all_round

    cdef inline double _place(self, double dx, double dy):
        """Return a direction as a beam's number with a fraction, or -1 outside the field."""
        cdef double turns = atan2(dy * self.cos - dx * self.sin, dx * self.cos + dy * self.sin)
        turns = (turns - self.first) / (2 * M_PI) * (1 if self.step > 0 else -1)
        cdef double place = (turns - floor(turns)) * 2 * M_PI / fabs(self.step)
        if place <= self.size - 1:
            return place
        return fmin(place, self.size - 1e-9) if self.all_round else -1

    cdef inline Py_ssize_t _beam(self, double dx, double dy):
        cdef double place = self._place(dx, dy)
        return <Py_ssize_t>(place + 0.5) % self.size if place >= 0 else -1

    def beyond(self, const double[::1] points):
        """Return by how far the beams beside each point pass it, or NaN where they cannot tell."""
        result = np.full(points.shape[0] // 2, np.nan)
        cdef double[::1] out = result
        cdef Py_ssize_t i, a, b
        cdef double dx, dy, place, distance, free
        for i in range(out.shape[0]):
            dx, dy = points[2 * i] - self.x, points[2 * i + 1] - self.y
            distance = sqrt(dx * dx + dy * dy)
            place = self._place(dx, dy) if distance <= self.farthest + FRINGE else -1
            if place < 0:
                continue
            a = <Py_ssize_t>place
            b = (a + 1) % self.size
            free = fmin(self.ranges[a], self.ranges[b])
            if distance < self.nearest + BLUR:
                # What is too near reads as anything but a range.
                if self.kinds[a] == RETURN and self.kinds[b] == RETURN:
                    out[i] = free - distance
            elif free == free:
                out[i] = free - distance
            elif min(self.kinds[a], self.kinds[b]) <= OPEN and distance < self.farthest - FRINGE:
                out[i] = self.farthest - distance
        return result

    def look(self, const double[::1] points, double sliver, double wide):
        """Return the `Visibility` of each point.

        A blind sector of less than `wide` radians is a sliver where it is under `sliver` metres.
        """
        result = np.zeros(points.shape[0] // 2, np.uint8)
        cdef unsigned char[::1] out = result
        cdef Py_ssize_t i, beam, start = 0, count = 0
        cdef double dx, dy, distance, width, extent
        cdef unsigned char kind
        for i in range(out.shape[0]):
            dx, dy = points[2 * i] - self.x, points[2 * i + 1] - self.y
            beam, distance = self._beam(dx, dy), sqrt(dx * dx + dy * dy)
            if beam < 0:
                continue
            kind = self.kinds[beam]
            if distance > self.farthest or distance > self.ranges[beam]:
                out[i] = HIDDEN
            elif kind <= OPEN:
                out[i] = ASSUMED if kind == OPEN else SEEN
            else:
                if (beam - start + self.size) % self.size >= count:
                    self._sector(beam, &start, &count)
                # Blanks may be something that is too near, anywhere up to `range_min`.
                extent = distance if kind == OWN else max(distance, self.nearest)
                width = count * fabs(self.step)
                if kind == OWN and not self.all_round and (start == 0 or start + count == self.size):
                    continue  # the field is just narrower than it says
                if count == 1 or (width < wide and width * extent <= sliver):
                    out[i] = SLIVER
                    continue
                out[i] = SHADOWED if kind == OWN else BLANKED
                if kind == TOO_NEAR and distance <= self.nearest + BLUR:
                    out[i] = OCCUPIED
        return result

    def blind_sector(self, point):
        """Return the radians that are blind about a point, and whether the robot is the cause.

        They are measured between the beams on either side, and are infinite outside the field.
        """
        cdef Py_ssize_t start, count, beam = self._beam(point.real - self.x, point.imag - self.y)
        if beam < 0 or self.kinds[beam] <= OPEN:
            return INFINITY if beam < 0 else 0.0, False
        self._sector(beam, &start, &count)
        return (count + (count > 1)) * fabs(self.step), self.kinds[beam] == OWN

    cdef void _sector(self, Py_ssize_t beam, Py_ssize_t* start, Py_ssize_t* count):
        """Find the run of blind beams that holds one."""
        cdef Py_ssize_t low = beam, high = beam + 1
        while high - low < self.size and self._is_blind(low - 1):
            low -= 1
        while high - low < self.size and self._is_blind(high):
            high += 1
        start[0], count[0] = (low + self.size) % self.size, high - low

    cdef inline bint _is_blind(self, Py_ssize_t beam):
        if not (self.all_round or 0 <= beam < self.size):
            return False
        return self.kinds[(beam + self.size) % self.size] > OPEN
