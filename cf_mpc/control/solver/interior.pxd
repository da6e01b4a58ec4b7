from cf_mpc.control.solver.block cimport Block, Outcome

# Solve from an iterate that may pass its bounds, and leave the grips and multipliers set.
# With `warm`, they and z hold a guess, which is given up if it leads nowhere.
cdef Outcome solve_within_bounds(Block* b, bint warm) nogil
