from cf_mpc.control.solver.block cimport Block
from cf_mpc.control.solver.task cimport Task

# Set the task's `label`, `group` and `mixed`; return how many groups have states.
cdef int split(Task* task) nogil

# Set the sizes of the block whose first column is `first`; for -1, sizes that no block exceeds.
cdef void measure(Block* b, Task* task, int first) nogil

# Set the block's `member`, `group` and `weight`.
cdef void list_members(Block* b, Task* task, int first) nogil
