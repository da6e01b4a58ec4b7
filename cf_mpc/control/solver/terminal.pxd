from cf_mpc.control.solver.block cimport Block

# e_T' W e_T at z + length step, over the group of states whose first is `leader`.
cdef double terminal_value(Block* b, int leader, double length) nogil

# The terminal part of each routine of the same name in cost.pxd.
cdef double terminal_cost(Block* b, double length) nogil
cdef void model_quadratic_terminal(Block* b) nogil
cdef void model_terminal(Block* b) nogil
cdef void add_terminal_slope(Block* b) nogil
cdef void reset_terminal_dual(Block* b) nogil
cdef double advance_terminal(Block* b, double length) nogil
