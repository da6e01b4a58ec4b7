# cython: boundscheck=False, wraparound=False
"""Sampling of a trajectory between its states."""

from libc.math cimport cos, fabs, sin

import numpy as np


cdef inline (Py_ssize_t, double) find(const double[::1] times, double time):
    """Return the move that holds a time, and the share of it that is done by then."""
    cdef Py_ssize_t low = 0, high = times.shape[0] - 1, middle
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if times[middle] <= time else (low, middle)
    return low, min(max((time - times[low]) / (times[high] - times[low]), 0.0), 1.0)


def value_at(double time, const double[::1] times, const double[::1] values):
    """Interpolate at one time, for which NumPy is slow."""
    cdef Py_ssize_t i
    cdef double share
    i, share = find(times, time)
    return values[i] + share * (values[i + 1] - values[i])


def states_at(
    const double[:] wanted,
    const double[::1] times,
    const double[:, :] states,
    const double[:] travels,
    const double[:] turns,
):
    """Return the states at some times, along the arc from the one before each."""
    found = np.empty((wanted.shape[0], 4))
    cdef double[:, ::1] out = found
    cdef double share, chord, half
    cdef Py_ssize_t k, i
    for k in range(wanted.shape[0]):
        i, share = find(times, wanted[k])
        half = share * turns[i] / 2
        chord = share * travels[i] * (sin(half) / half if fabs(half) > 1e-9 else 1.0)
        out[k, 0] = states[i, 0] + chord * cos(states[i, 2] + half)
        out[k, 1] = states[i, 1] + chord * sin(states[i, 2] + half)
        out[k, 2] = states[i, 2] + 2 * half
        out[k, 3] = states[i, 3] + share * (states[i + 1, 3] - states[i, 3])
    return found
