"""A guess of which bounds are active.

A coordinate is FREE, and its bounds are left out; HELD on a bound by a multiplier and a stiff
spring; or BENT past one, at its price.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from cf_mpc.control.solver.algebra cimport copy, fill, larger
from cf_mpc.control.solver.block cimport BENT, FREE, HELD, may_bend
from cf_mpc.control.solver.constants cimport BOUND_TOLERANCE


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


cdef bint has_grips(Block* b) nogil:
    cdef int j
    cdef signed char found = FREE
    for j in range(b.staged if b.bounded else 0):
        found |= b.grip[j]
    return found != FREE


cdef inline double past(Block* b, int j) nogil:
    """z[j] less the bound that grips it."""
    return b.z[j] - (b.upper[j] if b.grip[j] > 0 else b.lower[j])


cdef void apply_grips(Block* b, double spring) nogil:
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


cdef Revision revise(Block* b, double spring) nogil:
    cdef int j, sign, grip
    cdef double beyond, tolerance = BOUND_TOLERANCE * b.size
    cdef Revision r = no_revision()
    for j in range(b.staged):
        if b.grip[j] == FREE:
            if larger(b.z[j] - b.upper[j], b.lower[j] - b.z[j]) > tolerance:
                b.grip[j] = HELD if b.z[j] > b.upper[j] else -HELD
                r.changed += 1
                r.gripped += 1
                r.held += 1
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
        r.held += grip == HELD
        b.grip[j] = sign * grip
    return r
