"""The Newton step: an LQR problem, solved by a Riccati recursion.

    minimise  sum_t (step_t' diag(hessian_t) step_t / 2 + gradient_t' step_t)
    such that z + step follows the dynamics

Each routine is written once, for a `Shape`. It is inlined with the constants of each small shape,
for which the compiler unrolls every loop, and once more for any shape, with vector products.

For each step, `gains` has the m rows of the L D L' factors that eliminate the inputs from a
quadratic in (s_{t-1}, u_t), the last input first. They are negated, with 1 / D on the diagonal.
"""

from libc.math cimport fabs

from cf_mpc.control.solver.algebra cimport copy, fill, larger, largest, transpose
from cf_mpc.control.solver.block cimport interrupted
from cf_mpc.control.solver.constants cimport NEGLIGIBLE, ROUNDING
from cf_mpc.control.solver.shapes cimport Shape, any_shape, combine, product, small_shape, times

cdef enum Job:
    MEASURE, FACTOR, SUBSTITUTE


cdef inline void find_defects(Block* b, Shape s, double* work) nogil:
    """Measuring the defects anew keeps rounding from piling up."""
    cdef int t, i
    cdef const double* row = b.z
    cdef double* y = work
    cdef double* miss
    fill(y, s.order, 0.0)
    for t in range(b.horizon):
        miss = b.defect + t * s.state_span
        copy(y + s.order, row, s.m)
        combine(
            b, s, miss, b.drift + t * s.state_span, y, 1,
            b.Ft + t * b.Ft_stride, s.state_span, s.state_span, s.order + s.m,
        )
        for i in range(s.order):
            y[i] = row[s.m + s.n - s.order + i]
            miss[i] -= y[i]
        row += b.width


cdef inline void add_step_cost(Block* b, Shape s, int t, const double* h, double* P) nogil:
    """Add the Hessian of the errors, outputs and limits of step t to the cost-to-go P."""
    cdef int i, j, rows = b.p + b.q, ld = s.state_span
    cdef const double* R = b.R + t * b.R_stride
    cdef double* weighted = b.scratch + 3 * s.span * s.span
    for i in range(s.n):
        P[(s.order - s.n + i) * (ld + 1)] += h[s.m + i]
    if rows:
        for i in range(rows):
            for j in range(ld):
                weighted[i * ld + j] = h[s.m + s.n + i] * R[i * ld + j]
        product(b, s, P, ld, P, ld, R, ld, weighted, ld, ld, ld, rows, False)


cdef inline void pull_back(Block* b, Shape s, int t, const double* P, double* PF, double* G) nogil:
    """Set the lower triangle of G to F' P F."""
    cdef const double* F = b.F + t * b.F_stride
    cdef int ld = s.state_span, size = s.order + s.m
    if not s.small and b.sparse:
        b.dense.sparse_product(
            G, ld, F, s.span, b.column_ends, b.nonzero_rows, P, ld, s.span, ld, False
        )
        transpose(PF, s.span, G, ld, s.span, s.order)
        b.dense.sparse_product(
            G, s.span, F, s.span, b.column_ends, b.nonzero_rows, PF, s.span, size, s.span, True
        )
    else:
        product(b, s, PF, s.span, NULL, 0, P, ld, F, s.span, ld, s.span, s.order, False)
        product(b, s, G, s.span, NULL, 0, F, s.span, PF, s.span, s.span, s.span, s.order, True)


cdef inline void eliminate_inputs(Block* b, Shape s, const double* h, double* G, double* L) nogil:
    """Add the Hessian of the inputs and their rates to G, and factor its last m rows into L."""
    cdef int j, k, ld = s.span
    cdef double inverse, rate
    cdef double* row
    if s.order > s.n and b.rated:
        for k in range(s.m):
            rate = h[b.width - s.m + k]
            G[k * (ld + 1)] += rate
            G[(s.order + k) * (ld + 1)] += rate
            G[(s.order + k) * ld + k] -= rate
    for k in range(s.order + s.m):
        G[k * (ld + 1)] *= 1.0 + ROUNDING
    for k in range(s.m - 1, -1, -1):
        row = G + (s.order + k) * ld
        if k < s.m - 1:
            combine(
                b, s, row, row, L + (k + 1) * ld + s.order + k, ld, row + ld, ld,
                s.order + k + 1 if s.small else (s.order + k + 4) & ~3, s.m - 1 - k,
            )
        # In exact arithmetic the pivot is at least the input's own curvature.
        inverse = 1.0 / (larger(row[s.order + k], 0.0) + h[k])
        for j in range(s.order + k if s.small else (s.order + k + 3) & ~3):
            L[k * ld + j] = -inverse * row[j]
        L[k * ld + s.order + k] = inverse


cdef inline void factor_shaped(Block* b, Shape s, const double* hessian, double* work) nogil:
    cdef int t, i, j, ld = s.state_span, skip = s.order - s.n
    cdef double* P = work
    cdef double* PF = P + ld * ld
    cdef double* G = PF + ld * s.span
    cdef double* L
    fill(P, ld * ld, 0.0)
    if b.terminal:
        for i in range(s.n):
            copy(P + (skip + i) * ld + skip, b.terminal_hessian + i * s.n, s.n)
    for t in range(b.horizon - 1, -1, -1):
        L = b.gains + t * s.m * s.span
        add_step_cost(b, s, t, hessian + t * b.width, P)
        combine(b, s, b.carried + t * ld, NULL, b.defect + t * ld, 1, P, ld, ld, s.order)
        pull_back(b, s, t, P, PF, G)
        eliminate_inputs(b, s, hessian + t * b.width, G, L)
        if t == 0 or (not s.small and interrupted(b, 2.0 * s.span * s.span * (s.span + b.q))):
            return
        product(b, s, P, ld, G, s.span, L, s.span, G + s.order * s.span, s.span, ld, ld, s.m, True)
        for i in range(s.order):
            for j in range(i):
                P[j * ld + i] = P[i * ld + j]


cdef inline void sweep_back(
    Block* b, Shape s, const double* gradient, double* step, bint affine, double* work
) nogil:
    """Carry the gradient of the cost-to-go backwards; leave each feed-forward input in `step`."""
    cdef int t, i, k, ld = s.state_span
    cdef double* p = work
    cdef double* g = p + ld
    cdef double* by_input = g + s.order
    cdef const double* own
    cdef const double* L
    fill(p, ld, 0.0)
    for t in range(b.horizon - 1, -1, -1):
        own, L = gradient + t * b.width, b.gains + t * s.m * s.span
        if b.p + b.q:
            combine(b, s, p, p, own + s.m + s.n, 1, b.R + t * b.R_stride, ld, ld, b.p + b.q)
        if affine:
            for i in range(s.order - s.n):
                p[i] += b.carried[t * ld + i]
        for i in range(s.order - s.n, s.order):
            p[i] += own[s.m + s.n - s.order + i] + (b.carried[t * ld + i] if affine else 0.0)
        combine(b, s, g, NULL, p, 1, b.F + t * b.F_stride, s.span, s.span, s.order)
        for k in range(s.m):
            by_input[k] += own[k]
            if s.order > s.n and b.rated:
                by_input[k] += own[b.width - s.m + k]
                g[k] -= own[b.width - s.m + k]
        for k in range(s.m - 1, -1, -1):
            for i in range(k):
                by_input[i] += by_input[k] * L[k * s.span + s.order + i]
            step[t * b.width + k] = -by_input[k] * L[k * s.span + s.order + k]
        combine(b, s, p, g, by_input, 1, L, s.span, ld, s.m)


cdef inline void sweep_forward(Block* b, Shape s, double* step, bint affine, double* work) nogil:
    """Run the feedback law from the start, which keeps an unstable plant's step bounded."""
    cdef int t, i, k, ld = s.state_span
    cdef double* y = work
    cdef double* feedback = y + s.span
    cdef double* state = feedback + s.m
    cdef double* row = step
    cdef const double* L
    cdef double value
    fill(y, s.span, 0.0)
    for t in range(b.horizon):
        L = b.gains + t * s.m * s.span
        times(b, s, feedback, L, s.span, y, s.m, ld)
        for k in range(s.m):
            value = row[k] + feedback[k]
            for i in range(s.order, s.order + k):
                value += L[k * s.span + i] * y[i]
            row[k] = y[s.order + k] = value
            if s.order > s.n and b.rated:
                row[b.width - s.m + k] = value - y[k]
        combine(
            b, s, state, b.defect + t * ld if affine else NULL, y, 1,
            b.Ft + t * b.Ft_stride, ld, ld, s.order + s.m,
        )
        if t % 16 == 15:
            for i in range(s.order):
                state[i] = 0.0 if fabs(state[i]) < NEGLIGIBLE else state[i]
        if b.p + b.q:
            times(b, s, row + s.m + s.n, b.R + t * b.R_stride, ld, state, b.p + b.q, ld)
        for i in range(ld):
            y[i] = state[i]
        for i in range(s.n):
            row[s.m + i] = state[s.order - s.n + i]
        row += b.width


cdef inline void run_shaped(
    Block* b, Shape s, Job job, const double* given, double* step, bint affine
) nogil:
    cdef double stack[76]  # P, PF and G of the largest small shape; here they can be registers
    cdef double* work = &stack[0] if s.small else b.scratch
    if job == SUBSTITUTE:
        sweep_back(b, s, given, step, affine, work)
        sweep_forward(b, s, step, affine, work)
        return
    find_defects(b, s, work)
    if job == FACTOR:
        factor_shaped(b, s, given, work)


cdef inline void run(Block* b, Job job, const double* given, double* step, bint affine) nogil:
    if not b.small:
        run_shaped(b, any_shape(b), job, given, step, affine)
    elif b.n == 1:
        run_shaped(b, small_shape(1, 1, 1), job, given, step, affine)
    elif b.n == 2 and b.order == 2:
        run_shaped(b, small_shape(2, 2, 1), job, given, step, affine)
    elif b.n == 2:
        run_shaped(b, small_shape(2, 3, 1), job, given, step, affine)
    elif b.n == 3:
        run_shaped(b, small_shape(3, 3, 1), job, given, step, affine)
    else:
        run_shaped(b, small_shape(4, 4, 1), job, given, step, affine)


cdef bint is_small(int n, int order, int m) nogil:
    return m == 1 and (n == 2 or 1 <= n == order <= 4)


cdef double largest_defect(Block* b) nogil:
    run(b, MEASURE, NULL, NULL, False)
    return largest(b.defect, b.horizon * b.state_span)


cdef void factor(Block* b, const double* hessian) nogil:
    run(b, FACTOR, hessian, NULL, False)


cdef void substitute(Block* b, const double* gradient, double* step, bint affine) nogil:
    if not interrupted(b, 4.0 * b.staged * b.span):
        run(b, SUBSTITUTE, gradient, step, affine)
