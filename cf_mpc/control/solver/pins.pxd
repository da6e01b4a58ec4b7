from cf_mpc.control.solver.block cimport Block

# Set each input's bounds to those from which its rate can reach all later ones.
cdef void narrow_by_rates(Block* b, double* low, double* high) nogil

# Make a side for each bound, or a pin where the hard limits leave no room.
cdef void list_sides_and_pins(Block* b) nogil

# The pins' part of `stiffen`, `aim_sides` and `advance_sides`; the last returns their residual.
cdef void stiffen_pins(Block* b, double least_give) nogil
cdef void aim_pins(Block* b) nogil
cdef double advance_pins(Block* b, double length) nogil

# Give the pinned coordinates their multipliers.
cdef void grip_by_pins(Block* b) nogil
