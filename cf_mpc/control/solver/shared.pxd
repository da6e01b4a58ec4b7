from cf_mpc.control.solver.block cimport Block

cdef void add_shared_sides(Block* b) nogil

# Put each radius outside the present iterate.
cdef void place_radii(Block* b) nogil

# Factor the radii's Schur complement, after the stages have been factored.
cdef void factor_radii(Block* b) nogil

# Given the step with the radii held, find their step and correct the stages for it.
cdef void step_radii(Block* b) nogil
