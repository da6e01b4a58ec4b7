"""Newton's method with a guess of which bounds are active, which each step revises.

This is the primal-dual active-set method. With the right guess it is Newton's method on the
solution's own equations, and a loop's last plan nearly gives that guess. It has no guarantee, so
it gives up when the revisions do not die down.
"""

from libc.math cimport INFINITY, isfinite

from cf_mpc.control.solver.algebra cimport clipped, larger
from cf_mpc.control.solver.block cimport may_iterate
from cf_mpc.control.solver.constants cimport BOUND_TOLERANCE
from cf_mpc.control.solver.cost cimport (
    advance, cost_along, extent, model_cost, reset_duals, take_lqr_duals, update_slope,
)
from cf_mpc.control.solver.grips cimport (
    Revision, apply_grips, has_grips, no_revision, revise, worst_excess,
)
from cf_mpc.control.solver.riccati cimport factor, substitute
from cf_mpc.control.solver.stopping cimport cost_of_size, finished, has_settled, is_noise

cdef double STIFFNESS = 1e8     # of the spring, over the cost's curvature
cdef double COST_NOISE = 1e-6   # a rise that may be rounding, under a large terminal weight
cdef double SHORT_STEP = 2e-2   # over the block's size
cdef double CONTRACTION = 0.05  # of one step over the one before
cdef double STALE = 100.0       # how much shorter a last step must be, if its factors were old
cdef double LEAP = 5.0          # a step over the block's size that shows the guess to be absurd
cdef int OPENING = 3            # iterations in which the revisions may grow
cdef int PATIENCE = 2           # later revisions in a row that may be no smaller than the smallest
cdef int MOST_GUESSES = 25      # iterations with a bound in play, or from a guess


cdef inline double damped(Block* b, double* cost) nogil:
    """Return a step length at which the cost does not rise, and update the cost."""
    cdef double length = 1.0, trial = cost_along(b, length)
    while trial > cost[0] * (1.0 + COST_NOISE) and length > 1e-12:
        length *= 0.5
        trial = cost_along(b, length)
    cost[0] = trial
    return length


cdef inline bint factors_serve_again(Block* b, bint reused, double moved, double before) nogil:
    """With the same grips a quadratic has the same Hessian, and after a short step a quartic has
    nearly. The factors then serve for as long as the steps shrink fast.

    Beside a step with old factors, new ones cost in proportion to the span; small ones are cheap.
    """
    cdef double worth = clipped(b.span / 16.0, 1.0, 5.0)
    if reused:
        return moved <= worth * CONTRACTION * before
    return b.quadratic or (moved <= worth * SHORT_STEP * b.size and not b.small)


cdef inline void find_step(Block* b, bint gripped, double spring, bint reuse) nogil:
    if reuse:
        update_slope(b)
    else:
        model_cost(b)
    if gripped:
        apply_grips(b, spring)
    if not reuse:
        factor(b, b.hessian if gripped else b.curvature)
    substitute(b, b.gradient if gripped else b.slope, b.step, not reuse)


cdef bint solve_by_holding(Block* b, bint warm) nogil:
    cdef int settled_for = 0, fewest = 0, stalled = 0, guesses = 0
    cdef double length, decrement, left, before, moved = INFINITY, spring = 0.0
    cdef double cost = cost_along(b, 0.0), leap = LEAP * larger(b.size, worst_excess(b))
    cdef bint exact, within, settled, follows = not warm, reuse = False
    cdef Revision now = no_revision()
    if warm:
        now.gripped = has_grips(b)
        reset_duals(b)
    else:
        take_lqr_duals(b)
        if b.bounded:
            now = revise(b, 0.0)
    # More held coordinates than inputs cannot all be on their bounds.
    while now.held <= b.horizon * b.m and isfinite(cost) and may_iterate(b):
        if now.gripped and not reuse:
            spring = STIFFNESS * larger(cost, cost_of_size(b)) / (b.size * b.size)
        guesses += warm or spring > 0.0
        find_step(b, now.gripped, spring, reuse)
        before, moved = moved, extent(b, b.step)
        if follows and not now.gripped:
            length = damped(b, &cost)
        elif moved < leap or (b.quadratic and not now.gripped):
            length, cost, follows = 1.0, cost_along(b, 1.0), True
        else:
            break
        decrement = advance(b, length)
        if warm:
            b.size = extent(b, b.z)
        exact = b.quadratic and length == 1.0 and not now.gripped
        if b.bounded:
            now = revise(b, spring)
        if exact and not now.gripped:
            return isfinite(cost)
        within = now.changed == 0 and now.residual <= BOUND_TOLERANCE * b.size
        settled = within and has_settled(b, decrement, cost + now.bend_cost)
        left = moved * STALE if reuse and not b.quadratic else moved
        if finished(b, settled, left, &settled_for) or (within and is_noise(b, moved)):
            return isfinite(cost)
        reuse = now.changed == 0 and length == 1.0 and factors_serve_again(b, reuse, moved, before)
        if guesses < OPENING or 0 < now.changed < fewest:
            fewest, stalled = now.changed, 0
        elif now.changed:
            stalled += 1
        if stalled > PATIENCE or guesses >= MOST_GUESSES:
            break
    return False
