# Products with F = [A B]. Physical models are mostly zeros, so they go by each column's list of
# nonzero rows. With `dense` they do not, which lets the compiler unroll a block of known size.


cdef void list_nonzeros(Block* b) nogil:
    cdef int i, j, width = b.n + b.m
    for j in range(width):
        b.nonzeros[j] = 0
        for i in range(b.n):
            if b.F[i * width + j] != 0.0:
                b.nonzero_rows[j * b.n + b.nonzeros[j]] = i
                b.nonzeros[j] += 1


cdef inline void sum_columns(
    Block* b, double* out, const double* M, int stride, int count, int j, int n, int m, bint dense
) nogil:
    """out[:count] = F[:, j]' M[:, :count], for a count of up to 4, summed in registers."""
    cdef int c, i
    cdef double sums[4]
    fill(sums, count, -0.0)  # unlike 0.0, the compiler may drop it from a sum
    for c in range(n if dense else b.nonzeros[j]):
        i = c if dense else b.nonzero_rows[j * n + c]
        add_scaled(sums, b.F[i * (n + m) + j], M + i * stride, count)
    copy(out, sums, count)


cdef inline void pull_back(
    Block* b, double* out, const double* M, int stride, bint triangle, int n, int m, bint dense
) nogil:
    """out = F' M, for M of n x stride. With `triangle`, only the lower one is needed."""
    cdef int j, c, wanted
    for j in range(n + m):
        wanted = j + 1 if triangle else stride
        c = 0
        while c < wanted and c + 4 <= stride:
            sum_columns(b, out + j * stride + c, M + c, stride, 4, j, n, m, dense)
            c += 4
        while c < wanted:
            sum_columns(b, out + j * stride + c, M + c, stride, 1, j, n, m, dense)
            c += 1


cdef inline void push_forward(
    Block* b, double* state, const double* y, int n, int m, bint dense
) nogil:
    """state += F y."""
    cdef int j, c, i
    for j in range(n + m):
        for c in range(n if dense else b.nonzeros[j]):
            i = c if dense else b.nonzero_rows[j * n + c]
            state[i] += b.F[i * (n + m) + j] * y[j]


cdef void take_stage(Block* b, int t, double* y) nogil:
    """Set stage t from y = (e_{t-1}, u_t) by the dynamics, and put e_t in y."""
    cdef double* stage = b.z + t * (b.n + b.m)
    copy(stage, b.drift + t * b.n, b.n)
    push_forward(b, stage, y, b.n, b.m, False)
    copy(stage + b.n, y + b.n, b.m)
    copy(y, stage, b.n)
