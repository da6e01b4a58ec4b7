"""First iterates, and running the model."""

from cf_mpc.control.solver.algebra cimport clipped, dot, fill, larger, smaller
from cf_mpc.control.solver.cost cimport extent, model_quadratic
from cf_mpc.control.solver.pins cimport narrow_by_rates
from cf_mpc.control.solver.riccati cimport factor, substitute


cdef inline double* state_at(Block* b, int t) nogil:
    return b.z + t * b.width + b.m + b.n - b.order


cdef void take_step(Block* b, int t) nogil:
    cdef int i
    cdef const double* row
    cdef double* state = state_at(b, t)
    for i in range(b.order - b.n, b.order):
        row = b.F + t * b.F_stride + i * b.span
        state[i] = b.drift[t * b.state_span + i] + dot(row + b.order, b.z + t * b.width, b.m)
        if t:
            state[i] += dot(row, state - b.width, b.order)
    derive_step(b, t)


cdef void derive_step(Block* b, int t) nogil:
    cdef int i
    cdef double* row = b.z + t * b.width
    for i in range(b.p + b.q):
        row[b.m + b.n + i] = dot(b.R + t * b.R_stride + i * b.state_span, state_at(b, t), b.order)
    for i in range(b.m if b.rated else 0):
        row[b.width - b.m + i] = row[i] - (row[i - b.width] if t else 0.0)


cdef void start_from_lqr(Block* b) nogil:
    fill(b.z, b.total, 0.0)
    fill(b.step, b.total, 0.0)
    model_quadratic(b)
    factor(b, b.curvature)
    substitute(b, b.slope, b.z, True)
    b.size = extent(b, b.z)


cdef inline double inside(Block* b, double value, double low, double high) nogil:
    cdef double margin = 0.05 * smaller(high - low, b.size)
    return clipped(value, low + margin, high - margin)


cdef void start_from_saturated_lqr(Block* b) nogil:
    cdef int t, k, at, rate
    cdef const double* gain
    cdef double value, before
    cdef double* free = b.step
    cdef double* low = b.gradient
    cdef double* high = b.hessian
    fill(b.z, b.total, 0.0)
    model_quadratic(b)
    factor(b, b.curvature)
    substitute(b, b.slope, free, True)
    if b.interrupted:
        return
    if b.bounded:
        narrow_by_rates(b, low, high)
    # The law is linear, so it gives the input by how far this run is from the free one.
    for t in range(b.horizon):
        for k in range(b.m):
            at, gain = t * b.width + k, b.gains + (t * b.m + k) * b.span
            value = free[at] + dot(gain + b.order, b.z + at - k, k)
            value -= dot(gain + b.order, free + at - k, k)
            if t:
                value += dot(gain, state_at(b, t - 1), b.order)
                value -= dot(gain, free + (state_at(b, t - 1) - b.z), b.order)
            if b.rated:
                rate, before = at + b.width - b.m, b.z[at - b.width] if t else 0.0
                low[at] = larger(low[at], before + b.lower[rate])
                high[at] = smaller(high[at], before + b.upper[rate])
            b.z[at] = inside(b, value, low[at], high[at]) if b.bounded else value
        take_step(b, t)
