"""The cost of the specifications, sum z^4 and the terminal one, and its quadratic model.

Newton's method is slow on a quartic: it closes a third of the gap to zero at each step. So the
iteration also keeps a dual estimate y of each gradient 4 z^3. The point that y implies is
z' = (y / 4)^(1/3), and the model's curvature is the secant between the two,
4 (z^2 + z z' + z'^2). That is exact both where the dynamics dictate z and where the multipliers
dictate y, and it becomes the Hessian as the two agree.

In `quadratic` mode the cost is sum z^2 + e_T' W e_T, which is the LQR.
"""

from libc.math cimport fabs

from cf_mpc.control.solver.algebra cimport add_scaled, cube_root, larger, largest
from cf_mpc.control.solver.terminal cimport (
    add_terminal_slope, advance_terminal, model_quadratic_terminal, model_terminal,
    reset_terminal_dual, terminal_cost,
)

# Coordinates this far below the block's size get a constant curvature in place of none.
cdef double FLAT = 1e-7
# A coordinate without a cost may be in any unit, so it counts for this little in an extent.
cdef double UNTRACKED = 1e-4


cdef double cost_along(Block* b, double length) nogil:
    cdef int j
    cdef double square, squares = 0.0, fourths = 0.0
    for j in range(b.priced, b.total):
        square = b.z[j] + length * b.step[j]
        square *= square * b.weight[j]
        squares += square
        fourths += square * square
    cdef double total = squares if b.quadratic else fourths
    return total + terminal_cost(b, length) if b.terminal else total


cdef void model_quadratic(Block* b) nogil:
    cdef int j
    for j in range(b.total):
        b.curvature[j] = 2.0 * b.weight[j]
        b.slope[j] = 2.0 * b.weight[j] * b.z[j]
    if b.terminal:
        model_quadratic_terminal(b)


cdef void model_cost(Block* b) nogil:
    cdef int j
    cdef double z, implied, least = (FLAT * b.size) * (FLAT * b.size)
    if b.quadratic:
        model_quadratic(b)
        return
    for j in range(b.priced):
        b.slope[j], b.curvature[j] = 0.0, least * b.weight[j]
    for j in range(b.priced, b.total):
        z = b.z[j]
        implied = cube_root(0.25 * b.dual[j])
        b.slope[j] = 4.0 * b.weight[j] * z * z * z
        b.curvature[j] = b.weight[j] * (4.0 * (z * z + z * implied + implied * implied) + least)
    if b.terminal:
        model_terminal(b)


cdef void update_slope(Block* b) nogil:
    cdef int j
    if b.quadratic:
        model_quadratic(b)
        return
    for j in range(b.total):
        b.slope[j] = 4.0 * b.weight[j] * b.z[j] * b.z[j] * b.z[j]
    if b.terminal:
        add_terminal_slope(b)


cdef void take_lqr_duals(Block* b) nogil:
    """Those are proportional to z. The factor gives sum z y the value that the quartic does."""
    cdef int j
    cdef double square, squares = 1e-300, fourths = 0.0
    if b.terminal:
        reset_terminal_dual(b)
    for j in range(b.total):
        square = b.weight[j] * b.z[j] * b.z[j]
        squares += square
        fourths += square * square
    for j in range(b.total):
        b.dual[j] = 4.0 * fourths / squares * b.weight[j] * b.z[j]


cdef void reset_duals(Block* b) nogil:
    cdef int j
    for j in range(b.priced, b.total):
        b.dual[j] = 4.0 * b.weight[j] * b.z[j] * b.z[j] * b.z[j]
    if b.terminal:
        reset_terminal_dual(b)


cdef double advance(Block* b, double length) nogil:
    cdef int j
    cdef double z, change, decrement = advance_terminal(b, length) if b.terminal else 0.0
    add_scaled(b.z, length, b.step, b.priced)
    for j in range(b.priced, b.total):
        z = b.z[j]
        change = b.curvature[j] * b.step[j]
        decrement += change * b.step[j]
        b.dual[j] += length * (4.0 * b.weight[j] * z * z * z + change - b.dual[j])
        b.z[j] = z + length * b.step[j]
    return decrement


cdef double extent(Block* b, const double* values) nogil:
    cdef int t, i
    cdef double column, most = largest(values + b.staged, b.total - b.staged)
    if b.tracked == b.width:
        return largest(values, b.total)
    for i in range(b.width):
        column = 0.0
        for t in range(b.horizon):
            column = larger(fabs(values[t * b.width + i]), column)
        most = larger(column if b.weight[i] else UNTRACKED * column, most)
    return most
