# cython: boundscheck=False, wraparound=False
"""The moving frame: a model whose position is measured from the reference, along it and across."""

import numpy as np


def from_reference(A, B, drift, const double complex[:] positions, const double complex[:] tangents):
    """Return the model with its position p changed to (p - positions) / tangents, at each step."""
    result = np.array(A, order="C"), np.array(B, order="C"), np.array(drift, order="C")
    cdef double[:, :, ::1] a = result[0], b = result[1]
    cdef double[:, ::1] d = result[2]
    cdef Py_ssize_t t, k
    for t in range(a.shape[0]):
        d[t, 0] -= positions[t].real - (positions[t - 1].real if t else 0)
        d[t, 1] -= positions[t].imag - (positions[t - 1].imag if t else 0)
        unturn(&d[t, 0], &d[t, 1], tangents[t])
        for k in range(b.shape[2]):
            unturn(&b[t, 0, k], &b[t, 1, k], tangents[t])
        for k in range(a.shape[2]):
            unturn(&a[t, 0, k], &a[t, 1, k], tangents[t])
        for k in range(a.shape[1] if t else 0):
            unturn(&a[t, k, 0], &a[t, k, 1], tangents[t - 1])
    return result


cdef inline void unturn(double* x, double* y, double complex by):
    x[0], y[0] = x[0] * by.real + y[0] * by.imag, y[0] * by.real - x[0] * by.imag
