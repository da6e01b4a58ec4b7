from cf_mpc.control.solver.block cimport Block, Outcome
from cf_mpc.control.solver.task cimport Memory, Task

# Solve a loaded block, from the plan in `memory` if there is one.
cdef Outcome solve_block(Block* b, Task* task, Memory* memory) nogil
