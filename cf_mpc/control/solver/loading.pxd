from cf_mpc.control.solver.block cimport Block
from cf_mpc.control.solver.task cimport Task

# Set F, Ft and R of a block whose members are listed.
cdef void load_model(Block* b, Task* task) nogil

# Set W from the user's terminal matrix.
cdef void load_weight(Block* b, Task* task) nogil

# Set the drift, the bounds and the prices, divided by a `unit` that makes the block's size about 1.
# `in_loop` also sets the noise.
cdef void load_situation(Block* b, Task* task, bint in_loop) nogil
