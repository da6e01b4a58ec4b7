from cf_mpc.control.solver.block cimport Block

# Point the block's arrays into one allocation, large enough for any block up to its present sizes.
# Return it for PyMem_RawFree, or NULL.
cdef void* reserve(Block* b, bint varying_model, bint varying_rows) nogil
