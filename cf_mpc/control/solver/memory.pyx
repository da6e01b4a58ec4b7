"""What a loop carries from one plan to the next.

It is kept by the ledger's columns, and the plan in the user's units, so it stays usable when the
references, the scales or the blocks change.
"""

from libc.math cimport fabs

from cf_mpc.control.solver.block cimport FREE
from cf_mpc.control.solver.constants cimport FAR
from cf_mpc.control.solver.starts cimport derive_step
from cf_mpc.control.solver.task cimport FORCES, GRIPS, VALUES, Kept, row_of


cdef inline double* kept(Task* task, Memory* memory, Kept which, int t) nogil:
    return memory.plan + (<size_t> which * task.horizon + t) * task.columns


cdef inline double force_unit(Block* b) nogil:
    return b.unit if b.quadratic else b.unit * b.unit * b.unit


cdef inline double centre(Task* task, int t, int column) nogil:
    if column < task.n:
        return row_of(task.x_ref, t)[column]
    return row_of(task.u_ref, t)[column - task.n]


cdef inline double unit_of(Block* b, Task* task, int column) nogil:
    if column < task.n:
        return b.unit * task.x_scale.at[column]
    return b.unit * task.u_scale.at[column - task.n]


cdef void keep_plan(Block* b, Task* task, Memory* memory) nogil:
    cdef int t, i, column
    cdef double unit
    for i in range(b.m + b.n):
        column = b.member[i]
        unit = unit_of(b, task, column)
        for t in range(b.horizon):
            kept(task, memory, VALUES, t)[column] = (
                b.z[t * b.width + i] * unit + centre(task, t, column)
            )
    unit = force_unit(b)
    for t in range(b.horizon if b.bounded else 0):
        for i in range(b.width):
            kept(task, memory, GRIPS, t)[b.member[i]] = b.grip[t * b.width + i]
            kept(task, memory, FORCES, t)[b.member[i]] = b.multiplier[t * b.width + i] * unit


cdef void recall_plan(Block* b, Task* task, Memory* memory) nogil:
    """Each step takes the place of the one before, and the last is repeated."""
    cdef int t, i, j, column, later, grip
    cdef double inverse
    for i in range(b.m + b.n):
        column = b.member[i]
        inverse = 1.0 / unit_of(b, task, column)
        for t in range(b.horizon):
            later = min(t + 1, b.horizon - 1)
            b.z[t * b.width + i] = inverse * (
                kept(task, memory, VALUES, later)[column] - centre(task, t, column)
            )
    for t in range(b.horizon if b.width > b.m + b.n else 0):
        derive_step(b, t)
    inverse = 1.0 / force_unit(b)
    for t in range(b.horizon if b.bounded else 0):
        later = min(t + 1, b.horizon - 1)
        for i in range(b.width):
            j, grip = t * b.width + i, <int> kept(task, memory, GRIPS, later)[b.member[i]]
            if grip == FREE or not fabs(b.upper[j] if grip > 0 else b.lower[j]) < FAR:
                b.grip[j], b.multiplier[j] = FREE, 0.0
            else:
                b.grip[j] = grip
                b.multiplier[j] = kept(task, memory, FORCES, later)[b.member[i]] * inverse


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
