from cf_mpc.control.solver.block cimport Block

# Make z the LQR's plan without bounds, and set the block's size.
cdef void start_from_lqr(Block* b) nogil

# Make z the LQR's run with its inputs kept strictly inside their bounds.
cdef void start_from_saturated_lqr(Block* b) nogil

# Set the errors of step t by the dynamics, from its inputs and the step before.
cdef void take_step(Block* b, int t) nogil

# Set the outputs, limits and rates of step t from its inputs and errors.
cdef void derive_step(Block* b, int t) nogil
