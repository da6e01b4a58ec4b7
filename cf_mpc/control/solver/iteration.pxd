from cf_mpc.control.solver.block cimport Block, Outcome

# Solve a loaded block. With `warm`, z, the grips and the multipliers hold a guess.
cdef Outcome solve_block(Block* b, bint warm) nogil
