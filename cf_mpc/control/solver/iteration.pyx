"""The order in which the methods are tried on one block.

Every iteration is a Newton step by the same Riccati recursion. First the bounds are held or left
out by a guess, which is quickest. If the guess does not come right, the interior-point method
takes over.
"""

from libc.math cimport isfinite

from cf_mpc.control.solver.algebra cimport copy, fill, larger
from cf_mpc.control.solver.block cimport BENT, DIVERGED, ITERATION_LIMIT, SOLVED
from cf_mpc.control.solver.constants cimport FAR
from cf_mpc.control.solver.cost cimport cost_along, extent
from cf_mpc.control.solver.grips cimport let_go, worst_excess
from cf_mpc.control.solver.holding cimport solve_by_holding
from cf_mpc.control.solver.interior cimport solve_within_bounds
from cf_mpc.control.solver.memory cimport recall_plan
from cf_mpc.control.solver.riccati cimport largest_defect
from cf_mpc.control.solver.starts cimport start_from_lqr
from cf_mpc.control.solver.stopping cimport cost_of_size

cdef double STRICT = 1e6  # the strict price of a bend, over the slope of the cost
cdef int MOST_RAISES = 3


cdef double strict_price(Block* b) nogil:
    cdef double size = larger(b.size, extent(b, b.z))
    return STRICT * larger(cost_along(b, 0.0), cost_of_size(b)) / size


cdef void set_strict_price(Block* b) nogil:
    """Price a bend of one scaled unit as highly by its square as by itself."""
    b.linear_price = strict_price(b)
    b.quadratic_price = b.linear_price * b.unit


cdef bint too_cheap(Block* b) nogil:
    """Whether something bent, and the plan has become too dear for the strict price."""
    cdef int j
    if b.strict and b.bounded and strict_price(b) > 100.0 * b.linear_price:
        for j in range(b.staged):
            if b.grip[j] == BENT or b.grip[j] == -BENT:
                return True
    return False


cdef void start_from_memory(Block* b, Task* task, Memory* memory) nogil:
    recall_plan(b, task, memory)
    fill(b.step, b.total, 0.0)
    b.size = extent(b, b.z)


cdef bint solve_warm(Block* b, Task* task, Memory* memory) nogil:
    start_from_memory(b, task, memory)
    if not largest_defect(b) < b.size:  # the plant or the reference has jumped
        return False
    if b.strict:
        set_strict_price(b)
    if solve_by_holding(b, True):
        return not too_cheap(b)
    if not b.bounded or b.interrupted:
        return False
    start_from_memory(b, task, memory)
    return solve_within_bounds(b, True) == SOLVED and not too_cheap(b)


cdef Outcome solve_cold(Block* b) nogil:
    cdef double size
    b.iterations += 1
    start_from_lqr(b)
    let_go(b)
    cdef bint exact = b.quadratic or b.size <= (0.0 if b.shared else b.noise)
    if exact and worst_excess(b) <= 0.0:
        return SOLVED
    size = b.size = b.size if b.size > 0.0 else worst_excess(b)
    if not isfinite(size):
        return DIVERGED
    if b.strict:
        b.size = larger(size, worst_excess(b))
        set_strict_price(b)
    if b.shared:
        return solve_within_bounds(b, False)
    cdef bint has_bounds = worst_excess(b) > -0.5 * FAR
    if has_bounds:
        copy(b.start, b.z, b.staged)
    if solve_by_holding(b, False):
        return SOLVED
    if b.iterations >= b.max_iterations:
        return ITERATION_LIMIT
    if not has_bounds:
        return DIVERGED
    copy(b.z, b.start, b.staged)
    fill(b.step, b.total, 0.0)
    return solve_within_bounds(b, False)


cdef Outcome solve_block(Block* b, Task* task, Memory* memory) nogil:
    cdef int _attempt, wasted
    cdef Outcome outcome
    b.iterations = b.side_count = 0
    # Where the drift, of size 1, is all noise, the LQR's plan is as good as any.
    if memory.has_plan and not b.shared and b.noise < 1.0 and solve_warm(b, task, memory):
        return SOLVED
    # A guess that failed takes nothing from the iterations that are allowed.
    wasted, b.iterations = b.iterations, 0
    outcome = solve_cold(b)
    for _attempt in range(MOST_RAISES):
        if outcome != SOLVED or not too_cheap(b):
            break
        set_strict_price(b)
        outcome = solve_within_bounds(b, False)
    b.iterations += wasted
    return outcome
