cdef class SpeedProfile:
    cdef double[:, ::1] table
    cdef double *lengths
    cdef double *most
    cdef double *angles
    cdef Py_ssize_t count
    cdef double braking

    cdef Py_ssize_t segment(self, double length)
    cdef double angle(self, double length)
    cpdef double speed(self, double length, double reaction)
