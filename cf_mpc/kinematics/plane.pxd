"""Plane geometry for the compiled loops. As in Python, a point is a complex number."""

from libc.math cimport M_PI, atan2, copysign, cos, fabs, remainder, sin, sqrt

ctypedef double complex Point


cdef inline double square(Point z):
    return z.real * z.real + z.imag * z.imag


cdef inline double norm(Point z):
    return sqrt(square(z))


cdef inline double dot(Point a, Point b):
    return a.real * b.real + a.imag * b.imag


cdef inline double cross(Point a, Point b):
    return a.real * b.imag - a.imag * b.real


cdef inline Point xy(double x, double y):
    cdef Point z = 0
    z.real, z.imag = x, y
    return z


cdef inline Point scaled(Point z, double factor):
    return xy(z.real * factor, z.imag * factor)


cdef inline Point left_of(Point z):
    return xy(-z.imag, z.real)


cdef inline Point seen_along(Point z, Point axis):
    """Return z / axis, for an axis of length 1."""
    return xy(dot(axis, z), cross(axis, z))


cdef inline Point facing(double angle):
    return xy(cos(angle), sin(angle))


cdef inline double phase(Point z):
    return atan2(z.imag, z.real)


cdef inline double bearing(Point z):
    """Return the phase to within 2e-8, in a quarter of the time (Abramowitz and Stegun, 4.4.49)."""
    cdef double x = fabs(z.real), y = fabs(z.imag), t = min(x, y) / (max(x, y) + 1e-300)
    cdef double s = t * t, q = s * s, angle
    angle = (-0.0752896400 + 0.0429096138 * s) + q * (-0.0161657367 + 0.0028662257 * s)
    angle = (0.1999355085 - 0.1420889944 * s) + q * (0.1065626393 + s * angle)
    angle = t * (1 - 0.3333314528 * s + q * angle)
    angle = M_PI / 2 - angle if y > x else angle
    return copysign(M_PI - angle if z.real < 0 else angle, z.imag)


cdef inline Point direction(Point z, Point otherwise):
    return scaled(z, 1 / norm(z)) if square(z) > 1e-18 else otherwise


cdef inline Point shortened(Point z, double most):
    return scaled(z, most / norm(z)) if square(z) > most * most else z


cdef inline double wrapped(double angle):
    return angle if fabs(angle) <= M_PI else remainder(angle, 2 * M_PI)


cdef inline double within(double value, double least, double most):
    return least if value < least else most if value > most else value


cdef inline double towards(double value, double wanted, double most):
    return within(wanted, value - most, value + most)


cdef inline long long whole(double value):
    """Return the floor, which is a call on processors without SSE4."""
    cdef long long cut = <long long>value
    return cut - (cut > value)


cdef inline double share_nearest(Point offset, Point span):
    """Return the share of a segment from the origin at which it is nearest to a point."""
    return within(dot(offset, span) / (square(span) + 1e-30), 0, 1)


cdef inline Py_ssize_t segment_of(const double* knots, Py_ssize_t count, double value):
    """Return the index of the interval between rising knots that holds a value, or is nearest."""
    cdef Py_ssize_t low = 1, high = count - 1, middle
    while low < high:
        middle = (low + high) // 2
        if value < knots[middle]:
            high = middle
        else:
            low = middle + 1
    return low - 1


cdef inline double share_of(const double* knots, Py_ssize_t i, double value):
    """Return how far through interval i a value lies, from 0 to 1."""
    return 1 if value >= knots[i + 1] else max((value - knots[i]) / (knots[i + 1] - knots[i]), 0.0)


cdef inline Point between(Point a, Point b, double share):
    return a + scaled(b - a, share)
