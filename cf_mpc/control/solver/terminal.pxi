# The terminal weight W = P - I, where P solves the discrete Riccati equation for Q = R = I.
#
# The doubling algorithm: from A, G = B B' and H = I, with V = (I + G H)^-1,
#
#     H <- H + A' H V A,    G <- G + A V G A',    A <- A V A
#
# Each round doubles the horizon whose cost-to-go H is, so a dozen rounds usually suffice.

cdef int MOST_DOUBLINGS = 50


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


cdef inline bint doubling_sized(double* W, const double* F, double* work, int n, int m) nogil:
    cdef int i, j, _round, area = n * n, width = n + m
    cdef double* A = work
    cdef double* G = A + area
    cdef double* H = G + area
    cdef double* VA = H + area
    cdef double* VG = VA + area
    cdef double* M = VG + area
    cdef double* At = M + area
    for i in range(n):
        for j in range(n):
            A[i * n + j] = F[i * width + j]
            G[i * n + j] = dot(F + i * width + n, F + j * width + n, m)
            H[i * n + j] = i == j
    fill(W, area, 0.0)
    for _round in range(MOST_DOUBLINGS):
        transposed_product(M, G, H, n)
        for i in range(n):
            M[i * n + i] += 1.0
        copy(VA, A, area)
        copy(VG, G, area)
        solve_twice(M, VA, VG, n)
        transposed_product(M, H, VA, n)
        transposed_product(At, A, M, n)
        add_symmetric(H, At, n)
        add_symmetric(W, At, n)
        transpose(At, A, n, n)
        transposed_product(M, VG, At, n)
        transposed_product(VG, At, M, n)
        add_symmetric(G, VG, n)
        transposed_product(A, At, VA, n)
        if dot(A, A, area) < 1e-18:
            return isfinite(dot(W, W, area))
    return False


cdef bint find_terminal_weight(double* W, const double* F, double* scratch, int n, int m) nogil:
    """Return False if there is none: the inputs cannot stabilise the block."""
    cdef double work[28]  # seven 2 x 2 matrices
    if n == 2 and m == 1:
        return doubling_sized(W, F, work, 2, 1)
    return doubling_sized(W, F, scratch, n, m)
