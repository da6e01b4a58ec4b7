"""From a block's solution back to the user's units."""

from libc.math cimport NAN, fabs, isfinite

from cf_mpc.control.solver.algebra cimport fill, larger
from cf_mpc.control.solver.block cimport FREE, SHARED, Side, may_bend, tracked_column
from cf_mpc.control.solver.constants cimport NEGLIGIBLE
from cf_mpc.control.solver.rates cimport admitted
from cf_mpc.control.solver.scales cimport limit_scale
from cf_mpc.control.solver.starts cimport take_step
from cf_mpc.control.solver.task cimport (
    BEND_AMOUNTS, BENDS, BOUND_MULTIPLIERS, BOUNDS_PASSED, MULTIPLIERS, SPECIFICATIONS, Page,
    row_of,
)
from cf_mpc.control.solver.terminal cimport terminal_value

# A coordinate this little past its bound, over the block's size, is on it.
cdef double ON_THE_BOUND = 1e-9


cdef inline double* page(Task* task, Answer* answer, Page which) nogil:
    return answer.ledger + <size_t> which * task.horizon * task.columns


cdef void clear(Task* task, Answer* answer) nogil:
    fill(page(task, answer, BENDS), 2 * task.horizon * task.columns, 0.0)
    if task.columns > task.n + task.m:
        fill(answer.ledger, 2 * task.horizon * task.columns, 0.0)


cdef inline bint is_on_bound(Block* b, int j) nogil:
    """Such an input gets its bound exactly, which matters where it is tiny beside the errors."""
    cdef double bound = b.upper[j] if b.grip[j] > 0 else b.lower[j]
    return b.grip[j] != FREE and fabs(b.z[j] - bound) <= ON_THE_BOUND * b.size


cdef void store_input(Block* b, Task* task, Answer* answer, int i, bint solved) nogil:
    cdef int t, j = b.member[i] - task.n
    cdef double scale = b.unit * task.u_scale.at[j]
    cdef double value, centre, before = task.u_previous.at[j] if task.u_previous.at else NAN
    for t in range(b.horizon):
        value, centre = b.z[t * b.width + i] * scale, row_of(task.u_ref, t)[j]
        value = centre + value if isfinite(value) else centre
        if b.bounded:
            if solved and is_on_bound(b, t * b.width + i):
                value = row_of(task.u_max if b.grip[t * b.width + i] > 0 else task.u_min, t)[j]
            before = value = admitted(task, t, j, value, before)
        answer.inputs[t * task.m + j] = value
        if not solved:
            b.z[t * b.width + i] = (value - centre) / scale


cdef void store_state(Block* b, Task* task, Answer* answer, int i) nogil:
    cdef int t, j = b.member[i]
    cdef double scale = b.unit * task.x_scale.at[j]
    for t in range(b.horizon):
        answer.states[t * task.n + j] = b.z[t * b.width + i] * scale + row_of(task.x_ref, t)[j]


cdef void store_tracked(Block* b, Task* task, Answer* answer, int i) nogil:
    """Write one column's specifications and multipliers, and add its cost."""
    cdef int t, columns = task.columns
    cdef double* specifications = page(task, answer, SPECIFICATIONS) + b.member[i]
    cdef double* multipliers = page(task, answer, MULTIPLIERS) + b.member[i]
    cdef double square, most = 0.0, cost = 0.0
    for t in range(b.horizon):
        square = b.z[t * b.width + i] * b.unit
        square *= square
        most = larger(square, most)
        cost += square if b.quadratic else square * square
        specifications[t * columns] = square
        multipliers[t * columns] = 1.0 if b.quadratic else 2.0 * square
    if b.shared:
        cost = most * most
        for t in range(b.horizon):
            specifications[t * columns] = most
            multipliers[t * columns] = 0.0
    answer.cost += cost


cdef void store_shared_multipliers(Block* b, Task* task, Answer* answer) nogil:
    """The multiplier of z^2 <= s, from that of |z| <= radius."""
    cdef int k, at
    cdef Side* s
    for k in range(b.side_count):
        s = b.sides + k
        if s.kind == SHARED:
            at = s.at // b.width * task.columns + b.member[s.at % b.width]
            page(task, answer, MULTIPLIERS)[at] += (
                s.price * b.unit * b.unit / (2.0 * larger(b.z[s.radius], NEGLIGIBLE))
            )


cdef void store_bend(Task* task, Answer* answer, int t, int column, double bend) nogil:
    """Enter a bend, which is signed and in scaled units, and add its price."""
    cdef int at = t * task.columns + column, k = column - task.n - task.m - task.p
    cdef double scale, bound, size = larger(bend, -bend)
    if column < task.n:
        scale = task.x_scale.at[column]
        bound = row_of(task.x_max if bend > 0.0 else task.x_min, t)[column]
    else:
        scale = limit_scale(task, t, k)
        bound = row_of(task.limit_max if bend > 0.0 else task.limit_min, t)[k]
    page(task, answer, BENDS)[at] = bend
    page(task, answer, BEND_AMOUNTS)[at] = bend * scale
    page(task, answer, BOUNDS_PASSED)[at] = bound
    if not task.strict:
        answer.cost += size * (task.linear_price + task.quadratic_price * size)


cdef void store_bounds(Block* b, Task* task, Answer* answer) nogil:
    cdef int t, i, j
    cdef double* multipliers = page(task, answer, BOUND_MULTIPLIERS)
    cdef double price_unit = b.unit if b.quadratic else b.unit * b.unit * b.unit
    cdef double margin = ON_THE_BOUND * b.size
    for t in range(b.horizon):
        for i in range(b.width):
            j = t * b.width + i
            if b.multiplier[j] != 0.0:
                multipliers[t * task.columns + b.member[i]] = b.multiplier[j] * price_unit
            if b.z[j] - b.upper[j] > margin and may_bend(b, i) and is_bounded(b, i):
                store_bend(task, answer, t, b.member[i], (b.z[j] - b.upper[j]) * b.unit)
            elif b.lower[j] - b.z[j] > margin and may_bend(b, i) and is_bounded(b, i):
                store_bend(task, answer, t, b.member[i], (b.z[j] - b.lower[j]) * b.unit)


cdef inline bint is_bounded(Block* b, int column) nogil:
    """An output has no bounds, though it may overflow past the numbers that stand for none."""
    return not b.m + b.n <= column < b.m + b.n + b.p


cdef void store_terminal(Block* b, Task* task, Answer* answer, int leader) nogil:
    cdef int i, index = 0
    cdef double value = terminal_value(b, leader, 0.0) * b.unit * b.unit
    for i in range(b.member[b.m + leader]):
        index += task.group[i] == i
    answer.terminal[index] = value
    answer.terminal[answer.groups + index] = 1.0 if b.quadratic else 2.0 * value
    answer.cost += value if b.quadratic else value * value


cdef void store(Block* b, Task* task, Answer* answer, bint solved) nogil:
    cdef int i, t
    for i in range(b.m):
        store_input(b, task, answer, i, solved)
    for t in range(0 if solved else b.horizon):
        take_step(b, t)
    for i in range(b.n):
        store_state(b, task, answer, b.m + i)
        if b.terminal and b.group[i] == i:
            store_terminal(b, task, answer, i)
    for i in range(b.tracked):
        store_tracked(b, task, answer, tracked_column(b, i))
    if b.shared:
        store_shared_multipliers(b, task, answer)
    if b.bounded:
        store_bounds(b, task, answer)
    answer.iterations = max(answer.iterations, b.iterations)
