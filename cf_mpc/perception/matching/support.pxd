"""Support: in which directions the paired points of two scans fix the pose.

A direction counts as known only if a large surface faces it, or several small ones that agree. So a
bare corridor says nothing of the way along it, open ground nothing at all, and a few people who
walk by cannot drag the robot along.
"""

from cf_mpc.kinematics.plane cimport Point, cross, dot, facing, norm, phase, scaled, square


cdef struct Pair:
    Point arm, own  # a later scan's point from the body, and its normal
    Py_ssize_t surface
    Point turned  # the arm, as the match turns it
    Point normal  # of the nearest earlier point, or zero if there is none
    double miss  # along that normal


cdef inline Point most_faced(const Pair* pairs, Py_ssize_t count):
    """Return the direction that the surfaces face most."""
    cdef Point total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += pairs[i].normal * pairs[i].normal
    return facing(phase(total) / 2)


cdef inline double support(const Pair* pairs, Py_ssize_t count, Point way, bint crowded):
    """Return how many small surfaces face a way. A large one counts for four or more."""
    cdef double large = 2.0 if crowded else 1.0  # m across; less may be somebody, or a group
    cdef double slant = 0.1  # the least squared cosine, which the noise of normals stays under
    cdef double total = 0, each = 0, faced
    cdef Py_ssize_t i, first = 0
    for i in range(count):
        faced = dot(pairs[i].normal, way) ** 2
        each += faced if faced > slant else 0
        if i + 1 == count or pairs[i + 1].surface != pairs[i].surface:
            if norm(pairs[i].arm - pairs[first].arm) > large:
                total += min(each, max(each / 4, 4.0))
            elif not crowded:
                total += min(each, 1.0)
            first, each = i + 1, 0
    return total


cdef inline bint fixes_the_heading(const Pair* pairs, Py_ssize_t count):
    """Whether the lever arms are enough. A round pillar looks the same from all sides."""
    cdef double least = 10.0, apart = 0.1  # m^2 of lever arms, and their share of the spread
    cdef double xx = 0.01, xy = 0, yy = 0.01, turns = 0, spread = 0, one, other
    cdef Point both = 0, middle = 0, a, b
    cdef Py_ssize_t i
    # Each scan's normals have noise of their own, which in these products passes for nothing.
    for i in range(count):
        a, b = pairs[i].normal, pairs[i].own
        one, other = cross(pairs[i].turned, a), cross(pairs[i].arm, b)
        xx, yy, turns = xx + a.real * b.real, yy + a.imag * b.imag, turns + one * other
        xy += (a.real * b.imag + a.imag * b.real) / 2
        both += scaled(a, other / 2) + scaled(b, one / 2)
        middle += scaled(pairs[i].arm, 1.0 / count)
    for i in range(count):
        spread += square(pairs[i].arm - middle)
    cdef double explained = yy * both.real**2 - 2 * xy * both.real * both.imag + xx * both.imag**2
    return turns - explained / (xx * yy - xy * xy) >= max(least, apart * spread)
