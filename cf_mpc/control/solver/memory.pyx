"""What a loop carries from one plan to the next.

It is kept by the ledger's columns, and the plan as errors in the user's units, so it stays usable
when the references, the scales or the blocks change.
"""

from libc.math cimport INFINITY, fabs

from cf_mpc.control.solver.block cimport FREE
from cf_mpc.control.solver.constants cimport FAR
from cf_mpc.control.solver.starts cimport derive_step
from cf_mpc.control.solver.task cimport FORCES, GRIPS, VALUES, Kept


cdef inline double* kept(Task* task, Memory* memory, Kept which, int t) nogil:
    return memory.plan + (<size_t> which * task.horizon + t) * task.columns


cdef inline double force_unit(Block* b) nogil:
    return b.unit if b.quadratic else b.unit * b.unit * b.unit


cdef inline double unit_of(Block* b, Task* task, int column) nogil:
    if column < task.n:
        return b.unit * task.x_scale.at[column]
    return b.unit * task.u_scale.at[column - task.n]


cdef int stillest_step(Block* b) nogil:
    """The step that differs least from the one before, the later of equals; 0 if there is one."""
    cdef int t, i, best = 0
    cdef const double* row
    cdef double change, least = INFINITY
    for t in range(1, b.horizon):
        row, change = b.z + t * b.width, 0.0
        for i in range(b.m + b.n):
            change += (row[i] - row[i - b.width]) * (row[i] - row[i - b.width])
        if change <= least:
            best, least = t, change
    return best


cdef void keep_plan(Block* b, Task* task, Memory* memory) nogil:
    """Keep it one step on: the first step is dropped, and another is there twice.

    That is the stillest one. Both ends of a plan have a shape of their own, and the far one stays
    with the end of the horizon.
    """
    cdef int t, i, column, source, twice = stillest_step(b)
    cdef double unit
    for i in range(b.m + b.n):
        column = b.member[i]
        unit = unit_of(b, task, column)
        for t in range(b.horizon):
            kept(task, memory, VALUES, t)[column] = b.z[(t + (t < twice)) * b.width + i] * unit
    unit = force_unit(b)
    for t in range(b.horizon if b.bounded else 0):
        source = (t + (t < twice)) * b.width
        for i in range(b.width):
            kept(task, memory, GRIPS, t)[b.member[i]] = b.grip[source + i]
            kept(task, memory, FORCES, t)[b.member[i]] = b.multiplier[source + i] * unit


cdef void recall_plan(Block* b, Task* task, Memory* memory) nogil:
    cdef int t, i, j, column, grip
    cdef double inverse
    for i in range(b.m + b.n):
        column = b.member[i]
        inverse = 1.0 / unit_of(b, task, column)
        for t in range(b.horizon):
            b.z[t * b.width + i] = kept(task, memory, VALUES, t)[column] * inverse
    for t in range(b.horizon if b.width > b.m + b.n else 0):
        derive_step(b, t)
    inverse = 1.0 / force_unit(b)
    for t in range(b.horizon if b.bounded else 0):
        for i in range(b.width):
            j, grip = t * b.width + i, <int> kept(task, memory, GRIPS, t)[b.member[i]]
            if grip == FREE or not fabs(b.upper[j] if grip > 0 else b.lower[j]) < FAR:
                b.grip[j], b.multiplier[j] = FREE, 0.0
            else:
                b.grip[j] = grip
                b.multiplier[j] = kept(task, memory, FORCES, t)[b.member[i]] * inverse


cdef void keep_weight(Block* b, Task* task, Memory* memory) nogil:
    cdef int i, j
    for i in range(b.n):
        for j in range(b.n):
            memory.weight[b.member[b.m + i] * task.n + b.member[b.m + j]] = b.W[i * b.n + j]


cdef void recall_weight(Block* b, Task* task, Memory* memory) nogil:
    cdef int i, j
    for i in range(b.n):
        for j in range(b.n):
            b.W[i * b.n + j] = memory.weight[b.member[b.m + i] * task.n + b.member[b.m + j]]
