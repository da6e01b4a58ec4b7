"""The terminal weight W = P - Q, where P solves the discrete Riccati equation for Q and R = I.

Q is I, or C' C with outputs. The doubling algorithm: from A, G = B B' and H = Q, with
V = (I + G H)^-1,

    H <- H + A' H V A,    G <- G + A V G A',    A <- A V A

Each round doubles the horizon whose cost-to-go H is, so a dozen rounds usually suffice.
"""

from libc.math cimport fabs, isfinite

from cf_mpc.control.solver.algebra cimport add_scaled, copy, dot, fill, transpose
from cf_mpc.control.solver.block cimport interrupted
from cf_mpc.control.solver.dense cimport padded
from cf_mpc.control.solver.shapes cimport Shape, any_shape, product, small_shape

cdef int MOST_DOUBLINGS = 50
# Where the outputs do not show a mode that fails to decay, every state gets this weight as well.
cdef double UNSEEN = 1e-8


cdef inline void solve_twice(double* M, double* X, double* Y, int n) nogil:
    """X <- M^-1 X and Y <- M^-1 Y, by Gauss-Jordan elimination with row pivoting."""
    cdef int i, j, k, best
    cdef double scale
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if fabs(M[i * n + k]) > fabs(M[best * n + k]):
                best = i
        scale = 1.0 / M[best * n + k]
        for j in range(n):
            M[best * n + j], M[k * n + j] = M[k * n + j], M[best * n + j] * scale
            X[best * n + j], X[k * n + j] = X[k * n + j], X[best * n + j] * scale
            Y[best * n + j], Y[k * n + j] = Y[k * n + j], Y[best * n + j] * scale
        for i in range(n):
            if i != k:
                scale = -M[i * n + k]
                add_scaled(M + i * n, scale, M + k * n, n)
                add_scaled(X + i * n, scale, X + k * n, n)
                add_scaled(Y + i * n, scale, Y + k * n, n)


cdef inline void add_symmetric(double* target, const double* M, int n) nogil:
    cdef int i, j
    for i in range(n):
        for j in range(n):
            target[i * n + j] += 0.5 * (M[i * n + j] + M[j * n + i])


cdef inline void first_transposed(
    Block* b, Shape s, double* out, const double* M, const double* N, int n
) nogil:
    """out = M' N."""
    product(b, s, out, n, NULL, 0, M, n, N, n, n, n, n, False)


cdef inline void begin(Block* b, double* A, double* G, double* H, int n, double each) nogil:
    """Set A, G and H. States beyond the block's own pad the matrices, and stay zero."""
    cdef int i, j, k, skip = b.order - b.n
    cdef const double* F = b.F + (b.horizon - 1) * b.F_stride + skip * b.span
    cdef const double* C = b.R + skip
    for i in range(n):
        for j in range(n):
            A[i * n + j] = G[i * n + j] = H[i * n + j] = 0.0
            if i < b.n and j < b.n:
                A[i * n + j] = F[i * b.span + skip + j]
                G[i * n + j] = dot(F + i * b.span + b.order, F + j * b.span + b.order, b.m)
                for k in range(b.p):
                    H[i * n + j] += C[k * b.state_span + i] * C[k * b.state_span + j]
        H[i * n + i] += each


cdef inline bint double_shaped(Block* b, Shape s, double* work, int n, double each) nogil:
    cdef int i, _round, area = n * n
    cdef double* A = work
    cdef double* G = A + area
    cdef double* H = G + area
    cdef double* W = H + area
    cdef double* VA = W + area
    cdef double* VG = VA + area
    cdef double* M = VG + area
    cdef double* At = M + area
    begin(b, A, G, H, n, each)
    fill(W, area, 0.0)
    for _round in range(MOST_DOUBLINGS):
        first_transposed(b, s, M, G, H, n)
        for i in range(n):
            M[i * n + i] += 1.0
        copy(VA, A, area)
        copy(VG, G, area)
        solve_twice(M, VA, VG, n)
        first_transposed(b, s, M, H, VA, n)
        first_transposed(b, s, At, A, M, n)
        add_symmetric(H, At, n)
        add_symmetric(W, At, n)
        transpose(At, n, A, n, n, n)
        first_transposed(b, s, M, VG, At, n)
        first_transposed(b, s, VG, At, M, n)
        add_symmetric(G, VG, n)
        first_transposed(b, s, A, At, VA, n)
        if dot(A, A, area) < 1e-18:
            for i in range(s.n):
                copy(b.W + i * s.n, W + i * n, s.n)
            return isfinite(dot(W, W, area))
        if not s.small and (not isfinite(A[0]) or interrupted(b, 10.0 * n * area)):
            break
    return False


cdef bint double_from(Block* b, double each) nogil:
    """Run the algorithm for Q = C' C + each I."""
    cdef double work[32]  # eight 2 x 2 matrices
    if b.n == 2:
        return double_shaped(b, small_shape(2, 2, 1), work, 2, each)
    return double_shaped(b, any_shape(b), b.scratch, padded(b.n), each)


cdef bint find_terminal_weight(Block* b) nogil:
    if not b.by_outputs:
        return double_from(b, 1.0)
    if b.p == 0:
        fill(b.W, b.n * b.n, 0.0)
        return True
    return double_from(b, 0.0) or double_from(b, UNSEEN)
