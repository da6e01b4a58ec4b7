"""The bounds' part of a primal-dual interior-point step.

Linearising a side's equation and its complementarity, slack price = aim (and for a bound that
may bend, bend spare = aim and linear + 2 quadratic bend = price + spare), leaves

    d_price = stiffness (sign step[at] + pull)

so a side only adds to one entry of the Hessian's diagonal, and the Riccati recursion stands.
"""

from libc.math cimport INFINITY, fabs, sqrt

from cf_mpc.control.solver.algebra cimport copy, fill, larger, smaller
from cf_mpc.control.solver.block cimport BENT, HELD, SHARED, SOFT
from cf_mpc.control.solver.constants cimport BOUND_TOLERANCE


cdef inline Standing at_start(Block* b, double gap) nogil:
    cdef Standing now
    now.gap, now.bend_cost, now.residual = gap * b.pairs, 0.0, INFINITY
    return now


cdef Standing start_sides(Block* b, double gap, double least_slack) nogil:
    cdef int k
    cdef double margin = gap / (b.linear_price + sqrt(2.0 * b.quadratic_price * gap))
    cdef Side* s
    b.pairs = max(b.side_count, 1)
    for k in range(b.side_count):
        s = b.sides + k
        s.bend = s.spare = s.d_bend = s.d_spare = s.give = s.bend_aim = 0.0
        if s.kind == SOFT:
            b.pairs += 1
            s.bend = margin + larger(excess(b, s), 0.0)
            s.slack = margin + larger(-excess(b, s), 0.0)
            s.spare = gap / s.bend
        else:
            s.slack = larger(fabs(excess(b, s)), least_slack)
        s.price = gap / s.slack
    return at_start(b, gap)


cdef inline double centred(double slack, double price, double gap, double curvature) nogil:
    """The slack for which the product is `gap`, and slack - price / curvature stays as it is."""
    cdef double half = 0.5 * (slack - price / curvature), area = gap / curvature
    cdef double root = sqrt(half * half + area)
    return half + root if half > 0.0 else area / (root - half)


cdef Standing start_sides_near(Block* b, double gap, double curvature) nogil:
    cdef int k
    cdef double price, bend
    cdef Side* s
    b.pairs = max(b.side_count, 1)
    for k in range(b.side_count):
        s = b.sides + k
        s.bend = s.spare = s.d_bend = s.d_spare = s.give = s.bend_aim = 0.0
        price = larger(s.sign * b.multiplier[s.at], 0.0)
        if s.kind == SOFT:
            b.pairs += 1
            bend = larger(excess(b, s), 0.0) if s.sign * b.grip[s.at] == BENT else 0.0
            s.bend = centred(
                bend, larger(b.linear_price - price, 0.0), gap, curvature + 2.0 * b.quadratic_price
            )
            s.spare = gap / s.bend
        s.slack = centred(fabs(s.bend - excess(b, s)), price, gap, curvature)
        s.price = gap / s.slack
    return at_start(b, gap)


cdef void stiffen(Block* b, double least_give) nogil:
    cdef int k
    cdef Side* s
    cdef double least
    copy(b.hessian, b.curvature, b.total)
    if b.shared:
        fill(b.coupling, b.staged, 0.0)
    for k in range(b.side_count):
        s = b.sides + k
        s.residual = excess(b, s) - s.bend + s.slack
        s.per_price = 1.0 / s.price
        if s.kind == SOFT:
            s.per_bend = 1.0 / s.bend
            s.give = s.bend / (2.0 * b.quadratic_price * s.bend + s.spare)
        # A side that misses its equation stays stiff enough to shed a wrong multiplier.
        least = least_give
        if fabs(s.residual) > BOUND_TOLERANCE * b.size:
            least = smaller(0.1 * fabs(s.residual) * s.per_price, least)
        s.stiffness = 1.0 / larger(s.slack * s.per_price + s.give, least)
        b.hessian[s.at] += s.stiffness
        if s.kind == SHARED:
            b.hessian[s.radius] += s.stiffness
            b.coupling[s.at] -= s.sign * s.stiffness


cdef inline double bend_pressure(Block* b, Side* s) nogil:
    return s.price - b.linear_price - 2.0 * b.quadratic_price * s.bend + s.bend_aim


cdef void aim_sides(Block* b, double gap, double correction) nogil:
    cdef int k
    cdef Side* s
    cdef double force
    copy(b.gradient, b.slope, b.total)
    for k in range(b.side_count):
        s = b.sides + k
        s.slack_aim = (gap - correction * s.d_slack * s.d_price) * s.per_price
        s.pull = s.residual + s.slack_aim - s.slack
        if s.kind == SOFT:
            s.bend_aim = (gap - correction * s.d_bend * s.d_spare) * s.per_bend
            s.pull -= s.give * bend_pressure(b, s)
        force = s.price + s.stiffness * s.pull
        b.gradient[s.at] += s.sign * force
        if s.kind == SHARED:
            b.gradient[s.radius] -= force


cdef inline double room(double longest, double value, double change) nogil:
    """Shorten `longest` so that value + longest change stays positive."""
    return -value / change if value + longest * change < 0.0 else longest


cdef double follow_step(Block* b) nogil:
    cdef int k
    cdef Side* s
    cdef double moved, longest = 2.0
    for k in range(b.side_count):
        s = b.sides + k
        moved = s.sign * b.step[s.at] - (b.step[s.radius] if s.kind == SHARED else 0.0)
        s.d_price = s.stiffness * (moved + s.pull)
        s.d_slack = s.slack_aim - s.slack * (1.0 + s.d_price * s.per_price)
        longest = room(room(longest, s.slack, s.d_slack), s.price, s.d_price)
        if s.kind == SOFT:
            s.d_bend = s.give * (s.d_price + bend_pressure(b, s))
            s.d_spare = s.bend_aim - s.spare * (1.0 + s.d_bend * s.per_bend)
            longest = room(room(longest, s.bend, s.d_bend), s.spare, s.d_spare)
    return longest


cdef double gap_along(Block* b, double length) nogil:
    cdef int k
    cdef Side* s
    cdef double gap = 0.0
    for k in range(b.side_count):
        s = b.sides + k
        gap += (
            (s.slack + length * s.d_slack) * (s.price + length * s.d_price)
            + (s.bend + length * s.d_bend) * (s.spare + length * s.d_spare)
        )
    return gap


cdef Standing advance_sides(Block* b, double length) nogil:
    cdef int k
    cdef Side* s
    cdef Standing now
    now.gap = now.bend_cost = now.residual = 0.0
    for k in range(b.side_count):
        s = b.sides + k
        s.slack += length * s.d_slack
        s.price += length * s.d_price
        s.bend += length * s.d_bend
        s.spare += length * s.d_spare
        now.gap += s.slack * s.price + s.bend * s.spare
        now.bend_cost += bend_cost(b, s.bend)
        now.residual = larger(
            fabs(excess(b, s) - s.bend + s.slack) - 1e-9 * (s.slack + s.bend), now.residual
        )
    return now


cdef void grip_by_sides(Block* b, double curvature) nogil:
    cdef int k
    cdef Side* s
    for k in range(b.side_count):
        s = b.sides + k
        if s.kind == SHARED:
            continue
        b.multiplier[s.at] += s.sign * s.price
        if s.price > curvature * s.slack:
            b.grip[s.at] = <int> s.sign * (BENT if curvature * s.bend > s.spare else HELD)
