# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The braking manoeuvre that the collision guard checks, and how near it comes to points."""

from libc.math cimport INFINITY, cos, expm1, fmax, fmin, hypot, sin, sqrt

import numpy as np

cdef enum:
    SAMPLES = 24


def manoeuvre(state, command, model, double hold, double ramp, double traction):
    """Return the positions and headings of a base that holds a command, and ramps it to zero.

    Its wheels follow the command with their lag. The body follows its wheels as far as `traction`
    allows, and slides where it does not. The last pose is the one at rest.
    """
    result = np.empty((2, SAMPLES + 2), complex)
    cdef double[:, ::1] out = result.view(float)
    cdef double lag = model.lag, turn_lag = model.turn_lag, rate = state.turn_rate
    cdef double complex position = state.position, heading = state.heading, wheels = state.velocity
    cdef double complex slip = state.slip * state.heading, aim = model.most_gain * command.linear
    cdef double turn_aim = model.turn_gain * command.turn_rate, pivot = model.pivot
    cdef double sliding = (abs(state.velocity) + abs(state.slip)) / traction
    cdef double step = (hold + fmax(ramp, sliding) + 2 * lag) / SAMPLES
    cdef double closed = -expm1(-step / lag), turn_closed = -expm1(-step / turn_lag)
    cdef double share, turn, size
    cdef double complex half, before, slid
    cdef Py_ssize_t i
    for i in range(SAMPLES + 2):
        out[0, 2 * i], out[0, 2 * i + 1] = position.real, position.imag
        out[1, 2 * i], out[1, 2 * i + 1] = heading.real, heading.imag
        if i == SAMPLES:
            slid = slip + wheels * heading
            position += wheels * heading * lag + slid * (hypot(slip.real, slip.imag) / 2 / traction)
            heading *= cos(rate * turn_lag) + 1j * sin(rate * turn_lag)
            continue
        share = fmin(fmax(1 - ((i + 0.5) * step - hold) / fmax(ramp, 1e-9), 0), 1)
        turn = share * turn_aim * step + (rate - share * turn_aim) * turn_lag * turn_closed
        half, before = cos(turn / 2) + 1j * sin(turn / 2), wheels * heading
        position += (share * step * aim + (wheels - share * aim) * lag * closed) * heading * half
        position += pivot * heading * (1 - half * half)
        heading *= half * half
        wheels += closed * (share * aim - wheels)
        rate += turn_closed * (share * turn_aim - rate)
        slid = slip + before - wheels * heading
        size = hypot(slid.real, slid.imag)
        slid = slid * (1 - traction * step / size) if size > traction * step else 0
        position += (slip + slid) * (step / 2)
        slip = slid
    return result[0], result[1]


def distances_from_path(const double[::1] points, const double[::1] path, const double[::1] spread):
    """Return each point's least distance from a polyline, less the `spread` at that vertex."""
    result = np.empty(points.shape[0] // 2)
    cdef double[::1] out = result
    cdef Py_ssize_t i, j
    cdef double least, dx, dy, x, y, share
    for i in range(out.shape[0]):
        least = INFINITY
        for j in range(spread.shape[0] - 1):
            dx, dy = path[2 * j + 2] - path[2 * j], path[2 * j + 3] - path[2 * j + 1]
            x, y = points[2 * i] - path[2 * j], points[2 * i + 1] - path[2 * j + 1]
            share = (x * dx + y * dy) / (dx * dx + dy * dy + 1e-30)
            share = 0 if share < 0 else 1 if share > 1 else share
            x, y = x - share * dx, y - share * dy
            x = sqrt(x * x + y * y) - spread[j] - share * (spread[j + 1] - spread[j])
            if x < least:
                least = x
        out[i] = least
    return result
