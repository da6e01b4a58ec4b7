# The stopping rule, which both ways of treating the bounds share.

from cf_mpc.control.solver.algebra cimport larger
from cf_mpc.control.solver.block cimport Block
from cf_mpc.control.solver.constants cimport COST_TOLERANCE, STEP_TOLERANCE

cdef enum:
    # Directions that the cost cannot feel may never meet the step tolerance. They get this many
    # iterations after the cost has settled.
    POLISH = 10


cdef inline double cost_of_size(Block* b) nogil:
    """What one coordinate of the block's size costs."""
    cdef double square = b.size * b.size
    return square if b.quadratic else square * square


cdef inline bint has_settled(Block* b, double cost_left, double cost) nogil:
    """With outputs the cost can be zero, but for rounding, although the block's size is not."""
    if b.by_outputs:
        cost = larger(cost, 1e-12 * cost_of_size(b))
    return cost_left <= COST_TOLERANCE * cost


cdef inline bint is_noise(Block* b, double moved) nogil:
    """A loop that has come to rest would otherwise go on solving for its own rounding errors."""
    return moved <= b.noise


cdef inline bint finished(Block* b, bint settled, double moved, int* settled_for) nogil:
    settled_for[0] = settled_for[0] + 1 if settled else 0
    return settled and (moved <= STEP_TOLERANCE * b.size or settled_for[0] > POLISH)
