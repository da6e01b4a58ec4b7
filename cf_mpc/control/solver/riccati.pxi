# The Newton step: an LQR problem with diagonal weights, solved by a Riccati recursion.
#
#     minimise  sum_t (step_t' diag(hessian_t) step_t / 2 + gradient_t' step_t)
#     such that z + step follows the dynamics
#
# Each routine is written once for any (n, m), and is also inlined with the constants (2, 1),
# one axis of a cart, for which the compiler unrolls every loop.

# Each diagonal is raised by this share of itself before it is reduced, which outweighs the
# rounding errors and so keeps the cost-to-go convex.
cdef double ROUNDING = 4e-15


cdef inline void factor_sized(
    Block* b, const double* hessian, double* work, int n, int m, bint dense
) nogil:
    cdef int t, i, j, k, width = n + m
    cdef double* P = work
    cdef double* PF = P + n * n
    cdef double* G = PF + n * width
    cdef const double* weights
    if b.terminal:
        copy(P, b.terminal_hessian, n * n)
    else:
        fill(P, n * n, 0.0)
    for t in range(b.horizon - 1, -1, -1):
        weights = hessian + t * width
        for i in range(n):
            P[i * n + i] += weights[i]
        times(b.carried + t * n, P, b.defect + t * n, n, n)
        pull_back(b, G, P, n, False, n, m, dense)
        transpose(PF, G, width, n)
        pull_back(b, G, PF, width, True, n, m, dense)
        for k in range(width):
            G[k * width + k] = G[k * width + k] * (1.0 + ROUNDING) + (0.0 if k < n else weights[k])
        for k in range(width - 1, n - 1, -1):
            eliminate(G, b.factors + (t * m + k - n) * width, k, width, weights[k])
        for i in range(n):
            for j in range(i + 1):
                P[i * n + j] = P[j * n + i] = G[i * width + j]


cdef inline void sweep_back(
    Block* b, const double* gradient, double* step, bint affine,
    double* work, int n, int m, bint dense,
) nogil:
    """Carry the gradient of the cost-to-go backwards; leave each feed-forward input in `step`."""
    cdef int t, i, k, width = n + m
    cdef double* g = work
    cdef double* p = g + width
    fill(g, n, 0.0)
    for t in range(b.horizon - 1, -1, -1):
        for i in range(n):
            p[i] = g[i] + (gradient[t * width + i] + (b.carried[t * n + i] if affine else 0.0))
        pull_back(b, g, p, 1, False, n, m, dense)
        add_scaled(g + n, 1.0, gradient + t * width + n, m)
        for k in range(width - 1, n - 1, -1):
            reduce_gradient(g, b.factors + (t * m + k - n) * width, k)
        copy(step + t * width + n, g + n, m)


cdef inline void sweep_forward(
    Block* b, double* step, bint affine, double* work, int n, int m, bint dense
) nogil:
    """Run the feedback law from the start, which keeps an unstable plant's step bounded."""
    cdef int t, i, k, width = n + m
    cdef double* y = work
    cdef double* state = y + width
    fill(y, n, 0.0)
    for t in range(b.horizon):
        for k in range(n, width):
            y[k] = step[t * width + k] - dot(b.factors + (t * m + k - n) * width, y, k)
        for i in range(n):
            state[i] = b.defect[t * n + i] if affine else 0.0
        push_forward(b, state, y, n, m, dense)
        copy(y, state, n)
        if t % 16 == 15:
            for i in range(n):
                y[i] = flushed(y[i])
        copy(step + t * width, y, width)


cdef inline void find_defects_sized(Block* b, double* y, int n, int m, bint dense) nogil:
    cdef int t, i, width = n + m
    cdef double* stage
    cdef double* miss = y + width
    fill(y, n, 0.0)
    for t in range(b.horizon):
        stage = b.z + t * width
        copy(y + n, stage + n, m)
        for i in range(n):
            miss[i] = b.drift[t * n + i] - stage[i]
        push_forward(b, miss, y, n, m, dense)
        copy(b.defect + t * n, miss, n)
        copy(y, stage, n)


cdef void factor(Block* b, const double* hessian) nogil:
    """Factor the Newton system at z. Measuring the defects anew keeps rounding from piling up."""
    cdef double work[19]  # P, PF and G for (2, 1); on the stack they can live in registers
    if b.n == 2 and b.m == 1:
        find_defects_sized(b, work, 2, 1, True)
        factor_sized(b, hessian, work, 2, 1, True)
    else:
        find_defects_sized(b, b.scratch, b.n, b.m, False)
        factor_sized(b, hessian, b.scratch, b.n, b.m, False)


cdef void substitute(Block* b, const double* gradient, double* step, bint affine) nogil:
    """Solve the factored system; without `affine`, as if z followed the dynamics already.

    `step` may be the same array as `gradient`.
    """
    cdef double work[5]  # a stage and a state, for (2, 1)
    if b.n == 2 and b.m == 1:
        sweep_back(b, gradient, step, affine, work, 2, 1, True)
        sweep_forward(b, step, affine, work, 2, 1, True)
    else:
        sweep_back(b, gradient, step, affine, b.scratch, b.n, b.m, False)
        sweep_forward(b, step, affine, b.scratch, b.n, b.m, False)
