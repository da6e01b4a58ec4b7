# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Sweep: the ground that the robot covers if it holds a command for a moment, and then brakes."""

from functools import lru_cache

import numpy as np

cimport cython
from libc.math cimport INFINITY, ceil, fabs, sqrt

from cf_mpc.kinematics.plane cimport (
    Point, between, direction, dot, facing, norm, scaled, seen_along, segment_of, share_nearest,
    share_of, square, within,
)
from cf_mpc.kinematics.polygon cimport Polygon, distance_from, polygon_of
from cf_mpc.robot.safety.braking cimport SAMPLES, brake

from cf_mpc.perception.sight import THINNEST_SHADOW

HOLD = 0.1  # s for which a command must be good, since the next one may be lost

cdef enum:
    POSES = SAMPLES + 3
    MOST_STEPS = 400  # between the poses at which an outline is measured
    MOST_OUTLINES = 12  # likewise, at which the ground is looked at
    FRONT = 7

cdef double OVERRUN = 0.1  # of a disc's radius, kept free beyond the place of rest for noise
cdef double POLYGON_OVERRUN = 0.01  # m likewise; an outline is given so that it may come near
cdef double PIVOT = 0.8  # of the way to a skid steer's pivot, likewise
cdef double SWING = 0.1  # radii to the pivot, from which a turn swings the body noticeably
cdef double CREEP = 1.0  # s in which a robot that creeps covers its radius
cdef double SIDE_SKIN = 0.005  # m
cdef double[FRONT] FRONT_ANGLES = [0, 0.5, -0.5, 1, -1, 1.4, -1.4]  # of a disc, from its way

cdef struct Pose:
    Point place, heading
    double length


def swings(model, limits):
    """Whether the robot is a disc whose middle swings out when it turns."""
    return abs(model.pivot) > SWING * limits.radius and not limits.footprint.corners


@cython.final
cdef class Sweep:
    """The poses of that manoeuvre, on the command's own arc.

    Attributes:
        start: Where the turning point begins, and `reach` how far it travels.
    """

    cdef readonly Point start
    cdef readonly double reach
    cdef object footprint
    cdef Point positions[POSES]
    cdef Point headings[POSES]
    cdef double lengths[POSES]
    cdef double radius, error, half_width
    cdef bint is_a_disc

    def __init__(self, command, state, model, limits):
        cdef Point linear = command.linear
        cdef double speed = norm(linear), turn_rate = command.turn_rate, pivot = model.pivot
        cdef double ramp = speed / limits.braking(speed * turn_rate), overrun = POLYGON_OVERRUN
        cdef Py_ssize_t i
        self.footprint, self.radius = limits.footprint, limits.radius
        self.error = limits.tracking_error
        self.is_a_disc, self.half_width = not self.footprint.corners, INFINITY
        if self.is_a_disc:
            overrun = OVERRUN * self.radius
        else:
            ramp = max(ramp, fabs(turn_rate) / <double>limits.turn_acceleration)
        if swings(model, limits):
            # A disc whose pivot has come nearer than its middle may, could never turn away again.
            overrun = max(overrun, PIVOT * pivot)
            # Nor can it turn away from what is close beside it. But its wheels show that it reaches
            # to its pivot, so its sides lie that much inside its radius, and it may creep past.
            if not turn_rate and 0 < speed <= self.radius / CREEP:
                self.half_width = sqrt(self.radius * self.radius - pivot * pivot) + SIDE_SKIN
        hold, traction = HOLD + model.doubt, limits.traction
        if state.slip and fabs(turn_rate) * self.radius > speed:
            # Where one side's wheels run backwards, they hardly brake a body that slides.
            traction = min(traction, limits.scrubbing)
        brake(state, command, model, hold, ramp, traction, self.positions, self.headings)
        self.headings[POSES - 1] = self.headings[POSES - 2]
        self.positions[POSES - 1] = self.positions[POSES - 2] + self.headings[POSES - 2] * scaled(
            direction(linear, 0), overrun
        )
        for i in range(1, POSES):
            self.lengths[i] = self.lengths[i - 1] + norm(self.positions[i] - self.positions[i - 1])
        self.start, self.reach = self.positions[0], self.lengths[POSES - 1]

    @property
    def places(self):
        """Where the turning point passes."""
        return np.array([self.positions[i] for i in range(POSES)])

    def deepest(self, const Point[:] points, double skin):
        """Return the point that would cut deepest into the skin, and by how much; or None.

        From a point that is too near already, it may only lead away. The further the body has gone,
        the further it may be from where it was predicted to be.
        """
        cdef const Point[::1] corners = None if self.is_a_disc else self.footprint.vertices
        cdef Polygon polygon = polygon_of(NULL, 0)
        cdef Pose poses[MOST_STEPS + 1]
        cdef Py_ssize_t i, worst = -1, count = 0
        cdef double radius = self.footprint.radius, deepest = 0, least, gap
        cdef Point local
        if not self.is_a_disc:
            polygon = polygon_of(&corners[0], corners.shape[0])
            count = self.spaced(max(self.footprint.inscribed / 8, 0.02), MOST_STEPS, poses)
            self.in_four_parts(poses, count)
        for i in range(points.shape[0]):
            local = seen_along(points[i] - self.start, self.headings[0])
            if fabs(local.imag) > self.half_width:
                continue
            if self.is_a_disc:
                least = min(norm(local) - radius - 1e-9, skin)
                gap = self.distance_from_path(points[i], radius + skin) - radius
            else:
                least = min(distance_from(&polygon, local, 2 * skin) - 1e-9, skin)
                gap = swept_distance(&polygon, poses, count, points[i], self.error, 2 * skin)
            if least - gap > deepest:
                worst, deepest = i, least - gap
        return (points[worst], deepest) if worst >= 0 else None

    def leading_outline(self, *, bint finely):
        """Return the outline's points that enter new ground, their directions, and the middle ones.

        Only where a scan has blind sectors need they lie so close that no sector slips between.
        """
        if self.is_a_disc and not finely:
            return self.front_of_a_disc()
        cdef double radius = self.footprint.radius, along, furthest, longest, length
        # The front of a narrow body must have a point between its corners.
        cdef double spacing = within(self.footprint.inscribed, radius / 8, radius / 2)
        cdef const Point[:, ::1] outline = _outline(
            self.footprint, THINNEST_SHADOW if finely else spacing
        )
        cdef Pose poses[MOST_OUTLINES + 1]
        cdef Py_ssize_t steps = self.spaced(radius / 4, MOST_OUTLINES, poses) - 1
        cdef Py_ssize_t t, i, lane, count = 0, most = steps * outline.shape[1] + 1
        result = np.empty((2, most), complex), np.zeros(most, np.uint8)
        cdef Point[:, ::1] found = result[0]
        cdef unsigned char[::1] middle = result[1]
        cdef Point travel, swing, onward, move
        cdef bint leads
        for t in range(1, steps + 1):
            travel = poses[t].place - poses[t - 1].place
            swing = poses[t].heading - poses[t - 1].heading
            onward, furthest, longest, lane = seen_along(travel, poses[t].heading), -INFINITY, 0, -1
            for i in range(outline.shape[1]):
                move = travel + swing * outline[0, i]
                length, along = norm(move), dot(outline[2, i], onward)
                leads = length > 1e-6 and dot(move, poses[t].heading * outline[1, i]) > 0.1 * length
                longest = max(longest, length)
                if along > furthest:  # the middle of the lane is on the turning point's own line
                    furthest, lane = along, count if leads else -1
                if leads:
                    found[0, count] = poses[t].place + poses[t].heading * outline[0, i]
                    found[1, count] = scaled(move, 1 / length)
                    count += 1
            if lane >= 0:
                middle[lane] = norm(onward) > longest / 2
        return result[0][0, :count], result[0][1, :count], result[1][:count].view(bool)

    cdef front_of_a_disc(self):
        result = np.empty((2, POSES * FRONT), complex), np.empty(POSES * FRONT, np.uint8)
        cdef Point[:, ::1] found = result[0]
        cdef unsigned char[::1] middle = result[1]
        cdef Point front[FRONT]
        cdef Point before = self.start, way
        cdef Py_ssize_t t, i, count = 0
        for i in range(FRONT):
            front[i] = scaled(facing(FRONT_ANGLES[i]), self.radius)
        for t in range(2, POSES, 3):
            way, before = self.positions[t] - before, self.positions[t]
            for i in range(FRONT if norm(way) > 1e-6 else 0):
                found[1, count], middle[count] = direction(way, 0), i == 0
                found[0, count] = before + found[1, count] * front[i]
                count += 1
        return result[0][0, :count], result[0][1, :count], result[1][:count].view(bool)

    cdef double distance_from_path(self, Point point, double most):
        """Return a point's distance from the path less its error, if that is below `most`."""
        cdef double least = INFINITY, share, along, reach
        cdef Point span, offset
        cdef Py_ssize_t i
        for i in range(POSES - 1):
            span, offset = self.positions[i + 1] - self.positions[i], point - self.positions[i]
            reach = most + (1 + self.error) * self.lengths[i + 1] - self.lengths[i]
            if square(offset) < reach * reach:
                share = share_nearest(offset, span)
                along = self.lengths[i] + share * (self.lengths[i + 1] - self.lengths[i])
                least = min(least, norm(offset - scaled(span, share)) - self.error * along)
        return least

    cdef Py_ssize_t spaced(self, double spacing, Py_ssize_t most, Pose* poses):
        """Find poses between which no part of the body moves by more than `spacing`; count them."""
        cdef double travel[POSES]
        cdef double turned = 0, at, share
        cdef Py_ssize_t i, k
        for i in range(POSES):
            if i and not self.is_a_disc:
                turned += norm(self.headings[i] - self.headings[i - 1])
            travel[i] = self.lengths[i] + 1e-12 * i + self.radius * turned
        cdef double needed = ceil(travel[POSES - 1] / spacing)
        cdef Py_ssize_t steps = <Py_ssize_t>needed if needed < most else most
        for k in range(steps + 1):
            at = travel[POSES - 1] * k / steps
            i = segment_of(travel, POSES, at)
            share = share_of(travel, i, at)
            poses[k].place = between(self.positions[i], self.positions[i + 1], share)
            poses[k].length = self.lengths[i] + share * (self.lengths[i + 1] - self.lengths[i])
            poses[k].heading = self.headings[0]  # a disc covers the same ground however it turns
            if not self.is_a_disc:
                poses[k].heading = between(self.headings[i], self.headings[i + 1], share)
                poses[k].heading = direction(poses[k].heading, 1)
        return steps + 1

    cdef void in_four_parts(self, Pose* poses, Py_ssize_t count):
        """Let the error grow in steps, so that an outline can pull away from what is close."""
        cdef Py_ssize_t part, k, first = 0, size
        for part in range(4):
            size = count // 4 + (part < count % 4)
            for k in range(first, first + size):
                poses[k].length = poses[first].length
            first += size


cdef double swept_distance(
    const Polygon* polygon, const Pose* poses, Py_ssize_t count, Point point, double error,
    double most,
):
    """Return a point's least distance from the polygon at the poses less its error, to `most`."""
    cdef double spread
    cdef Point local
    cdef Py_ssize_t k
    for k in range(count):
        spread = error * poses[k].length
        local = seen_along(point - poses[k].place, poses[k].heading)
        most = distance_from(polygon, local, most + spread) - spread
    return most


@lru_cache(maxsize=8)
def _outline(footprint, spacing):
    """Return its points, their normals, and their directions from the turning point."""
    points, normals = footprint.outline(spacing)
    return np.array([points, normals, points / (np.abs(points) + 1e-9)])
