# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Evidence of motion: that one scan saw through a place at which another saw a thing.

A track's centre also shifts when a shadow moves along a wall, or when it leaps from one post to the
next. Only something that moves leaves or enters ground that is seen to be empty.
"""

import numpy as np

from libc.math cimport INFINITY, ceil, sqrt

from cf_mpc.kinematics.plane cimport Point, left_of, norm, scaled, square

from cf_mpc.perception.point_index import PointIndex

THINNEST = 0.04  # m of girth; a chair's leg has less, and a person's more

cdef double SHIFT = 0.1, TURN = 0.02  # m and rad by which two scans may be misaligned at any time
cdef double FAR_BETTER = 0.8
cdef int SIDES = 5, SAMPLES = 60


cdef double misalignment(double distance):
    """Return how far apart two scans may place one thing, at a distance from the scanner."""
    return SHIFT + TURN * distance


cdef double emptiness(Sight scan, const Shape* shape, double girth):
    """Return by how far a scan shows that a thing was not at its outline, or zero if it does not.

    That is the distance to the nearest hit, beyond what a misalignment explains.
    """
    if girth < max(THINNEST, 0.9 * scan.step * norm(shape.outline[1] - scan.origin)):
        return 0  # it may have slipped between two beams
    cdef double lost = scan.longest_dropout(), most = 0, distance, slack, angle, gap
    # A wall at a slant stops only the beams of one side, so a long run is needed on each.
    lost += max(lost - 2 * SIDES, 0)
    cdef Py_ssize_t i, k, sides = max(SIDES, <int>ceil(lost))
    cdef Point place, across
    for i in range(3):
        place = shape.outline[i]
        distance = norm(place - scan.origin) + 1e-9
        slack = misalignment(distance) + 2 * scan.noise
        angle = max(slack / distance, lost * scan.step)
        across = scaled(left_of(place - scan.origin), angle)
        # Beams on both sides must have passed too, since a wall seen at a slant has few returns.
        for k in range(sides):
            if not scan.passes(place + scaled(across, k / (sides - 1.0) - 0.5)) > slack:
                break
        else:
            gap = INFINITY
            for k in range(scan.hits.shape[0]):
                gap = min(gap, square(scan.hits[k] - place))
            most = max(most, sqrt(gap) - angle * distance)
    return most


cdef bint all_shifted(Sight earlier, others, list shifts) except -1:
    """Whether the other hits fit an earlier scan better when shifted back, as after a skid."""
    others = others[:: len(others) // SAMPLES + 1] - np.array([0, *shifts])[:, None]
    misses = PointIndex(earlier.hits, 2 * SHIFT).distances(others.ravel(), SHIFT)
    stood, *shifted = misses.reshape(others.shape).sum(axis=1).tolist()
    return min(shifted) < FAR_BETTER * stood
