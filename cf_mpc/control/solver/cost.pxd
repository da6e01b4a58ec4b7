from cf_mpc.control.solver.block cimport Block

# The cost at z + length step, without the price of what bent.
cdef double cost_along(Block* b, double length) nogil

# Set `slope`, `curvature` and `terminal_hessian` at z: for the LQR's cost, and for the block's own.
cdef void model_quadratic(Block* b) nogil
cdef void model_cost(Block* b) nogil

# Set only `slope`, for another step with the Hessian that is already factored.
cdef void update_slope(Block* b) nogil

# Make the duals agree with z; or, for the LQR's plan, with that plan's own multipliers.
cdef void reset_duals(Block* b) nogil
cdef void take_lqr_duals(Block* b) nogil

# Move z and the duals along the step; return step' H step, which estimates the cost left.
cdef double advance(Block* b, double length) nogil

# The largest coordinate of z or of a step, by which the tolerances go.
cdef double extent(Block* b, const double* values) nogil
