from cf_mpc.control.solver.block cimport Block

cdef struct Revision:
    int gripped      # the coordinates that are not free
    int held
    int changed
    double residual  # the most by which a held one misses its bound
    double bend_cost

# By how much z passes its bounds at most; not above zero if it keeps them.
cdef double worst_excess(Block* b) nogil

# Free every coordinate of its bounds.
cdef void let_go(Block* b) nogil

cdef bint has_grips(Block* b) nogil

# Set `gradient` and `hessian`, and make each multiplier the force of its grip at z.
cdef void apply_grips(Block* b, double spring) nogil

# After a full step, move the multipliers with it, and change the grips that it refutes.
cdef Revision revise(Block* b, double spring) nogil


cdef inline Revision no_revision() nogil:
    cdef Revision r
    r.gripped = r.held = r.changed = 0
    r.residual = r.bend_cost = 0.0
    return r
