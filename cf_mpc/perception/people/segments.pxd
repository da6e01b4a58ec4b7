from cf_mpc.kinematics.plane cimport Point
from cf_mpc.perception.sight cimport Sight


cdef struct Segment:
    Py_ssize_t first, count  # its hits are `count` from `first` on, round the end of the scan
    Point face  # their mean
    Point sight  # the direction from the scanner to the face
    double right, left  # its two edges, in metres to the left of the line of sight
    double girth  # how much of that width is surely solid
    bint right_cut, left_cut  # what lies beyond that edge is hidden, or out of view


cdef class Segments:
    cdef readonly object edges
    cdef Sight scan
    cdef Segment* found
    cdef Point* sights  # from the scanner, twice over so that a run may wrap
    cdef double* ranges
    cdef Py_ssize_t* hull
    cdef Point[::1] ends
    cdef Py_ssize_t size, count, edge_count

    cdef bint is_out_of_view(self, Segment* segment, double side)
    cdef double angle(self, Py_ssize_t i, Py_ssize_t j)
    cdef bint joined(self, Py_ssize_t i, Py_ssize_t j)
    cdef bint hides(self, Py_ssize_t neighbour, Py_ssize_t i)
    cdef void note_edge(self, Py_ssize_t end, Py_ssize_t neighbour)
    cdef double behind(self, Py_ssize_t i, Py_ssize_t first, Py_ssize_t last)
    cdef void split(self, Py_ssize_t first, Py_ssize_t last)
    cdef void keep(self, Py_ssize_t first, Py_ssize_t last)
