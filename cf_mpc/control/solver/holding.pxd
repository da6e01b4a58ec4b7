from cf_mpc.control.solver.block cimport Block

# By how much z passes its bounds at most; not above zero if it keeps them.
cdef double worst_excess(Block* b) nogil

# Free every coordinate of its bounds.
cdef void let_go(Block* b) nogil

# Iterate from z and its grips; return whether that reached the solution. `warm` says that z is a
# guess, which need not follow the dynamics and is given up after a few iterations.
cdef bint solve_by_holding(Block* b, bint warm) nogil
