# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Speed profile of a route: slower in curves, in narrow gaps and before its end."""

import numpy as np

from libc.math cimport fabs, sqrt

from cf_mpc.kinematics.plane cimport Point, norm, phase, seen_along, segment_of, within, wrapped

from cf_mpc.kinematics.limits import PREDICTED
from cf_mpc.planning.local.plan_setup import USABLE

cdef double CURVES = 0.6  # of the traction that the route's curves may take
cdef double SLIP = 0.04  # s: at speed v the robot may be v times this from where it thinks it is
cdef double SKID_SLIP = 0.07  # s likewise, for a skid steer


cdef class SpeedProfile:
    """At each vertex of a route: its length, the most speed, and the direction that leaves it."""

    def __init__(self, route, limits, setup, Point heading):
        cdef const Point[:] points = route.points
        cdef const double[:] room = route.room
        cdef Py_ssize_t i, last = points.shape[0] - 1
        assert last and room.shape[0] > last
        self.count, self.table = last + 1, np.zeros((3, last + 1))
        self.lengths, self.most = &self.table[0, 0], &self.table[1, 0]
        self.angles = &self.table[2, 0]
        cdef double lateral = CURVES * limits.traction, speed = limits.speed
        cdef double turn_rate = USABLE * limits.turn_rate, swerving = limits.turn_acceleration / 2
        cdef double slip = SKID_SLIP if limits.scrubbing < limits.traction else SLIP
        cdef double most, bend, shorter, curvature
        cdef bint sideways = setup.sideways, faces_route = setup.faces_route
        slip += PREDICTED * limits.tracking_error
        self.braking = USABLE * min(limits.braking(lateral), limits.suspected_grip)
        for i in range(last):
            self.lengths[i + 1] = self.lengths[i] + norm(points[i + 1] - points[i])
            self.angles[i] = phase(seen_along(points[i + 1] - points[i], heading))
            most = within(room[i] / slip, speed / 10, speed)
            if i:
                bend = wrapped(self.angles[i] - self.angles[i - 1])
                self.angles[i] = self.angles[i - 1] + bend
                # A corner is turned within its shorter leg.
                shorter = self.lengths[i + 1] - self.lengths[i]
                shorter = min(shorter, self.lengths[i] - self.lengths[i - 1]) + 1e-9
                curvature = fabs(bend) / min(shorter, max(room[i], 0.1)) + 1e-9
                most = min(most, sqrt(lateral / curvature))
                if sideways:
                    most = min(most, sqrt(self.braking / 2 / curvature))
                if faces_route:
                    most = min(most, turn_rate / curvature)
                    most = within(sqrt(swerving * shorter / curvature), most / 2, most)
            self.most[i] = most
        self.angles[last] = self.angles[last - 1]
        for i in range(last - 1, -1, -1):
            most = 2 * self.braking * (self.lengths[i + 1] - self.lengths[i])
            most += self.most[i + 1] ** 2
            self.most[i] = speed if last == 1 else min(self.most[i], sqrt(most))

    cdef Py_ssize_t segment(self, double length):
        """Return the index of the segment that holds a length, or of the nearest."""
        return segment_of(self.lengths, self.count, length)

    cdef double angle(self, double length):
        """Return the direction, which blends from one segment into the next about a vertex."""
        cdef Py_ssize_t i = self.segment(length)
        cdef double blend = min((self.lengths[i + 1] - self.lengths[i]) / 2, 0.1) + 1e-12
        cdef double out = within(1 - (self.lengths[i + 1] - length) / blend, 0, 1)
        cdef double here = self.angles[i], change = out * (self.angles[i + 1] - here)
        if i:
            change += max(1 - (length - self.lengths[i]) / blend, 0.0) * (self.angles[i - 1] - here)
        return here + change / 2

    cpdef double speed(self, double length, double reaction):
        """Return the most v from which, after `reaction` seconds, braking keeps to the profile."""
        cdef Py_ssize_t i = self.segment(length)
        cdef double idle = self.braking * reaction, ahead, braked
        cdef double most = max(self.most[i], self.most[i + 1])
        while True:
            i += 1
            ahead = max(self.lengths[i] - length, 0.0)
            braked = sqrt(idle * idle + self.most[i] ** 2 + 2 * self.braking * ahead) - idle
            most = min(most, max(braked, self.most[i]))
            if i == self.count - 1 or ahead >= most * reaction:
                return most
