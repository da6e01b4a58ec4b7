# The sizes of a stage, and the products of dense.h on them.
#
# For a small shape the sizes are constants and nothing is padded, so each product is plain loops
# that the compiler unrolls. For any other it is a call of the vector routines.

from cf_mpc.control.solver.algebra cimport dot
from cf_mpc.control.solver.block cimport Block

cdef struct Shape:
    bint small
    int n, order, m, state_span, span  # as in `Block`


cdef inline Shape small_shape(int n, int order, int m) nogil:
    cdef Shape s
    s.small, s.n, s.order, s.m, s.state_span, s.span = True, n, order, m, order, order + m
    return s


cdef inline Shape any_shape(Block* b) nogil:
    cdef Shape s
    s.small, s.n, s.order, s.m = False, b.n, b.order, b.m
    s.state_span, s.span = b.state_span, b.span
    return s


cdef inline void combine(
    Block* b, Shape s, double* out, const double* start, const double* v, int step,
    const double* M, int ld, int columns, int depth,
) nogil:
    cdef int j, k
    cdef double total
    if not s.small:
        b.dense.combine(out, start, v, step, M, ld, columns, depth)
        return
    for j in range(columns):
        total = start[j] if start else -0.0  # unlike 0.0, the compiler may drop it from a sum
        for k in range(depth):
            total += v[k * step] * M[k * ld + j]
        out[j] = total


cdef inline void product(
    Block* b, Shape s, double* out, int ldo, const double* start, int lds, const double* A, int lda,
    const double* B, int ldb, int rows, int columns, int depth, bint lower,
) nogil:
    cdef int i
    if not s.small:
        b.dense.product(out, ldo, start, lds, A, lda, B, ldb, rows, columns, depth, lower)
        return
    for i in range(rows):
        combine(
            b, s, out + i * ldo, start + i * lds if start else NULL, A + i, lda, B, ldb,
            i + 1 if lower else columns, depth,
        )


cdef inline void times(
    Block* b, Shape s, double* out, const double* M, int ld, const double* v, int rows, int columns
) nogil:
    cdef int i
    if not s.small:
        b.dense.times(out, M, ld, v, rows, columns)
        return
    for i in range(rows):
        out[i] = dot(M + i * ld, v, columns)
