"""Inputs and rates that have one possible value.

Equal bounds do that, and so does a bound that the rate only just reaches. Such sides have no
interior, and their multipliers would grow without limit. So the interior-point method gets a pin
in their place: an equation, held by a stiff spring and a multiplier of either sign.
"""

from libc.math cimport fabs

from cf_mpc.control.solver.algebra cimport larger, smaller
from cf_mpc.control.solver.block cimport HARD, HELD, SOFT, Kind, Side, may_bend
from cf_mpc.control.solver.constants cimport FAR
from cf_mpc.control.solver.sides cimport add_side

cdef double NO_ROOM = 1e-9  # over the block's size


cdef inline Side* pin_at(Block* b, int k) nogil:
    """The pins fill the sides' array from its end."""
    return b.sides + 2 * (1 + b.shared) * b.staged - 1 - k


cdef void narrow_by_rates(Block* b, double* low, double* high) nogil:
    cdef int t, k, at, rate
    for t in range(b.horizon - 1, -1, -1):
        for k in range(b.m):
            at, rate = t * b.width + k, (t + 2) * b.width - b.m + k
            low[at], high[at] = b.lower[at], b.upper[at]
            if b.rated and t < b.horizon - 1:
                low[at] = larger(low[at], low[at + b.width] - b.upper[rate])
                high[at] = smaller(high[at], high[at + b.width] - b.lower[rate])


cdef inline void add_bound(Block* b, Kind kind, int j) nogil:
    if b.upper[j] < FAR:
        add_side(b, kind, j, 1.0, b.upper[j])
    if b.lower[j] > -FAR:
        add_side(b, kind, j, -1.0, -b.lower[j])


cdef inline bint add_hard(Block* b, int j, double low, double high) nogil:
    """Add a coordinate that can be from `low` to `high`; return whether that pins it."""
    if high - low > NO_ROOM * b.size:
        add_bound(b, HARD, j)
        return False
    cdef Side* pin = pin_at(b, b.pin_count)
    pin.at, pin.limit, pin.price = j, 0.5 * (low + high), 0.0
    b.pin_count += 1
    return True


cdef void list_sides_and_pins(Block* b) nogil:
    cdef int t, i, at, rate
    cdef bint pinned, was_pinned
    cdef double least, most
    cdef double* low = b.gradient
    cdef double* high = b.hessian
    b.side_count = b.pin_count = 0
    if not b.bounded:
        return
    narrow_by_rates(b, low, high)
    for i in range(b.m):
        was_pinned, least, most = True, 0.0, 0.0
        for t in range(b.horizon):
            at, rate = t * b.width + i, (t + 1) * b.width - b.m + i
            least = larger(least + b.lower[rate], low[at]) if b.rated else low[at]
            most = smaller(most + b.upper[rate], high[at]) if b.rated else high[at]
            pinned = add_hard(b, at, least, most)
            if b.rated and not (pinned and was_pinned):
                add_hard(b, rate, b.lower[rate], b.upper[rate])
            was_pinned = pinned
    for t in range(b.horizon):
        for i in range(b.width):
            if may_bend(b, i):
                add_bound(b, SOFT, t * b.width + i)


cdef void stiffen_pins(Block* b, double least_give) nogil:
    cdef int k
    cdef Side* pin
    for k in range(b.pin_count):
        pin = pin_at(b, k)
        pin.stiffness, pin.residual = 1.0 / least_give, b.z[pin.at] - pin.limit
        b.hessian[pin.at] += pin.stiffness


cdef void aim_pins(Block* b) nogil:
    cdef int k
    cdef Side* pin
    for k in range(b.pin_count):
        pin = pin_at(b, k)
        b.gradient[pin.at] += pin.price + pin.stiffness * pin.residual


cdef double advance_pins(Block* b, double length) nogil:
    cdef int k
    cdef double residual = 0.0
    cdef Side* pin
    for k in range(b.pin_count):
        pin = pin_at(b, k)
        pin.price += length * pin.stiffness * (pin.residual + b.step[pin.at])
        residual = larger(fabs(b.z[pin.at] - pin.limit), residual)
    return residual


cdef void grip_by_pins(Block* b) nogil:
    cdef int k
    cdef Side* pin
    for k in range(b.pin_count):
        pin = pin_at(b, k)
        b.multiplier[pin.at] = pin.price
        if b.upper[pin.at] - b.lower[pin.at] <= NO_ROOM * b.size:
            b.grip[pin.at] = HELD if pin.price > 0.0 else -HELD
