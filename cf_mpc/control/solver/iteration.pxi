# The iteration on one block, and its stopping rule.
#
# It starts from the LQR plan and takes Newton steps with the bounds ignored, which is exact when
# none is touched. Once a bound is clearly passed it goes on as an interior-point method.

cdef double COST_TOLERANCE = 1e-10      # on the estimate of the cost left to gain, over the cost
cdef double STEP_TOLERANCE = 1e-6       # on the last step, over the block's size
cdef double BOUND_TOLERANCE = 1e-10     # on each side's equation, over the block's size
# Directions that the cost cannot feel may never meet the step tolerance. They get this many
# iterations after the cost has settled.
cdef int POLISH = 10
cdef int PATIENCE = 25                  # iterations before the corrector is doubted
cdef double COST_NOISE = 1e-6           # a rise that may be rounding, under a large terminal weight
cdef double STALLED = 0.02              # a step length that calls for a start inside the bounds
cdef double LEAST_GAP = 1e-30           # over the cost; keeps the slacks from underflow
cdef double MOST_STIFFNESS = 1e11       # of a side, over the cost's curvature


cdef bint finished(Block* b, bint cost_settled, double moved, int* settled_for) nogil:
    settled_for[0] = settled_for[0] + 1 if cost_settled else 0
    return cost_settled and (moved <= STEP_TOLERANCE * b.size or settled_for[0] > POLISH)


cdef void start_from_lqr(Block* b) nogil:
    fill(b.z, b.total, 0.0)
    fill(b.step, b.total, 0.0)
    model_quadratic(b)
    factor(b, b.curvature)
    substitute(b, b.slope, b.z, True)
    b.iterations += 1
    b.size = largest(b.z, b.staged)


cdef bint solve_ignoring_bounds(Block* b) nogil:
    """Take damped Newton steps; return whether they reached a solution that is within bounds."""
    cdef int settled_for = 0
    cdef double length, trial, moved, decrement, cost = cost_along(b, 0.0)
    reset_duals(b)
    while b.iterations < b.max_iterations and isfinite(cost):
        b.iterations += 1
        model_cost(b)
        factor(b, b.curvature)
        substitute(b, b.slope, b.step, True)
        length = 1.0
        trial = cost_along(b, length)
        while trial > cost * (1.0 + COST_NOISE) and length > 1e-12:
            length *= 0.5
            trial = cost_along(b, length)
        cost = trial
        decrement = advance(b, length)
        moved = largest(b.step, b.total)
        if finished(b, decrement <= COST_TOLERANCE * cost, moved, &settled_for):
            return worst_excess(b) <= 0.0
        if worst_excess(b) > moved:
            break
    return False


cdef double find_step(Block* b, double gap, double correction) nogil:
    """Solve the factored system for the given aim; return the longest feasible step length."""
    aim_sides(b, gap, correction)
    substitute(b, b.gradient, b.step, True)
    if b.shared:
        step_radii(b)
    return follow_step(b)


cdef Standing centre(Block* b, double least_slack) nogil:
    """Start the interior-point method at z, with a complementarity on the order of its cost."""
    cdef int k
    cdef double bend = 0.0, square = b.size * b.size
    if b.shared:
        place_radii(b)
    for k in range(b.side_count):
        if b.sides[k].kind == SOFT:
            bend = larger(excess(b, b.sides + k), bend)
    reset_duals(b)
    return start_sides(
        b, larger(cost_along(b, 0.0) + bend_cost(b, bend), square * square), least_slack
    )


cdef void start_from_saturated_lqr(Block* b) nogil:
    """Make z the LQR's run with its inputs kept strictly inside their bounds."""
    cdef int t, k, width = b.n + b.m
    cdef double* y = b.scratch
    cdef double margin
    fill(b.z, b.total, 0.0)
    model_quadratic(b)
    factor(b, b.curvature)
    sweep_back(b, b.slope, b.step, True, b.scratch, b.n, b.m, False)
    fill(y, b.n, 0.0)
    for t in range(b.horizon):
        for k in range(b.n, width):
            y[k] = b.step[t * width + k] - dot(b.factors + (t * b.m + k - b.n) * width, y, k)
            margin = 0.05 * smaller(b.upper[k] - b.lower[k], b.size)
            y[k] = smaller(larger(y[k], b.lower[k] + margin), b.upper[k] - margin)
        take_stage(b, t, y)


cdef double predict_and_correct(Block* b, Standing now, double cost) nogil:
    """Find Mehrotra's step, and return the length to take it at."""
    cdef double length = smaller(find_step(b, 0.0, 0.0), 1.0)
    cdef double share = smaller(gap_along(b, length) / now.gap, 1.0)
    cdef double centring = share * share * share
    cdef double mean_gap = now.gap / b.pairs, least_gap = LEAST_GAP * cost / b.pairs
    length = find_step(b, larger(centring * mean_gap, least_gap), 1.0)
    # The corrector can cycle. A plain step towards a smaller gap breaks the cycle.
    if (
        b.iterations > PATIENCE
        and now.residual <= 1e-3 * b.size
        and gap_along(b, smaller(length, 1.0)) > now.gap
    ):
        centring = smaller(centring, 0.5)
        length = find_step(b, larger(centring * mean_gap, least_gap), 0.0)
    return smaller(length * (1.0 - smaller(larger(centring, 1e-6), 0.01)), 1.0)


cdef Outcome solve_within_bounds(Block* b) nogil:
    """The interior-point method, from an iterate that may pass its bounds."""
    cdef int settled_for = 0
    cdef double length, decrement, moved, cost
    cdef bint within, settled, restarted = False
    cdef Standing now
    b.size = larger(b.size, worst_excess(b))
    if b.shared:
        add_shared_sides(b)
    now = centre(b, 0.2 * b.size)
    cost = now.gap / b.pairs
    while b.iterations < b.max_iterations:
        b.iterations += 1
        model_cost(b)
        stiffen(b, b.size * b.size / (MOST_STIFFNESS * cost))
        factor(b, b.hessian)
        if b.shared:
            factor_radii(b)
        length = predict_and_correct(b, now, cost)
        decrement = advance(b, length)
        now = advance_sides(b, length)
        cost = cost_along(b, 0.0) + now.bend_cost
        moved = largest(b.step, b.total)
        if not isfinite(cost + now.gap):
            return DIVERGED
        within = now.residual <= BOUND_TOLERANCE * b.size
        settled = within and now.gap + decrement <= COST_TOLERANCE * cost
        if finished(b, settled, moved, &settled_for):
            return SOLVED
        if length < STALLED and not within and not restarted:
            # The bounds force a far dearer plan than the start allowed for, as when they cannot
            # hold an unstable plant. From inside the bounds the way is downhill.
            restarted = True
            start_from_saturated_lqr(b)
            now = centre(b, 1e-6 * b.size)
            cost = now.gap / b.pairs
    return ITERATION_LIMIT


cdef Outcome solve_block(Block* b) nogil:
    b.iterations = 0
    start_from_lqr(b)
    if (b.quadratic or b.size == 0.0) and worst_excess(b) <= 0.0:
        return SOLVED
    if not b.shared and not b.quadratic and b.size > 0.0 and solve_ignoring_bounds(b):
        return SOLVED
    if b.side_count or b.shared:
        return solve_within_bounds(b)
    return ITERATION_LIMIT if b.iterations == b.max_iterations else DIVERGED
