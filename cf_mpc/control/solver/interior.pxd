from cf_mpc.control.solver.block cimport Block, Outcome

# Solve from an iterate that may pass its bounds, and leave the grips and multipliers set.
cdef Outcome solve_within_bounds(Block* b) nogil
