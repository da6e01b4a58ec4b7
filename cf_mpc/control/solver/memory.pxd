from cf_mpc.control.solver.block cimport Block
from cf_mpc.control.solver.task cimport Memory, Task

# Keep the block's solution, and make the kept one a loaded block's guess.
cdef void keep_plan(Block* b, Task* task, Memory* memory) nogil
cdef void recall_plan(Block* b, Task* task, Memory* memory) nogil

# Keep W, and get it back.
cdef void keep_weight(Block* b, Task* task, Memory* memory) nogil
cdef void recall_weight(Block* b, Task* task, Memory* memory) nogil
