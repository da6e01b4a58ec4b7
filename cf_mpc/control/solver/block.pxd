# One independent block of the horizon problem.
#
# A block is solved in its own units: errors from the references, divided by the user's scales and
# by the block's size. The iterate z has one row for each step,
#
#     u_t (m), e_t (n), outputs (p), limits (q), u_t - u_{t-1} (m, if there are rate limits)
#
# so that every cost and every bound is on a single coordinate, and only the Riccati recursion
# knows how they depend on each other. Its state s_t is e_t, or (u_t, e_t) where a rate or a limit
# needs the inputs. Then s_t = F_t (s_{t-1}, u_t) + drift_t, and (outputs, limits) = R_t s_t.
# The start is folded into the first drift, so s_{-1} = 0.

from cf_mpc.control.solver.dense cimport Dense

cdef extern from "Python.h" nogil:
    ctypedef int PyGILState_STATE
    PyGILState_STATE PyGILState_Ensure()
    void PyGILState_Release(PyGILState_STATE state)
    int PyErr_CheckSignals()

cdef enum Outcome:
    SOLVED, ITERATION_LIMIT, DIVERGED, NO_TERMINAL_WEIGHT, INTERRUPTED, OUT_OF_MEMORY

# A coordinate's grip: where it is, as to its bounds.
# The sign is + for the upper one and - for the lower.
cdef enum:
    FREE, HELD, BENT

cdef enum Kind:
    HARD    # the bound of an input or of its rate
    SOFT    # the bound of a state or of a limit, which may bend
    SHARED  # one half of |z| <= radius, where the radius squared is a shared specification

# One side of a bound: sign z[at] - limit - bend + slack = 0, with slack, bend >= 0.
cdef struct Side:
    int at
    int radius                   # where the radius of a SHARED side is in z
    Kind kind
    double sign, limit
    double slack, price          # price is the side's multiplier
    double bend, spare           # spare is the multiplier of bend >= 0
    double d_slack, d_price, d_bend, d_spare
    double residual, stiffness, give, per_price, per_bend
    double slack_aim, bend_aim, pull

cdef struct Block:
    # Sizes
    int n, m, p, q, horizon
    int width                    # of a row of z
    int order                    # the length of s: n, or m + n
    int state_span, span         # the distance between stored rows of length order, and order + m
    int staged                   # horizon width
    int tracked                  # the coordinates of a row that cost: u, and e or the outputs
    int total                    # the length of z; in shared mode a radius for each follows
    int priced                   # z[priced:total] can cost

    # What is asked
    bint shared, terminal, quadratic, bounded, rated, by_outputs, strict
    int max_iterations
    double linear_price, quadratic_price
    double unit                  # what 1 is here, in the user's scaled coordinates
    double noise                 # in a loop, the rounding error of the references; else 0
    int* member                  # the ledger's column for each of ours
    double* weight               # 1 where a coordinate costs, else 0
    double* lower                # the bounds of each coordinate
    double* upper
    double* W                    # the terminal weight, n x n
    int* group                   # for each state, the first that shares its terminal requirement

    # The model. A stride is the distance from one step's matrix to the next, or 0.
    const Dense* dense
    bint small                   # the recursion is compiled for this size, and nothing is padded
    bint sparse                  # F is constant and mostly zeros
    double* F
    double* Ft                   # its transpose
    double* R
    int F_stride, Ft_stride, R_stride
    int* column_ends             # of each column of F in `nonzero_rows`
    int* nonzero_rows
    double* drift

    # The iterate
    double* z
    double* step
    double* dual                 # the multipliers' estimate of the gradient of each z^4
    double* terminal_dual
    double* multiplier           # of each coordinate's bounds, signed as its grip is
    signed char* grip
    double* start                # a copy of z to come back to
    double size                  # the largest coordinate of the first iterate
    int iterations

    # The Newton system
    double* slope                # gradient of the cost
    double* curvature            # Hessian diagonal of the cost
    double* terminal_hessian
    double* gradient             # slope and curvature with the bounds' terms added
    double* hessian
    double* defect               # by how much z misses the dynamics
    double* carried              # cost-to-go Hessian times defect
    double* gains
    double* scratch

    # The interior-point method
    Side* sides
    int side_count, pin_count
    int pairs                    # complementarity products: one a side, two if it may bend
    double* coupling             # the Hessian entry between z[j] and its radius
    double* schur
    double* column

    double work                  # arithmetic since Python last looked for signals
    bint interrupted             # a signal's handler has raised, and the exception is pending


cdef inline bint may_bend(Block* b, int column) nogil:
    return b.m <= column < b.m + b.n + b.p + b.q


cdef inline int tracked_column(Block* b, int i) nogil:
    return i + b.n if b.by_outputs and i >= b.m else i


cdef inline double* last_errors(Block* b, double* values) nogil:
    return values + b.staged - b.width + b.m


cdef inline bint interrupted(Block* b, double work) nogil:
    """Count some multiplications, and let Python handle its signals after each 2e8 of them."""
    cdef PyGILState_STATE state
    b.work += work
    if b.work > 2e8 and not b.interrupted:
        b.work = 0.0
        state = PyGILState_Ensure()
        b.interrupted = PyErr_CheckSignals() != 0
        PyGILState_Release(state)
    return b.interrupted


cdef inline bint may_iterate(Block* b) nogil:
    """Count one more iteration, if one is allowed."""
    if b.iterations >= b.max_iterations or interrupted(b, 200.0 * b.total):
        return False
    b.iterations += 1
    return True
