"""Newton's method with a guess of which bounds are active, which each step revises.

A coordinate is FREE, and its bounds are left out; HELD on a bound by a multiplier and a stiff
spring; or BENT past one, at its price. This is the primal-dual active-set method. With the right
guess it is Newton's method on the solution's own equations, and a loop's last plan nearly gives
that guess. It has no guarantee, so it gives up when the revisions do not die down.
"""

from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memset

from cf_mpc.control.solver.algebra cimport copy, fill, larger
from cf_mpc.control.solver.block cimport BENT, FREE, HELD, may_bend, may_iterate
from cf_mpc.control.solver.constants cimport BOUND_TOLERANCE
from cf_mpc.control.solver.cost cimport advance, cost_along, extent, model_cost, reset_duals
from cf_mpc.control.solver.riccati cimport factor, substitute
from cf_mpc.control.solver.stopping cimport cost_of_size, finished, has_settled

cdef double STIFFNESS = 1e8    # of the spring, over the cost's curvature
cdef double COST_NOISE = 1e-6  # a rise that may be rounding, under a large terminal weight
cdef int PATIENCE = 2          # revisions in a row that may be no smaller than the smallest yet
cdef int MOST_ITERATIONS = 25  # once a bound is in play, or from a guess

cdef struct Revision:
    int gripped      # the coordinates that are not free
    int changed
    double residual  # the most by which a held one misses its bound
    double bend_cost


cdef double worst_excess(Block* b) nogil:
    cdef int j
    cdef double over = -INFINITY, under = -INFINITY
    for j in range(b.staged if b.bounded else 0):
        over, under = larger(b.z[j] - b.upper[j], over), larger(b.lower[j] - b.z[j], under)
    return larger(over, under)


cdef void let_go(Block* b) nogil:
    if b.bounded:
        memset(b.grip, FREE, b.staged)
        fill(b.multiplier, b.staged, 0.0)


cdef inline double past(Block* b, int j) nogil:
    """z[j] less the bound that grips it."""
    return b.z[j] - (b.upper[j] if b.grip[j] > 0 else b.lower[j])


cdef void apply_grips(Block* b, double spring) nogil:
    """Set `gradient` and `hessian`, and make each multiplier the force of its grip at z."""
    cdef int j
    copy(b.gradient, b.slope, b.staged)
    copy(b.hessian, b.curvature, b.staged)
    for j in range(b.staged):
        if b.grip[j] == FREE:
            continue
        if b.grip[j] == HELD or b.grip[j] == -HELD:
            b.multiplier[j] += spring * past(b, j)
            b.hessian[j] += spring
        else:
            b.multiplier[j] = b.linear_price if b.grip[j] > 0 else -b.linear_price
            b.multiplier[j] += 2.0 * b.quadratic_price * past(b, j)
            b.hessian[j] += 2.0 * b.quadratic_price
        b.gradient[j] += b.multiplier[j]


cdef Revision revise(Block* b, double spring, double margin) nogil:
    """After a full step, move the multipliers with it and change the grips that they refute.

    A free coordinate is gripped once it is more than `margin` past a bound.
    """
    cdef int j, sign, grip
    cdef double beyond, tolerance = BOUND_TOLERANCE * b.size
    cdef Revision r = Revision(0, 0, 0.0, 0.0)
    for j in range(b.staged):
        if b.grip[j] == FREE:
            if larger(b.z[j] - b.upper[j], b.lower[j] - b.z[j]) > tolerance:
                r.residual = INFINITY
                if larger(b.z[j] - b.upper[j], b.lower[j] - b.z[j]) > margin:
                    b.grip[j] = HELD if b.z[j] > b.upper[j] else -HELD
                    r.changed += 1
                    r.gripped += 1
            continue
        sign = 1 if b.grip[j] > 0 else -1
        grip, beyond = sign * b.grip[j], sign * past(b, j)
        if grip == HELD:
            b.multiplier[j] += spring * b.step[j]
            r.residual = larger(fabs(beyond), r.residual)
            if sign * b.multiplier[j] < 0.0:
                grip, b.multiplier[j] = FREE, 0.0
            elif sign * b.multiplier[j] > b.linear_price and may_bend(b, j % b.width):
                grip = BENT
        else:
            b.multiplier[j] += 2.0 * b.quadratic_price * b.step[j]
            r.bend_cost += larger(beyond, 0.0) * (b.linear_price + b.quadratic_price * beyond)
            if beyond < -tolerance:
                grip, b.multiplier[j] = HELD, 0.0
        r.changed += sign * grip != b.grip[j]
        r.gripped += grip != FREE
        b.grip[j] = sign * grip
    return r


cdef inline double damped(Block* b, double* cost) nogil:
    """Return a step length at which the cost does not rise, and update the cost."""
    cdef double length = 1.0, trial = cost_along(b, length)
    while trial > cost[0] * (1.0 + COST_NOISE) and length > 1e-12:
        length *= 0.5
        trial = cost_along(b, length)
    cost[0] = trial
    return length


cdef bint solve_by_holding(Block* b, bint warm) nogil:
    cdef int settled_for = 0, fewest = b.staged + 1, stalled = 0, risky = 0
    cdef double length, moved, decrement, spring = 0.0, cost = cost_along(b, 0.0)
    cdef bint within, follows = not warm, factored = False
    cdef Revision now = Revision(warm and b.bounded, 0, 0.0, 0.0)
    if b.bounded and b.quadratic and not warm:
        now = revise(b, 0.0, 0.0)
    reset_duals(b)
    while isfinite(cost) and risky < MOST_ITERATIONS and may_iterate(b):
        risky += warm or spring > 0.0
        model_cost(b)
        if now.gripped:
            if not factored:
                spring = STIFFNESS * larger(cost, cost_of_size(b)) / (b.size * b.size)
            apply_grips(b, spring)
        if not factored:
            factor(b, b.hessian if now.gripped else b.curvature)
        substitute(b, b.gradient if now.gripped else b.slope, b.step, not factored)
        if follows and not now.gripped:
            length = damped(b, &cost)
        else:
            length, cost = 1.0, cost_along(b, 1.0)
        follows = True
        decrement = advance(b, length)
        moved = extent(b, b.step)
        if warm:
            b.size = extent(b, b.z)
        if b.bounded:
            now = revise(b, spring, 0.0 if now.gripped or warm else moved)
        within = now.changed == 0 and now.residual <= BOUND_TOLERANCE * b.size
        if finished(
            b, within and has_settled(b, decrement, cost + now.bend_cost), moved, &settled_for
        ):
            return isfinite(cost)
        # A quadratic cost with the same grips has the same Hessian.
        factored = b.quadratic and now.changed == 0 and not factored
        if now.changed:
            stalled = stalled + 1 if now.changed >= fewest else 0
            fewest = min(fewest, now.changed)
            if stalled > PATIENCE:
                break
    return False
