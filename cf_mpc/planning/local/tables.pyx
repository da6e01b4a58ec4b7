# cython: boundscheck=False, wraparound=False
"""The local plan's tables: its references, its bounds, and its model in the moving frame.

The states are the position, the heading, and then the velocities, which are also the inputs: one
speed or two, and what the body turns by. The plan's frame has its x along an `axis`.
"""

import numpy as np

from libc.math cimport fabs, hypot

from cf_mpc.kinematics.plane cimport Point, scaled, seen_along
from cf_mpc.kinematics.traction cimport Traction, braking, traction_of

from cf_mpc.planning.local.plan_setup import USABLE


cdef inline void put(double* row, bint sideways, Point velocity, double turning):
    row[0], row[1] = velocity.real, velocity.imag
    row[1 + sideways] = turning


def references(wanted, Point axis, bint sideways):
    """Return x_ref and u_ref."""
    cdef const Point[:] tangents = wanted.tangents
    cdef const double[:] turns = wanted.turns, speeds = wanted.speeds, rates = wanted.turn_rates
    cdef const double[:] aims = wanted.aims, turn_aims = wanted.turn_aims
    cdef Py_ssize_t t, steps = turns.shape[0]
    result = np.zeros((steps, 5 + sideways)), np.empty((steps, 2 + sideways))
    cdef double[:, ::1] x_ref = result[0], u_ref = result[1]
    cdef Point way = 1
    for t in range(steps):
        if sideways:
            way = seen_along(tangents[t], axis)
        x_ref[t, 2] = turns[t]
        put(&x_ref[t, 3], sideways, scaled(way, speeds[t]), rates[t])
        put(&u_ref[t, 0], sideways, scaled(way, aims[t]), turn_aims[t])
    return result


def bounds(
    wanted, const double[:, ::1] u_ref, const double[::1] before, turning, limits, double step
):
    """Return u_min, u_max and u_rate. `before` is the input in force."""
    cdef const double[:] aims = wanted.aims, turn_aims = wanted.turn_aims
    cdef Py_ssize_t t, k, last = u_ref.shape[1] - 1
    result = np.empty((3, u_ref.shape[0], last + 1))
    cdef double[:, :, ::1] out = result
    cdef Traction ground = traction_of(limits)
    cdef double speed = limits.speed, reverse = limits.reverse_speed, usable = USABLE
    cdef double most_turn = turning.most, turn_change = turning.change, turn_rate = limits.turn_rate
    cdef double acceleration = ground.acceleration, pace, rate
    # Whether the other limits allow more than the ground. A car's trajectory sees to it itself.
    cdef bint slips = hypot(acceleration, speed * turn_rate) > ground.cornering
    slips = slips and not limits.steering
    cdef bint leaps = limits.min_speed > 0
    cdef double[3] slowing = [0, 0, 0]
    for t in range(u_ref.shape[0]):
        if slips:
            pace = fabs(aims[t]) + 1e-9
            most_turn = min(turn_rate, ground.cornering / pace)
            acceleration = braking(ground, pace * min(fabs(turn_aims[t]), most_turn))
        for k in range(last + 1):
            rate = step * (turn_change if k == last else acceleration)
            slowing[k] += usable * rate  # a limit that was lowered is approached at this rate
            out[1, t, k] = max(most_turn if k == last else speed, fabs(before[k]) - slowing[k])
            out[0, t, k] = -out[1, t, k]
            if leaps:
                rate = max(rate, fabs(u_ref[t, k] - (u_ref[t - 1, k] if t else before[k])))
            out[2, t, k] = rate
        if reverse:  # it backs up only where its reference does
            out[0, t, 0] = min(-reverse if aims[t] < 0 else 0.0, before[0] + slowing[0])
        elif last == 1:
            out[0, t, 0] = 0
    return result


def from_reference(A, B, drift, wanted, Point axis, double pivot):
    """Return the model with its position measured from the reference, along it and across.

    A body that turns about a `pivot` ahead of its middle swings out as the reference turns.
    """
    result = A.copy(), B.copy(), drift.copy()
    cdef double[:, :, ::1] a = result[0], b = result[1]
    cdef double[:, ::1] d = result[2]
    cdef const Point[:] positions = wanted.positions, tangents = wanted.tangents
    cdef const double[:] turns = wanted.turns
    cdef Point tangent, earlier = 1, advance
    cdef Py_ssize_t t, k
    for t in range(a.shape[0]):
        tangent = seen_along(tangents[t], axis)
        advance = seen_along(positions[t] - positions[t - 1] if t else positions[0], axis)
        d[t, 0] -= advance.real
        d[t, 1] -= advance.imag
        unturn(&d[t, 0], &d[t, 1], tangent)
        d[t, 1] -= pivot * (turns[t] - (turns[t - 1] if t else 0))
        for k in range(b.shape[2]):
            unturn(&b[t, 0, k], &b[t, 1, k], tangent)
        for k in range(a.shape[2]):
            unturn(&a[t, 0, k], &a[t, 1, k], tangent)
        for k in range(a.shape[1]):
            unturn(&a[t, k, 0], &a[t, k, 1], earlier)
        earlier = tangent
    return result


cdef inline void unturn(double* x, double* y, Point by):
    x[0], y[0] = x[0] * by.real + y[0] * by.imag, y[0] * by.real - x[0] * by.imag
