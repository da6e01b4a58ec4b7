from cf_mpc.control.solver.block cimport Block

# Set W from the model of the last step. Return False if the inputs cannot stabilise it.
cdef bint find_terminal_weight(Block* b) nogil
