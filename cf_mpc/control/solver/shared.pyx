"""Shared specifications: |z_{t,i}| <= radius_i at every step, at the cost radius_i^4.

The radii tie all stages together, so they are eliminated by a Schur complement, which takes one
extra substitution for each and keeps the work linear in the horizon.
"""

from libc.math cimport fabs

from cf_mpc.control.solver.algebra cimport add_scaled, copy, dot, fill, larger
from cf_mpc.control.solver.block cimport SHARED, tracked_column
from cf_mpc.control.solver.constants cimport ROUNDING
from cf_mpc.control.solver.riccati cimport substitute
from cf_mpc.control.solver.sides cimport add_side


cdef inline int place(Block* b, int t, int i) nogil:
    """Where in z the coordinate of radius i is at step t."""
    return t * b.width + tracked_column(b, i)


cdef void add_shared_sides(Block* b) nogil:
    cdef int t, i
    for t in range(b.horizon):
        for i in range(b.tracked):
            add_side(b, SHARED, place(b, t, i), 1.0, 0.0).radius = b.staged + i
            add_side(b, SHARED, place(b, t, i), -1.0, 0.0).radius = b.staged + i


cdef void place_radii(Block* b) nogil:
    cdef int t, i
    cdef double* radii = b.z + b.staged
    fill(radii, b.tracked, 0.0)
    for t in range(b.horizon):
        for i in range(b.tracked):
            radii[i] = larger(1.1 * fabs(b.z[place(b, t, i)]) + 0.1 * b.size, radii[i])


cdef void add_coupled(Block* b, double* per_radius, const double* step) nogil:
    """per_radius += coupling' step."""
    cdef int t, i
    for t in range(b.horizon):
        for i in range(b.tracked):
            per_radius[i] += b.coupling[place(b, t, i)] * step[place(b, t, i)]


cdef void factor_radii(Block* b) nogil:
    cdef int t, i, j, count = b.tracked
    cdef double* row
    for i in range(count):
        fill(b.column, b.staged, 0.0)
        for t in range(b.horizon):
            b.column[place(b, t, i)] = b.coupling[place(b, t, i)]
        substitute(b, b.column, b.column, False)
        if b.interrupted:
            return
        row = b.schur + i * count
        fill(row, count, 0.0)
        add_coupled(b, row, b.column)
        row[i] += b.hessian[b.staged + i] * (1.0 + ROUNDING)
    # L D L' in place, from the last radius, with 1 / D on the diagonal. In exact arithmetic a
    # pivot is at least the radius's own curvature.
    for i in range(count - 1, -1, -1):
        row = b.schur + i * count
        row[i] = 1.0 / larger(row[i], b.curvature[b.staged + i])
        for j in range(i - 1, -1, -1):
            add_scaled(b.schur + j * count, -row[j] * row[i], row, j + 1)
            row[j] *= row[i]


cdef void step_radii(Block* b) nogil:
    cdef int t, i, count = b.tracked
    cdef double* radii = b.step + b.staged
    copy(radii, b.gradient + b.staged, count)
    add_coupled(b, radii, b.step)
    for i in range(count - 1, -1, -1):
        add_scaled(radii, -radii[i], b.schur + i * count, i)
        radii[i] *= -b.schur[i * count + i]
    for i in range(count):
        radii[i] -= dot(b.schur + i * count, radii, i)
    fill(b.column, b.staged, 0.0)
    for t in range(b.horizon):
        for i in range(count):
            b.column[place(b, t, i)] = b.coupling[place(b, t, i)] * radii[i]
    substitute(b, b.column, b.column, False)
    add_scaled(b.step, 1.0, b.column, b.staged)
