# The cost of the specifications, sum z^4 + (e_T' W e_T)^2, and its quadratic model.
#
# Newton's method is slow on a quartic: it closes a third of the gap to zero at each step. So the
# iteration also keeps a dual estimate y of each gradient 4 z^3. The point that y implies is
# z' = (y / 4)^(1/3), and the model's curvature is the secant between the two,
# 4 (z^2 + z z' + z'^2). That is exact both where the dynamics dictate z and where the multipliers
# dictate y, and it becomes the Hessian as the two agree.
#
# In `quadratic` mode the cost is sum z^2 + e_T' W e_T, which is the LQR.

# Coordinates this far below the block's size get a constant curvature in place of none.
cdef double FLAT = 1e-7


cdef inline double* last_stage(Block* b, double* values) nogil:
    return values + b.staged - b.n - b.m


cdef double terminal_value(Block* b, double length) nogil:
    """e_T' W e_T at z + length step."""
    cdef int i
    cdef double value = 0.0
    cdef double* e = b.scratch
    copy(e, last_stage(b, b.z), b.n)
    if length != 0.0:
        add_scaled(e, length, last_stage(b, b.step), b.n)
    for i in range(b.n):
        value += e[i] * dot(b.W + i * b.n, e, b.n)
    return larger(value, 0.0)


cdef double cost_along(Block* b, double length) nogil:
    """The cost at z + length step, without the price of what bent."""
    cdef int j
    cdef double square, total = 0.0
    for j in range(b.priced, b.total):
        square = b.z[j] + length * b.step[j]
        square *= square
        total += square if b.quadratic else square * square
    if b.terminal:
        square = terminal_value(b, length)
        total += square if b.quadratic else square * square
    return total


cdef void model_quadratic(Block* b) nogil:
    cdef int i, j
    for j in range(b.total):
        b.slope[j] = 2.0 * b.z[j]
        b.curvature[j] = 2.0
    if b.terminal:
        for i in range(b.n * b.n):
            b.terminal_hessian[i] = 2.0 * b.W[i]
        for i in range(b.n):
            last_stage(b, b.slope)[i] += 2.0 * dot(b.W + i * b.n, last_stage(b, b.z), b.n)


cdef struct Secant:
    double value   # e' W e
    double mean    # the same, averaged between e and the point that the terminal dual implies
    double shrink  # that point over the dual
    double* We
    double* Wi     # W times that point


cdef Secant terminal_secant(Block* b) nogil:
    cdef int i, n = b.n
    cdef double* e = last_stage(b, b.z)
    cdef double* d = b.terminal_dual
    cdef Secant s
    s.We, s.Wi = b.scratch, b.scratch + n
    times(s.We, b.W, e, n, n)
    times(s.Wi, b.W, d, n, n)
    s.shrink = 1.0 / cube_root(4.0 * dot(s.Wi, d, n))
    for i in range(n):
        s.Wi[i] *= s.shrink
    s.value = dot(s.We, e, n)
    s.mean = fabs(s.value + dot(s.Wi, e, n) + s.shrink * dot(s.Wi, d, n)) / 3.0
    return s


cdef void model_terminal(Block* b) nogil:
    """Add the gradient of (e' W e)^2, and set its Hessian averaged along the secant."""
    cdef int i, j, n = b.n
    cdef Secant s = terminal_secant(b)
    add_scaled(last_stage(b, b.slope), 4.0 * s.value, s.We, n)
    for i in range(n):
        for j in range(n):
            b.terminal_hessian[i * n + j] = 4.0 * s.mean * b.W[i * n + j] + 4.0 / 3.0 * (
                s.We[i] * (2.0 * s.We[j] + s.Wi[j]) + s.Wi[i] * (s.We[j] + 2.0 * s.Wi[j])
            )


cdef void model_cost(Block* b) nogil:
    """Set `slope`, `curvature` and `terminal_hessian` at z."""
    cdef int j
    cdef double z, implied, least = (FLAT * b.size) * (FLAT * b.size)
    if b.quadratic:
        model_quadratic(b)
        return
    fill(b.slope, b.priced, 0.0)
    fill(b.curvature, b.priced, least)
    for j in range(b.priced, b.total):
        z = b.z[j]
        implied = cube_root(0.25 * b.dual[j])
        b.slope[j] = 4.0 * z * z * z
        b.curvature[j] = 4.0 * (z * z + z * implied + implied * implied) + least
    if b.terminal:
        model_terminal(b)


cdef void reset_duals(Block* b) nogil:
    """Make the duals agree with z. The terminal dual d stands for the gradient W d."""
    cdef int j
    cdef double value
    for j in range(b.priced, b.total):
        b.dual[j] = 4.0 * b.z[j] * b.z[j] * b.z[j]
    if b.terminal:
        value = terminal_value(b, 0.0)
        for j in range(b.n):
            b.terminal_dual[j] = 4.0 * value * last_stage(b, b.z)[j]


cdef void advance_terminal_dual(Block* b, double length) nogil:
    cdef int i, n = b.n
    cdef double* e = last_stage(b, b.z)
    cdef double* step = last_stage(b, b.step)
    cdef double* d = b.terminal_dual
    cdef Secant s = terminal_secant(b)
    cdef double aim, along_e = dot(s.We, step, n), along_i = dot(s.Wi, step, n)
    for i in range(n):
        aim = 4.0 * (s.value * e[i] + s.mean * step[i]) + 4.0 / 3.0 * (
            e[i] * (2.0 * along_e + along_i) + s.shrink * d[i] * (along_e + 2.0 * along_i)
        )
        d[i] += length * (aim - d[i])


cdef double advance(Block* b, double length) nogil:
    """Move z and the duals along the step; return step' H step, which estimates the cost left."""
    cdef int j
    cdef double z, change, decrement = 0.0
    cdef double* last = last_stage(b, b.step)
    if b.terminal:
        advance_terminal_dual(b, length)
        for j in range(b.n):
            decrement += last[j] * dot(b.terminal_hessian + j * b.n, last, b.n)
    add_scaled(b.z, length, b.step, b.priced)
    for j in range(b.priced, b.total):
        z = b.z[j]
        change = b.curvature[j] * b.step[j]
        decrement += change * b.step[j]
        b.dual[j] += length * (4.0 * z * z * z + change - b.dual[j])
        b.z[j] = z + length * b.step[j]
    return decrement
