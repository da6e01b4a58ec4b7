# cython: boundscheck=False, wraparound=False
"""Shots: the ways of three moves from one pose to another, and the seconds that moves take.

They are Reeds and Shepp's words arc-line-arc and arc-arc-arc, with each arc driven either way.
Those that only go forwards are Dubins's, and at a radius of 0 an arc is a turn on the spot.
"""

from libc.math cimport INFINITY, M_PI, acos, atan2, cos, fabs, floor, sin, sqrt

import numpy as np

cdef double TINY = 1e-6
cdef double BACKING = 1.25  # times its seconds that a move backwards is charged
cdef double OVERLAP = 0.7  # of the time spent steering that is lost, since the car rolls meanwhile


cdef struct Move:
    double seconds, way, steering  # the way is 1, -1, or 0 on the spot; NaN is at rest


cdef class Shots:
    """Prices moves for one robot.

    Attributes:
        found: A row for each way of the latest `aim`: its seconds, and three travels and turns.
    """

    cdef readonly double[:, ::1] found
    cdef readonly int count
    cdef double speed, reverse_speed, turn_rate, stop, wheelbase, steering_rate, radius
    cdef Move before, after

    def __init__(self, limits, double stop):
        """`stop` is the seconds that are lost by stopping and setting off again."""
        self.speed, self.reverse_speed = limits.speed, limits.reverse_speed
        self.turn_rate, self.stop = limits.turn_rate, stop
        self.wheelbase = limits.steering.wheelbase if limits.steering else 0.0
        self.steering_rate = limits.steering.rate if limits.steering else INFINITY
        self.found = np.zeros((64, 7))

    cdef inline Move priced(self, double travel, double turn):
        cdef Move move
        move.way = (travel > 0) - (travel < 0)
        move.seconds = travel / self.speed if travel >= 0 else -travel / self.reverse_speed
        move.seconds = max(move.seconds, fabs(turn) / self.turn_rate)
        move.seconds *= BACKING if travel < 0 else 1
        move.steering = 0.0
        if self.wheelbase and turn:
            move.steering = atan2(self.wheelbase * turn * move.way, fabs(travel))
        return move

    cdef inline double joined(self, Move first, Move second):
        """Return the seconds that are lost between two moves. NaN costs nothing."""
        cdef double steering = OVERLAP * fabs(first.steering - second.steering) / self.steering_rate
        cdef double stopping = self.stop * fabs(first.way - second.way) / 2
        steering, stopping = steering if steering > 0 else 0.0, stopping if stopping > 0 else 0.0
        return max(steering, stopping) + min(steering, stopping) / 2

    def seconds(self, double way, double steering, double travel, double turn):
        """Return what a move takes beside one of this way and steering; then its own two."""
        cdef Move move = self.priced(travel, turn)
        return move.seconds + self.joined(Move(0, way, steering), move), move.way, move.steering

    def aim(self, start, end, radii):
        """Find the ways between two (x, y, yaw, way, steering); return the least of their seconds.

        A yaw of NaN at the end is any.
        """
        cdef double x0, y0, yaw, x, y, turn, least = INFINITY
        cdef int first, last, i
        x0, y0, yaw, self.before.way, self.before.steering = start
        x, y, turn, self.after.way, self.after.steering = end
        x, y = (x - x0) * cos(yaw) + (y - y0) * sin(yaw), (y - y0) * cos(yaw) - (x - x0) * sin(yaw)
        turn, self.count = turn - yaw, 0
        for self.radius in radii:
            for first in range(1, -2 if self.radius else 0, -2):
                if turn != turn:
                    self.between(first, 0, x, y - first * self.radius, turn)
                    continue
                for last in range(1, -2 if self.radius else 0, -2):
                    x0 = x - last * self.radius * sin(turn)
                    y0 = y + self.radius * (last * cos(turn) - first)
                    self.between(first, last, x0, y0, turn)
        for i in range(self.count):
            least = min(least, self.found[i, 0])
        return least

    cdef void between(self, int first, int last, double x, double y, double turn):
        """Join two circles, each to the left (1) or the right, whose centres are x, y apart."""
        cdef double offset = (last - first) * self.radius, apart = sqrt(x * x + y * y)
        cdef double bearing = atan2(y, x), line, yaw, spread
        cdef int side
        for side in range(1, -2, -2):
            if apart >= fabs(offset):
                line = side * sqrt(apart * apart - offset * offset)
                yaw = bearing - atan2(offset, line) if apart > TINY else 0.0
                self.add(first, 0, last, yaw, line, turn - yaw if last else 0.0)
            if first == last and TINY < apart < 4 * self.radius:
                spread = side * acos(apart / (4 * self.radius))
                yaw = bearing + spread + first * M_PI / 2
                spread = -2 * spread - first * M_PI
                self.add(first, -first, last, yaw, spread, turn - yaw - spread)

    cdef void add(self, int first, int middle, int last, double a, double b, double c):
        """Keep the quickest way of driving three arcs; a middle of side 0 is a line of length b."""
        cdef int[3] sides = [first, middle, last]
        cdef double[3] sizes = [a, b, c]
        cdef double[3][2] travels, turns
        cdef Move[3][2] moves
        cdef Move previous
        cdef double seconds, least = INFINITY
        cdef int i, k, choice, best = 0
        for i in range(3):
            for k in range(2):
                turns[i][k] = sizes[i] - 2 * M_PI * (floor((sizes[i] + TINY) / (2 * M_PI)) + k)
                travels[i][k] = sides[i] * self.radius * turns[i][k]
                if not sides[i]:
                    travels[i][k], turns[i][k] = sizes[i], 0.0
                if fabs(travels[i][k]) + fabs(turns[i][k]) <= 2 * TINY:
                    travels[i][k] = turns[i][k] = 0.0
                moves[i][k] = self.priced(travels[i][k], turns[i][k])
        for choice in range(8):
            seconds, previous = 0.0, self.before
            for i in range(3):
                k = choice >> i & 1
                if moves[i][k].seconds:
                    seconds += moves[i][k].seconds + self.joined(previous, moves[i][k])
                    previous = moves[i][k]
            seconds += self.joined(previous, self.after)
            if seconds < least:
                least, best = seconds, choice
        if least < INFINITY:
            self.found[self.count, 0] = least
            for i in range(3):
                self.found[self.count, 1 + 2 * i] = travels[i][best >> i & 1]
                self.found[self.count, 2 + 2 * i] = turns[i][best >> i & 1]
            self.count += 1
