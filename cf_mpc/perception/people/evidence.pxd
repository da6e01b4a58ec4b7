from cf_mpc.perception.people.tracks cimport Shape
from cf_mpc.perception.sight cimport Sight

cdef double THINNEST

cdef double misalignment(double distance)
cdef double emptiness(Sight scan, const Shape* shape, double girth)
cdef bint all_shifted(Sight earlier, others, list shifts) except -1
