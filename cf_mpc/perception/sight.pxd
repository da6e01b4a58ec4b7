from cf_mpc.kinematics.plane cimport Point

cdef enum:
    RETURN, CLEAR, OPEN, OWN, BLANK, TOO_NEAR  # as in `beams`
cdef enum:
    OUTSIDE, SEEN, ASSUMED, SLIVER, HIDDEN, SHADOWED, BLANKED, OCCUPIED  # as `Visibility`


cdef class Sight:
    cdef readonly Py_ssize_t telling
    cdef const unsigned char[::1] kinds
    cdef const double[::1] ranges
    cdef const Point[:] hits, faint
    cdef Point origin, first
    cdef double step, turn, nearest, farthest, noise, time, dropout
    cdef public double smear
    cdef Py_ssize_t size, blind_start, blind_count
    cdef bint all_round

    cdef double passes(self, Point point)
    cdef int visibility(self, Point point)
    cdef double longest_dropout(self)
    cdef double _place(self, Point offset)
    cdef Py_ssize_t _beam(self, Point offset)
    cdef void _find_sector(self, Py_ssize_t beam)
    cdef bint _is_blind(self, Py_ssize_t beam)
