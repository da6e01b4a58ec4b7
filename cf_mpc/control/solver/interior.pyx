"""Mehrotra's interior-point method, which needs no guess of the active bounds."""

from libc.math cimport isfinite, sqrt

from cf_mpc.control.solver.algebra cimport clipped, larger, largest, smaller
from cf_mpc.control.solver.block cimport DIVERGED, ITERATION_LIMIT, SOFT, SOLVED, may_iterate
from cf_mpc.control.solver.constants cimport BOUND_TOLERANCE
from cf_mpc.control.solver.cost cimport advance, cost_along, extent, model_cost, reset_duals
from cf_mpc.control.solver.grips cimport let_go, worst_excess
from cf_mpc.control.solver.pins cimport (
    advance_pins, aim_pins, grip_by_pins, list_sides_and_pins, stiffen_pins,
)
from cf_mpc.control.solver.riccati cimport factor, substitute
from cf_mpc.control.solver.shared cimport add_shared_sides, factor_radii, place_radii, step_radii
from cf_mpc.control.solver.sides cimport (
    Standing, advance_sides, aim_sides, bend_cost, excess, follow_step, gap_along, grip_by_sides,
    start_sides, start_sides_near, stiffen,
)
from cf_mpc.control.solver.starts cimport start_from_saturated_lqr
from cf_mpc.control.solver.stopping cimport cost_of_size, finished, has_settled

cdef int PATIENCE = 25             # iterations before the corrector is doubted
cdef int WARM_ITERATIONS = 30      # before a guess is given up
cdef double WARM_GAP = 1e-2        # at a guess, over the cost of a step and the dearest bound
cdef double RISE = 10.0            # the most that a step raises the cost, over the cost and gap
cdef double STALLED = 0.02         # a step length that calls for a start inside the bounds
cdef double LEAST_GAP = 1e-30      # over the cost; keeps the slacks from underflow
cdef double MOST_STIFFNESS = 1e11  # of a side, over the cost's curvature
# Once the gap is small, what bends cost counts for this little there, or a dear bend would drown
# the rest of the plan.
cdef double BY_BENDS = 1e-6


cdef double find_step(Block* b, double gap, double correction) nogil:
    """Solve the factored system for the given aim; return the longest feasible step length."""
    aim_sides(b, gap, correction)
    aim_pins(b)
    substitute(b, b.gradient, b.step, True)
    if b.shared:
        step_radii(b)
    return follow_step(b)


cdef Standing centre(Block* b, double least_slack) nogil:
    """Start at z, with a complementarity on the order of its cost."""
    cdef int k
    cdef double bend = 0.0
    if b.shared:
        place_radii(b)
    for k in range(b.side_count):
        if b.sides[k].kind == SOFT:
            bend = larger(excess(b, b.sides + k), bend)
    reset_duals(b)
    return start_sides(
        b, larger(cost_along(b, 0.0) + bend_cost(b, bend), cost_of_size(b)), least_slack
    )


cdef double predict_and_correct(Block* b, Standing now, double cost, bint doubted) nogil:
    """Find Mehrotra's step, and return the length to take it at."""
    cdef double length = smaller(find_step(b, 0.0, 0.0), 1.0)
    cdef double share = smaller(gap_along(b, length) / now.gap, 1.0)
    cdef double centring = share * share * share
    cdef double mean_gap = now.gap / b.pairs, least_gap = LEAST_GAP * cost / b.pairs
    length = find_step(b, larger(centring * mean_gap, least_gap), 1.0)
    # The corrector can cycle. A plain step towards a smaller gap breaks the cycle.
    if doubted and now.residual <= 1e-3 * b.size and gap_along(b, smaller(length, 1.0)) > now.gap:
        centring = smaller(centring, 0.5)
        length = find_step(b, larger(centring * mean_gap, least_gap), 0.0)
    return smaller(length * (1.0 - smaller(larger(centring, 1e-6), 0.01)), 1.0)


cdef Standing centre_near(Block* b) nogil:
    """Start at a guess, with a small complementarity."""
    cdef double cost = larger(cost_along(b, 0.0), cost_of_size(b)) / b.horizon
    cost += largest(b.multiplier, b.staged) * b.size
    reset_duals(b)
    return start_sides_near(b, WARM_GAP * cost, cost / (b.size * b.size))


cdef double restrained(Block* b, double length, double cost, double gap) nogil:
    """Shorten a step that would raise the cost far above the central path's.

    Where a coordinate is near zero the quartic's model has no curvature, and lets a wide barrier
    push it anywhere.
    """
    cdef double trial, most = RISE * (cost + gap)
    while not b.quadratic and length > 1e-30:
        trial = cost_along(b, length)
        if trial <= most:
            break
        length *= clipped(sqrt(sqrt(most / trial)), 1e-6, 0.8)
    return length


cdef Outcome iterate(Block* b, bint warm) nogil:
    cdef int settled_for = 0, first = b.iterations
    cdef double at_stake, least_give, length, taken, decrement, moved
    cdef bint within, settled, restarted = False
    cdef Standing now = centre_near(b) if warm else centre(b, 0.2 * b.size)
    cdef double cost = larger(now.gap / b.pairs, larger(cost_along(b, 0.0), cost_of_size(b)))
    while may_iterate(b):
        model_cost(b)
        at_stake = cost - now.bend_cost + clipped(now.gap, BY_BENDS * now.bend_cost, now.bend_cost)
        least_give = b.size * b.size / (MOST_STIFFNESS * at_stake)
        stiffen(b, least_give)
        stiffen_pins(b, least_give)
        factor(b, b.hessian)
        if b.shared:
            factor_radii(b)
        length = predict_and_correct(b, now, cost, b.iterations - first > PATIENCE)
        moved = extent(b, b.step)
        taken = restrained(b, length, cost, now.gap) if moved > b.size else length
        decrement = advance(b, taken)
        now = advance_sides(b, taken)
        cost = cost_along(b, 0.0) + now.bend_cost
        if not isfinite(cost + now.gap):
            return DIVERGED
        within = larger(now.residual, advance_pins(b, taken)) <= BOUND_TOLERANCE * b.size
        settled = within and has_settled(b, now.gap + decrement, cost)
        if finished(b, settled, moved, &settled_for):
            return SOLVED
        cost = larger(cost, 1e-12 * cost_of_size(b))
        if warm:
            if b.iterations - first >= WARM_ITERATIONS:
                break
        elif length < STALLED and not within and not restarted:
            # The bounds force a far dearer plan than the start allowed for, as when they cannot
            # hold an unstable plant. From inside the bounds the way is downhill.
            restarted = True
            start_from_saturated_lqr(b)
            now = centre(b, 1e-6 * b.size)
            cost = now.gap / b.pairs
    return ITERATION_LIMIT


cdef Outcome solve_within_bounds(Block* b, bint warm) nogil:
    b.size = larger(b.size, worst_excess(b))
    list_sides_and_pins(b)
    if b.shared:
        add_shared_sides(b)
    cdef Outcome outcome = iterate(b, warm)
    if b.bounded:
        let_go(b)
        grip_by_pins(b)
        grip_by_sides(b, larger(cost_along(b, 0.0), cost_of_size(b)) / (b.size * b.size))
    return outcome
