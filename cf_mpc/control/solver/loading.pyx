"""From the user's problem to a block in its own units."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs

from cf_mpc.control.solver.algebra cimport dot, fill, larger, largest, smaller, transpose
from cf_mpc.control.solver.constants cimport FAR
from cf_mpc.control.solver.scales cimport limit_row, limit_scale, output_scale
from cf_mpc.control.solver.task cimport RATE, row_of

# Products go by lists of nonzeros where F has at least this order, and at most this share of them.
cdef int SPARSE_ORDER = 16
cdef double SPARSE_SHARE = 0.2


cdef inline double scale_of(Task* task, int column) nogil:
    return task.x_scale.at[column] if column < task.n else task.u_scale.at[column - task.n]


cdef void load_dynamics(Block* b, Task* task, int t) nogil:
    cdef int i, j, state, skip = b.order - b.n
    cdef const int* states = b.member + b.m
    cdef const double* A
    cdef const double* B
    cdef double* F = b.F + t * b.F_stride
    cdef double* row
    cdef double inverse
    fill(F, b.order * b.span, 0.0)
    for i in range(skip):
        F[i * b.span + b.order + i] = 1.0
    for i in range(b.n):
        state, row = states[i], F + (skip + i) * b.span
        A, B = row_of(task.A, t) + state * task.n, row_of(task.B, t) + state * task.m
        inverse = 1.0 / task.x_scale.at[state]
        for j in range(b.n):
            row[skip + j] = A[states[j]] * (task.x_scale.at[states[j]] * inverse)
        row[skip + i] = A[state]
        for j in range(b.m):
            state = b.member[j] - task.n
            row[b.order + j] = B[state] * (task.u_scale.at[state] * inverse)
    fill(b.Ft + t * b.Ft_stride, (b.order + b.m) * b.state_span, 0.0)
    transpose(b.Ft + t * b.Ft_stride, b.state_span, F, b.span, b.order, b.order + b.m)


cdef void load_rows(Block* b, Task* task, int t) nogil:
    cdef int i, j, k, column
    cdef const double* given
    cdef double* R = b.R + t * b.R_stride
    cdef double scale
    fill(R, (b.p + b.q) * b.state_span, 0.0)
    for i in range(b.p + b.q):
        k = b.member[b.m + b.n + i] - task.n - task.m
        if i < b.p:
            given, scale = task.outputs.at + k * task.n, output_scale(task, k)
        else:
            given, scale = limit_row(task, t, k - task.p), limit_scale(task, t, k - task.p)
        for j in range(b.order - b.n if i < b.p else 0, b.order):
            column = b.member[b.m + b.n - b.order + j]
            R[i * b.state_span + j] = given[column] * scale_of(task, column) / scale


cdef bint list_nonzeros(Block* b) nogil:
    """Return whether they are few, and give up as soon as they are not."""
    cdef int i, j, found = 0
    b.column_ends[0] = 0
    for j in range(b.span):
        for i in range(b.order):
            if b.F[i * b.span + j] != 0.0:
                b.nonzero_rows[found] = i
                found += 1
        b.column_ends[j + 1] = found
        if found > SPARSE_SHARE * b.order * b.span:
            return False
    return True


cdef void load_model(Block* b, Task* task) nogil:
    cdef int t
    cdef bint varying = task.A.stride or task.B.stride
    b.F_stride = b.order * b.span if varying else 0
    b.Ft_stride = (b.order + b.m) * b.state_span if varying else 0
    b.R_stride = (b.p + b.q) * b.state_span if task.limit_rows.stride else 0
    for t in range(b.horizon if varying else 1):
        load_dynamics(b, task, t)
    for t in range((b.horizon if b.R_stride else 1) if b.p + b.q else 0):
        load_rows(b, task, t)
    b.sparse = not varying and b.order >= SPARSE_ORDER and list_nonzeros(b)


cdef void load_weight(Block* b, Task* task) nogil:
    cdef int i, j
    cdef const int* states = b.member + b.m
    cdef const double* W = task.weight.at
    for i in range(b.n):
        for j in range(b.n):
            b.W[i * b.n + j] = (
                0.5 * (W[states[i] * task.n + states[j]] + W[states[j] * task.n + states[i]])
                * (task.x_scale.at[states[i]] * task.x_scale.at[states[j]])
            )


cdef void load_drift(Block* b, Task* task) nogil:
    """drift_t = A r_{t-1} + B u_ref + the user's - r_t, with x0 as the reference before the first.

    The diagonal's share is summed as a difference, so a far-off origin costs no accuracy.
    """
    cdef int t, i, j, state, skip = b.order - b.n
    cdef const int* states = b.member + b.m
    cdef const double* before = task.x0.at
    cdef const double* now
    cdef const double* A
    cdef double* row = b.drift
    cdef double drift
    cdef bint steady = not (
        b.F_stride or task.x_ref.stride or task.u_ref.stride or task.drift.stride
    )
    for t in range(min(b.horizon, 2) if steady else b.horizon):
        now = row_of(task.x_ref, t)
        fill(row, b.state_span, 0.0)
        for i in range(b.n):
            state = states[i]
            A = row_of(task.A, t) + state * task.n
            drift = (before[state] - now[state]) + (A[state] - 1.0) * before[state]
            for j in range(b.n):
                if j != i:
                    drift += A[states[j]] * before[states[j]]
            drift += dot(row_of(task.B, t) + state * task.m, row_of(task.u_ref, t), task.m)
            drift += row_of(task.drift, t)[state]
            row[skip + i] = drift / task.x_scale.at[state]
        before = now
        row += b.state_span
    for j in range(2 * b.state_span, b.horizon * b.state_span if steady else 0):
        b.drift[j] = b.drift[j - b.state_span]


cdef inline void set_bounds(
    Block* b, int at, double low, double high, double centre, double inverse
) nogil:
    b.lower[at], b.upper[at] = (low - centre) * inverse, (high - centre) * inverse


cdef void load_bounds(Block* b, Task* task, int i) nogil:
    """Set the bounds of column i at every step."""
    cdef int t, k = b.member[i], n = task.n, m = task.m
    cdef double centre, rate, inverse
    if k < n:
        inverse = 1.0 / task.x_scale.at[k]
        for t in range(b.horizon):
            set_bounds(
                b, t * b.width + i, row_of(task.x_min, t)[k], row_of(task.x_max, t)[k],
                row_of(task.x_ref, t)[k], inverse,
            )
    elif k < n + m:
        k -= n
        inverse = 1.0 / task.u_scale.at[k]
        for t in range(b.horizon):
            set_bounds(
                b, t * b.width + i, row_of(task.u_min, t)[k], row_of(task.u_max, t)[k],
                row_of(task.u_ref, t)[k], inverse,
            )
    elif k < n + m + task.p:
        for t in range(b.horizon):
            set_bounds(b, t * b.width + i, -INFINITY, INFINITY, 0.0, 1.0)
    elif k < n + m + task.p + task.q:
        k -= n + m + task.p
        for t in range(b.horizon):
            centre = dot(limit_row(task, t, k), row_of(task.x_ref, t), n)
            centre += dot(limit_row(task, t, k) + n, row_of(task.u_ref, t), m)
            set_bounds(
                b, t * b.width + i, row_of(task.limit_min, t)[k], row_of(task.limit_max, t)[k],
                centre, 1.0 / limit_scale(task, t, k),
            )
    else:
        k -= task.columns - m
        inverse = 1.0 / task.u_scale.at[k]
        for t in range(b.horizon):
            rate, centre = task.reach[3 * (t * m + k) + <int> RATE], row_of(task.u_ref, t)[k]
            if t:
                centre -= row_of(task.u_ref, t - 1)[k]
            elif task.u_previous.at:
                centre -= task.u_previous.at[k]
            else:
                rate = INFINITY
            set_bounds(b, t * b.width + i, -rate, rate, centre, inverse)


cdef double rounding_of_references(Block* b, Task* task) nogil:
    """Below this, in scaled units, an error cannot be told from zero."""
    cdef int i, j
    cdef double most = 0.0
    for i in range(b.m + b.n):
        j = b.member[i]
        most = larger(
            fabs(task.x_ref.at[j] if j < task.n else task.u_ref.at[j - task.n]) / scale_of(task, j),
            most,
        )
    return 16.0 * DBL_EPSILON * most


cdef void load_situation(Block* b, Task* task, bint in_loop) nogil:
    """The quartic is homogeneous, so dividing by the unit changes only the prices."""
    cdef int j
    cdef double inverse, below = 0.0, above = 0.0
    load_drift(b, task)
    if b.bounded:
        for j in range(b.width):
            load_bounds(b, task, j)
        for j in range(b.staged):
            below, above = larger(b.lower[j], below), larger(-b.upper[j], above)
    cdef double unit = larger(largest(b.drift, b.horizon * b.state_span), larger(below, above))
    b.unit = unit = larger(unit, 1e-300) if unit > 0.0 else 1.0
    inverse = 1.0 / unit
    b.noise = rounding_of_references(b, task) * inverse if in_loop else 0.0
    for j in range(b.horizon * b.state_span):
        b.drift[j] *= inverse
    for j in range(b.staged if b.bounded else 0):
        b.lower[j] = larger(b.lower[j] * inverse, -FAR)
        b.upper[j] = smaller(b.upper[j] * inverse, FAR)
    b.linear_price = smaller(task.linear_price * inverse, FAR)
    b.quadratic_price = task.quadratic_price
    if not b.quadratic:
        b.linear_price = smaller(task.linear_price * inverse * inverse * inverse, FAR)
        b.quadratic_price = smaller(b.quadratic_price * inverse * inverse, FAR)
