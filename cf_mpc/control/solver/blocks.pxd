from cf_mpc.control.solver.block cimport Outcome
from cf_mpc.control.solver.task cimport Answer, Memory, Task

# Solve a task that has been split. After INTERRUPTED a Python exception is pending.
cdef Outcome solve_blocks(Task* task, Answer* answer, Memory* memory) nogil
