# One call's problem in the user's units, and where its answer goes.
#
# The ledger has a column for each state, input, output, limit and rate, in that order.

from cf_mpc.control.solver.dense cimport Dense

# Values that are the same at each step (stride 0) or differ. `at` is NULL if there are none.
cdef struct Table:
    const double* at
    int stride

cdef struct Task:
    int n, m, p, q, horizon, max_iterations
    int columns                  # of the ledger
    bint shared, terminal, quadratic, strict, by_outputs
    bint bounded                 # there is a bound, a rate or a limit
    bint rated
    bint mixed                   # a limit has a term in the inputs
    double linear_price, quadratic_price
    const Dense* dense
    Table A, B, x0, drift, x_ref, u_ref
    Table x_min, x_max, u_min, u_max, u_rate, u_previous
    Table x_scale, u_scale, y_scale, outputs
    Table weight                 # the user's terminal matrix
    Table limit_rows, limit_min, limit_max, limit_scale
    double* reach                # horizon x m x 3, in the order of `Reach`
    int* label                   # for each column, the first one of its block
    int* group                   # the same, were there no limits

cdef enum Reach:
    RATE, LOWEST, HIGHEST

cdef enum Page:
    SPECIFICATIONS, MULTIPLIERS, BENDS, BOUND_MULTIPLIERS,
    BEND_AMOUNTS, BOUNDS_PASSED, PAGES  # these two are in the user's units, and only where it bent

cdef struct Answer:
    double* inputs
    double* states
    double* ledger               # PAGES x horizon x columns
    double* terminal             # 2 x groups: specifications, then multipliers
    int groups
    int iterations
    double cost

# What a loop keeps.
cdef enum Kept:
    VALUES, GRIPS, FORCES, KEPT_PAGES

cdef struct Memory:
    double* plan                 # KEPT_PAGES x horizon x columns; NULL if nothing is to be kept
    bint has_plan
    double* weight               # the scaled terminal weight, n x n
    bint has_weight


cdef inline const double* row_of(Table table, int t) nogil:
    return table.at + t * table.stride
