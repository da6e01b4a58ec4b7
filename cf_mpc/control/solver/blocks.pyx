"""Loads, solves and stores each independent block in turn, in one workspace."""

from libc.math cimport isfinite

from cf_mpc.control.solver.block cimport (
    DIVERGED, INTERRUPTED, NO_TERMINAL_WEIGHT, OUT_OF_MEMORY, SOLVED, Block,
)
from cf_mpc.control.solver.doubling cimport find_terminal_weight
from cf_mpc.control.solver.iteration cimport solve_block
from cf_mpc.control.solver.loading cimport load_model, load_situation, load_weight
from cf_mpc.control.solver.memory cimport keep_plan, keep_weight, recall_weight
from cf_mpc.control.solver.rates cimport find_reach
from cf_mpc.control.solver.splitting cimport list_members, measure
from cf_mpc.control.solver.storing cimport clear, store
from cf_mpc.control.solver.workspace cimport reserve

cdef extern from "Python.h" nogil:
    void PyMem_RawFree(void* memory)


cdef bint set_terminal_weight(Block* b, Task* task, Memory* memory) nogil:
    if task.weight.at:
        load_weight(b, task)
    elif memory.has_weight:
        recall_weight(b, task, memory)
    elif not find_terminal_weight(b):
        return False
    elif memory.weight:
        keep_weight(b, task, memory)
    return True


cdef Outcome solve_one(Block* b, Task* task, Answer* answer, Memory* memory, int first) nogil:
    measure(b, task, first)
    list_members(b, task, first)
    load_model(b, task)
    if b.terminal and not set_terminal_weight(b, task, memory):
        return INTERRUPTED if b.interrupted else NO_TERMINAL_WEIGHT
    load_situation(b, task, memory.has_plan)
    cdef Outcome outcome = solve_block(b, task, memory)
    if b.interrupted:
        return INTERRUPTED
    store(b, task, answer, outcome == SOLVED)
    if memory.plan:
        keep_plan(b, task, memory)
    return outcome


cdef Outcome solve_blocks(Task* task, Answer* answer, Memory* memory) nogil:
    cdef Block b
    cdef int first
    cdef Outcome worst = SOLVED
    b.horizon, b.max_iterations, b.dense = task.horizon, task.max_iterations, task.dense
    b.shared, b.terminal, b.quadratic = task.shared, task.terminal, task.quadratic
    b.bounded, b.rated, b.by_outputs = task.bounded, task.rated, task.by_outputs
    b.strict, b.work, b.interrupted = task.strict, 0.0, False
    measure(&b, task, -1)
    cdef void* workspace = reserve(&b, task.A.stride or task.B.stride, task.limit_rows.stride)
    if workspace == NULL:
        return OUT_OF_MEMORY
    if task.rated:
        find_reach(task)
    answer.cost, answer.iterations = 0.0, 0
    clear(task, answer)
    for first in range(task.n + task.m):
        if task.label[first] == first and worst < NO_TERMINAL_WEIGHT:
            worst = <Outcome> max(<int> worst, <int> solve_one(&b, task, answer, memory, first))
    PyMem_RawFree(workspace)
    return worst if worst > DIVERGED or isfinite(answer.cost) else DIVERGED
