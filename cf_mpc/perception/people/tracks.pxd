from cf_mpc.kinematics.plane cimport Point
from cf_mpc.perception.people.segments cimport Segments

cdef enum:
    CAPACITY = 150


cdef struct Shape:
    Point outline[3]  # the first, middle and last hit of a sighting
    double girth
    bint whole  # both its edges were in view


cdef struct Track:
    Point position, velocity
    double pp, pv, vv  # the covariance of the two
    double half_width, radius
    double seen  # when
    long long sightings
    Shape shape
    long long pairings  # the sightings in which it showed as two legs
    Py_ssize_t hits  # how many it has in this scan
    # The rest is the tracker's, and is zero in a new track.
    long long number, kind, anchor_scan
    double missed, anchor_time
    Point anchor
    Point origin  # where it was first found to move
    bint has_walked  # further from there than a skid or a hop between posts could explain
    Shape anchor_shape


cdef Py_ssize_t update(
    Track* tracks, Py_ssize_t count, Segments segments, Py_ssize_t* labels
) except -1
