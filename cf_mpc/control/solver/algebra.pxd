# Arithmetic on short arrays, inlined where it is used.

from libc.math cimport copysign, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef inline double larger(double a, double b) nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) nogil:
    return a if a < b else b


cdef inline double clipped(double value, double low, double high) nogil:
    """The nearest value from `low` to `high`; `low` for NaN."""
    return smaller(larger(value, low), high)


cdef inline void fill(double* values, int count, double value) nogil:
    cdef int i
    for i in range(count):
        values[i] = value


cdef inline void copy(double* target, const double* source, int count) nogil:
    cdef int i
    for i in range(count):
        target[i] = source[i]


cdef inline void add_scaled(double* target, double scale, const double* source, int count) nogil:
    cdef int i
    for i in range(count):
        target[i] += scale * source[i]


cdef inline double dot(const double* a, const double* b, int count) nogil:
    cdef int i
    cdef double total = a[0] * b[0] if count else 0.0
    for i in range(1, count):
        total += a[i] * b[i]
    return total


cdef inline double largest(const double* values, int count) nogil:
    """The largest magnitude. Four are kept, so that no comparison waits for the one before."""
    cdef int i
    cdef double a = 0.0, b = 0.0, c = 0.0, d = 0.0
    for i in range(0, count - 3, 4):
        a, b = larger(fabs(values[i]), a), larger(fabs(values[i + 1]), b)
        c, d = larger(fabs(values[i + 2]), c), larger(fabs(values[i + 3]), d)
    for i in range(count & ~3, count):
        a = larger(fabs(values[i]), a)
    return larger(larger(a, b), larger(c, d))


cdef inline void transpose(
    double* out, int ldo, const double* M, int ld, int rows, int columns
) nogil:
    cdef int i, j
    for i in range(columns):
        for j in range(rows):
            out[i * ldo + j] = M[j * ld + i]


cdef inline double cube_root(double value) nogil:
    """The cube root to five digits, which is all a Hessian needs, several times faster than cbrt.

    A third of the exponent bits is a 3% guess, and one step of Halley's method refines it.
    """
    cdef uint64_t bits
    cdef double guess, cube, size = fabs(value) + 1e-200
    memcpy(&bits, &size, 8)
    bits = (bits >> 32) * 0x55555555ULL + 0x2A9F7893782DA1CEULL  # a division that vectorises
    memcpy(&guess, &bits, 8)
    cube = guess * guess * guess
    return copysign(guess * ((cube + 2.0 * size) / (2.0 * cube + size)), value)
