from cf_mpc.control.solver.block cimport SHARED, Block, Kind, Side

cdef struct Standing:
    double gap        # the sum of the complementarity products
    double bend_cost
    double residual   # the most by which a side misses its equation

# Set every complementarity product to `gap`. Only a hard side may miss its equation.
cdef Standing start_sides(Block* b, double gap, double least_slack) nogil

# The same, as near as may be to z and the coordinates' multipliers, which hold a guess.
# `curvature` is the cost's, by which a slack and a multiplier compare.
cdef Standing start_sides_near(Block* b, double gap, double curvature) nogil

# Set `hessian` to the cost's curvature plus each side's stiffness.
# No side is stiffer than 1 / `least_give`. That is a proximal term: it keeps an active bound
# from drowning the cost in rounding error, and does not move the solution.
cdef void stiffen(Block* b, double least_give) nogil

# Set `gradient` for a step towards complementarity `gap`.
# `correction` weighs the second-order term of the last step found (Mehrotra's corrector).
cdef void aim_sides(Block* b, double gap, double correction) nogil

# Find each side's share of the step; return the longest length that keeps all positive.
cdef double follow_step(Block* b) nogil

# The sum of the complementarity products after a step of this length.
cdef double gap_along(Block* b, double length) nogil

# Move the sides along the step, after z has moved.
cdef Standing advance_sides(Block* b, double length) nogil

# Give free coordinates their multipliers, and grip those whose side is stiffer than `curvature`.
cdef void grip_by_sides(Block* b, double curvature) nogil


cdef inline Side* add_side(Block* b, Kind kind, int at, double sign, double limit) nogil:
    cdef Side* s = b.sides + b.side_count
    b.side_count += 1
    s.kind, s.at, s.sign, s.limit = kind, at, sign, limit
    s.price = s.d_price = s.d_slack = 0.0
    return s


cdef inline double excess(Block* b, Side* s) nogil:
    """By how much z passes this side."""
    return s.sign * b.z[s.at] - (b.z[s.radius] if s.kind == SHARED else s.limit)


cdef inline double bend_cost(Block* b, double bend) nogil:
    return bend * (b.linear_price + b.quadratic_price * bend)
