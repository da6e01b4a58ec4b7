from cf_mpc.control.solver.block cimport Block

# Whether the recursion is compiled for a block of these sizes.
cdef bint is_small(int n, int order, int m) nogil

# Factor the Newton system at z, whose Hessian has this diagonal and the terminal one.
cdef void factor(Block* b, const double* hessian) nogil

# The most by which z misses the dynamics.
cdef double largest_defect(Block* b) nogil

# Solve the factored system; without `affine`, as if z followed the dynamics already.
# `step` may be the same array as `gradient`.
cdef void substitute(Block* b, const double* gradient, double* step, bint affine) nogil
