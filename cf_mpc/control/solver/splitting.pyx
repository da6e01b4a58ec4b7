"""The independent blocks of a problem: coordinates that no entry of a matrix joins."""

from cf_mpc.control.solver.algebra cimport fill
from cf_mpc.control.solver.dense cimport padded
from cf_mpc.control.solver.riccati cimport is_small
from cf_mpc.control.solver.task cimport Table, row_of


cdef inline int leader(int* label, int i) nogil:
    while label[i] != i:
        label[i] = label[label[i]]
        i = label[i]
    return i


cdef inline void join(int* label, int i, int j) nogil:
    if label[i] != label[j]:
        i, j = leader(label, i), leader(label, j)
        label[max(i, j)] = min(i, j)


cdef inline void join_by(Task* task, Table M, int top, int rows, int left, int columns) nogil:
    """Join column top + i with column left + j wherever M[i, j] is not zero at some step."""
    cdef int t, i, j
    cdef const double* entries
    for t in range(task.horizon if M.stride else 1):
        entries = row_of(M, t)
        for i in range(rows):
            for j in range(columns):
                if entries[i * columns + j] != 0.0:
                    join(task.label, top + i, left + j)


cdef bint limits_touch_inputs(Task* task) nogil:
    cdef int k, j, width = task.n + task.m
    for k in range(task.q * (task.horizon if task.limit_rows.stride else 1)):
        for j in range(task.n, width):
            if task.limit_rows.at[k * width + j] != 0.0:
                return True
    return False


cdef int split(Task* task) nogil:
    cdef int i, groups = 0, n = task.n, m = task.m, limits = n + m + task.p
    cdef int* label = task.label
    for i in range(task.columns):
        label[i] = i
    join_by(task, task.A, 0, n, 0, n)
    join_by(task, task.B, 0, n, n, m)
    join_by(task, task.outputs, n + m, task.p, 0, n)
    if task.weight.at:
        join_by(task, task.weight, 0, n, 0, n)
    for i in range(n):
        task.group[i] = leader(label, i)
        groups += task.group[i] == i
    join_by(task, task.limit_rows, limits, task.q, 0, n + m)
    for i in range(n + m, limits + task.q):
        if label[i] == i:  # its row is all zeros
            label[i] = 0
    for i in range(m if task.rated else 0):
        join(label, limits + task.q + i, n + i)
    for i in range(task.columns):
        label[i] = leader(label, i)
    task.mixed = limits_touch_inputs(task)
    return groups


cdef inline int count(Task* task, int first, int start, int size) nogil:
    """How many of these columns are in the block, or in the block that has most of them."""
    cdef int i, found = 0
    if first < 0:
        for i in range(task.n + task.m):
            if task.label[i] == i:
                found = max(found, count_in(task.label + start, size, i))
        return found
    return count_in(task.label + start, size, first)


cdef inline int count_in(const int* label, int size, int first) nogil:
    cdef int i, found = 0
    for i in range(size):
        found += label[i] == first
    return found


cdef void measure(Block* b, Task* task, int first) nogil:
    b.n = count(task, first, 0, task.n)
    b.m = count(task, first, task.n, task.m)
    b.p = count(task, first, task.n + task.m, task.p) if task.p else 0
    b.q = count(task, first, task.n + task.m + task.p, task.q) if task.q else 0
    b.width = b.m + b.n + b.p + b.q + (b.m if b.rated else 0)
    b.order = b.n + (b.m if b.rated or (task.mixed and b.q) else 0)
    b.small = is_small(b.n, b.order, b.m)
    b.state_span = b.order if b.small else padded(b.order)
    b.span = b.order + b.m if b.small else padded(b.order + b.m)
    b.tracked = b.m + (b.p if b.by_outputs else b.n)
    b.staged = b.horizon * b.width
    b.total = b.staged + (b.tracked if b.shared else 0)
    b.priced = b.staged if b.shared else 0


cdef void list_members(Block* b, Task* task, int first) nogil:
    cdef int i, j, t, found = 0
    for i in range(first, task.columns):
        if task.label[i] == first:
            # The ledger has the states first, and a block the inputs.
            j = found + b.m if i < task.n else found - b.n if i < task.n + task.m else found
            b.member[j] = i
            found += 1
    for i in range(b.n if b.terminal else 0):
        j = 0
        while b.member[b.m + j] != task.group[b.member[b.m + i]]:
            j += 1
        b.group[i] = j
    fill(b.weight, b.total, 1.0)
    for t in range(b.horizon if b.tracked < b.width else 0):
        if b.by_outputs:
            fill(b.weight + t * b.width + b.m, b.n, 0.0)
        j = b.m + b.n + b.p
        fill(b.weight + t * b.width + j, b.width - j, 0.0)
