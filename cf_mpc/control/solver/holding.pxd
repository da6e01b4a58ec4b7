from cf_mpc.control.solver.block cimport Block

# Iterate from z and its grips; return whether that reached the solution. z is the LQR's plan
# or, with `warm`, a guess that need not follow the dynamics.
cdef bint solve_by_holding(Block* b, bint warm) nogil
