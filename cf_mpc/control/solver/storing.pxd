from cf_mpc.control.solver.block cimport Block
from cf_mpc.control.solver.task cimport Answer, Task

# Zero the ledger's pages that the blocks only add to.
cdef void clear(Task* task, Answer* answer) nogil

# Write the block's part of the answer. An iterate that is not `solved` is first made a plan that
# can be run: inputs within their hard limits, and the states that follow from them.
cdef void store(Block* b, Task* task, Answer* answer, bint solved) nogil
