# Small dense algebra on row-major arrays.

# Values below this are set to zero: a long plan decays into subnormal numbers, which are slow.
cdef double NEGLIGIBLE = 1e-60


cdef inline double larger(double a, double b) nogil:
    return a if a > b else b


cdef inline double smaller(double a, double b) nogil:
    return a if a < b else b


cdef inline double flushed(double value) nogil:
    return 0.0 if fabs(value) < NEGLIGIBLE else value


cdef inline void fill(double* values, int count, double value) nogil:
    cdef int i
    for i in range(count):
        values[i] = value


cdef inline void copy(double* target, const double* source, int count) nogil:
    cdef int i
    for i in range(count):
        target[i] = source[i]


cdef inline void add_scaled(double* target, double scale, const double* source, int count) nogil:
    cdef int i
    for i in range(count):
        target[i] += scale * source[i]


cdef inline double dot(const double* a, const double* b, int count) nogil:
    cdef int i
    cdef double total = a[0] * b[0] if count else 0.0
    for i in range(1, count):
        total += a[i] * b[i]
    return total


cdef inline double largest(const double* values, int count) nogil:
    cdef int i
    cdef double most = 0.0
    for i in range(count):
        most = larger(fabs(values[i]), most)
    return most


cdef inline void times(double* out, const double* M, const double* v, int rows, int width) nogil:
    """out = M v."""
    cdef int i
    for i in range(rows):
        out[i] = dot(M + i * width, v, width)


cdef inline void transposed_product(double* out, const double* M, const double* N, int n) nogil:
    """out = M' N, all n x n."""
    cdef int i, k
    fill(out, n * n, 0.0)
    for i in range(n):
        for k in range(n):
            add_scaled(out + i * n, M[k * n + i], N + k * n, n)


cdef inline void transpose(double* out, const double* M, int rows, int width) nogil:
    cdef int i, j
    for i in range(width):
        for j in range(rows):
            out[i * rows + j] = M[j * width + i]


cdef inline void eliminate(double* G, double* row, int k, int width, double least) nogil:
    """Minimise variable k out of the quadratic form in the lower triangle G[:k + 1, :k + 1].

    `row` receives that row of the L D L' factors, with 1 / D on the diagonal. The pivot cannot
    be below `least` in exact arithmetic, so it is held there against rounding.
    """
    cdef int i
    cdef double* source = G + k * width
    cdef double inverse = 1.0 / larger(source[k], least)
    for i in range(k):
        row[i] = source[i] * inverse
        add_scaled(G + i * width, -source[i] * inverse, source, i + 1)
    row[k] = inverse


cdef inline void reduce_gradient(double* g, const double* row, int k) nogil:
    """Apply to a gradient what `eliminate` did to the Hessian; g[k] becomes a feed-forward."""
    cdef double entry = g[k]
    add_scaled(g, -entry, row, k)
    g[k] = -entry * row[k]


cdef inline double cube_root(double value) nogil:
    """The cube root to five digits, which is all a Hessian needs, several times faster than cbrt.

    A third of the exponent bits is a 3% guess, and one step of Halley's method refines it.
    """
    cdef uint64_t bits
    cdef double guess, cube, size = fabs(value) + 1e-200
    memcpy(&bits, &size, 8)
    bits = bits // 3 + 0x2A9F7893782DA1CEULL
    memcpy(&guess, &bits, 8)
    cube = guess * guess * guess
    return copysign(guess * ((cube + 2.0 * size) / (2.0 * cube + size)), value)
