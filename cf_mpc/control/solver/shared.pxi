# Shared specifications: |z_{t,i}| <= radius_i at every step, at the cost radius_i^4.
#
# The radii tie all stages together, so they are eliminated by a Schur complement, which takes
# one extra substitution for each and keeps the work linear in the horizon.


cdef void add_shared_sides(Block* b) nogil:
    cdef int j
    for j in range(b.staged):
        add_side(b, SHARED, j, 1.0, 0.0).radius = b.staged + j % (b.n + b.m)
        add_side(b, SHARED, j, -1.0, 0.0).radius = b.staged + j % (b.n + b.m)


cdef void place_radii(Block* b) nogil:
    """Put each radius outside the present iterate."""
    cdef int j, width = b.n + b.m
    cdef double* radii = b.z + b.staged
    fill(radii, width, 0.0)
    for j in range(b.staged):
        radii[j % width] = larger(1.1 * fabs(b.z[j]) + 0.1 * b.size, radii[j % width])


cdef void add_coupled(Block* b, double* per_radius, const double* step) nogil:
    """per_radius += coupling' step."""
    cdef int t, i, width = b.n + b.m
    for t in range(b.horizon):
        for i in range(width):
            per_radius[i] += b.coupling[t * width + i] * step[t * width + i]


cdef void factor_radii(Block* b) nogil:
    cdef int t, i, width = b.n + b.m
    cdef double* S = b.scratch + 2 * width
    for i in range(width):
        fill(b.column, b.staged, 0.0)
        for t in range(b.horizon):
            b.column[t * width + i] = b.coupling[t * width + i]
        substitute(b, b.column, b.column, False)
        fill(S + i * width, width, 0.0)
        add_coupled(b, S + i * width, b.column)
        S[i * width + i] += b.hessian[b.staged + i] * (1.0 + ROUNDING)
    for i in range(width - 1, -1, -1):
        eliminate(S, b.schur + i * width, i, width, b.curvature[b.staged + i])


cdef void step_radii(Block* b) nogil:
    """Given the step with the radii held, find their step and correct the stages for it."""
    cdef int j, i, width = b.n + b.m
    cdef double* radii = b.step + b.staged
    copy(radii, b.gradient + b.staged, width)
    add_coupled(b, radii, b.step)
    for i in range(width - 1, -1, -1):
        reduce_gradient(radii, b.schur + i * width, i)
    for i in range(width):
        radii[i] -= dot(b.schur + i * width, radii, i)
    for j in range(b.staged):
        b.column[j] = b.coupling[j] * radii[j % width]
    substitute(b, b.column, b.column, False)
    add_scaled(b.step, 1.0, b.column, b.staged)
