# One independent block of the horizon problem, and the memory that solving it takes.
#
# A block is solved in its own units: errors from the reference, divided by the user's scales
# and by the block's size. Stage t holds z_t = (e_t, u_t), with e_t = F (e_{t-1}, u_t) + drift_t
# and F = [A B]. The start is folded into the first drift, so e_{-1} = 0.

cdef enum Outcome:
    SOLVED, ITERATION_LIMIT, DIVERGED, NO_TERMINAL_WEIGHT, OUT_OF_MEMORY

cdef enum Kind:
    HARD    # an input bound
    SOFT    # a state bound, which may bend
    SHARED  # one half of |z| <= radius, where the radius squared is a shared specification

# One side of a bound: sign z[at] - limit - bend + slack = 0, with slack, bend >= 0.
cdef struct Side:
    int at
    int radius                   # where the radius of a SHARED side is in z
    Kind kind
    double sign, limit
    double slack, price          # price is the side's multiplier
    double bend, spare           # spare is the multiplier of bend >= 0
    double d_slack, d_price, d_bend, d_spare
    double residual, stiffness, give, per_price, per_bend
    double slack_aim, bend_aim, pull

cdef enum:
    MOST_ARRAYS = 40

cdef struct Arena:
    void* arrays[MOST_ARRAYS]
    int count
    bint exhausted

cdef struct Block:
    int n, m, horizon
    int staged                   # horizon (n + m); in shared mode n + m radii follow in z
    int total                    # the length of z
    int priced                   # z[priced:total] are the coordinates that cost z^4
    bint shared, terminal, quadratic
    double linear_price, quadratic_price
    double unit                  # what 1 is here, in the user's scaled coordinates
    double size                  # the largest coordinate of the first iterate
    int iterations, max_iterations
    int* member                  # the plant's coordinate, states then inputs, of each of ours
    double* F
    int* nonzeros                # how many each column of F has
    int* nonzero_rows            # and where
    double* drift
    double* lower                # the input bounds, at their places in a stage
    double* upper
    double* z
    double* step
    double* dual                 # the multipliers' estimate of the gradient of each z^4
    double* slope                # gradient of the cost
    double* curvature            # Hessian diagonal of the cost
    double* gradient             # the same two with the bounds' terms added
    double* hessian
    double* W                    # the terminal weight P - I
    double* terminal_dual
    double* terminal_hessian
    double* defect               # by how much z misses the dynamics
    double* carried              # cost-to-go Hessian times defect
    double* factors
    double* scratch
    Side* sides
    int side_count
    int pairs                    # complementarity products: one a side, two if it may bend
    double* coupling             # the Hessian entry between z[j] and its radius
    double* schur
    double* column


cdef void* take(Arena* arena, size_t count, size_t width) nogil:
    """Allocate one array. Each is separate so that AddressSanitizer sees its ends."""
    cdef void* array = PyMem_RawMalloc(count * width)
    arena.arrays[arena.count] = array
    arena.count += 1
    if array == NULL:
        arena.exhausted = True
    return array


cdef inline double* doubles(Arena* arena, size_t count) nogil:
    return <double*> take(arena, count, sizeof(double))


cdef void release(Arena* arena) nogil:
    cdef int i
    for i in range(arena.count):
        PyMem_RawFree(arena.arrays[i])


cdef void reserve(Block* b, Arena* arena, size_t n, size_t m, bint bounded) nogil:
    """Make room for any block of up to n states and m inputs."""
    cdef size_t width = n + m, steps = b.horizon
    cdef size_t total = (steps + b.shared) * width
    b.member = <int*> take(arena, width, sizeof(int))
    b.F = doubles(arena, n * width)
    b.nonzeros = <int*> take(arena, width, sizeof(int))
    b.nonzero_rows = <int*> take(arena, n * width, sizeof(int))
    b.lower = doubles(arena, width)
    b.upper = doubles(arena, width)
    b.drift = doubles(arena, steps * n)
    b.defect = doubles(arena, steps * n)
    b.carried = doubles(arena, steps * n)
    b.z = doubles(arena, total)
    b.step = doubles(arena, total)
    b.dual = doubles(arena, total)
    b.slope = doubles(arena, total)
    b.curvature = doubles(arena, total)
    b.factors = doubles(arena, steps * m * width)
    b.scratch = doubles(arena, 7 * width * width)
    if b.terminal:
        b.W = doubles(arena, n * n)
        b.terminal_hessian = doubles(arena, n * n)
        b.terminal_dual = doubles(arena, n)
    if bounded or b.shared:
        b.gradient = doubles(arena, total)
        b.hessian = doubles(arena, total)
        b.sides = <Side*> take(arena, 2 * (bounded + b.shared) * steps * width, sizeof(Side))
    if b.shared:
        b.coupling = doubles(arena, total)
        b.column = doubles(arena, total)
        b.schur = doubles(arena, width * width)
