from cf_mpc.kinematics.plane cimport Point


cdef class PointIndex:
    cdef Point[::1] points
    cdef int[::1] starts
    cdef double scale
    cdef long long side

    cdef int find(self, Point place, int guess, double* least)
    cdef int _slot(self, long long column, long long row)
    cdef int _among(self, Point place, int first, int last, int best, double* least)
