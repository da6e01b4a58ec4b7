"""The one budget that the ground gives for braking and turning."""

from libc.math cimport INFINITY, fabs, sqrt


cdef struct Traction:
    double acceleration, traction, scrubbing, cornering  # as in `RobotLimits`


cdef inline Traction traction_of(limits) except *:
    return Traction(limits.acceleration, limits.traction, limits.scrubbing, limits.cornering)


cdef inline double left_beside(Traction ground, double lateral):
    """Return the acceleration that the traction leaves beside a `lateral` one."""
    cdef double straight = 0.15 * ground.traction  # a gentler turn hardly drags the tyres
    if ground.traction == INFINITY:
        return INFINITY
    cdef double used = min(fabs(lateral), ground.cornering)
    cdef double left = sqrt(ground.traction * ground.traction - used * used)
    if ground.scrubbing < left:
        left += (ground.scrubbing - left) * min(fabs(lateral) / straight, 1.0)
    return left


cdef inline double braking(Traction ground, double lateral):
    return min(ground.acceleration, left_beside(ground, lateral))
