"""The hard limits of the inputs, made consistent and then enforced.

Where an input's bounds are out of its rate's reach the bounds win: the rate of that step is
widened to the least that reaches them. So there is always a plan that keeps both.
"""

from libc.math cimport INFINITY, isnan

from cf_mpc.control.solver.algebra cimport clipped, larger, smaller
from cf_mpc.control.solver.task cimport HIGHEST, LOWEST, RATE, row_of


cdef void find_reach(Task* task) nogil:
    cdef int t, j
    cdef double low, high, rate, least, most
    cdef double* reach
    for j in range(task.m):
        low, high = -INFINITY, INFINITY
        if task.u_previous.at:
            low = high = task.u_previous.at[j]
        for t in range(task.horizon):
            least, most = row_of(task.u_min, t)[j], row_of(task.u_max, t)[j]
            rate = larger(row_of(task.u_rate, t)[j], larger(least - high, low - most))
            task.reach[3 * (t * task.m + j) + <int> RATE] = rate
            low, high = clipped(low - rate, least, most), clipped(high + rate, least, most)
        # Backwards: the values from which all later bounds can be reached.
        low, high = -INFINITY, INFINITY
        for t in range(task.horizon - 1, -1, -1):
            least, most = row_of(task.u_min, t)[j], row_of(task.u_max, t)[j]
            reach = task.reach + 3 * (t * task.m + j)
            reach[<int> LOWEST], reach[<int> HIGHEST] = larger(low, least), smaller(high, most)
            low = reach[<int> LOWEST] - reach[<int> RATE]
            high = reach[<int> HIGHEST] + reach[<int> RATE]


cdef double admitted(Task* task, int t, int j, double value, double before) nogil:
    cdef const double* reach
    if task.rated:
        reach = task.reach + 3 * (t * task.m + j)
        value = clipped(value, reach[<int> LOWEST], reach[<int> HIGHEST])
        if not isnan(before):
            value = clipped(value, before - reach[<int> RATE], before + reach[<int> RATE])
    return clipped(value, row_of(task.u_min, t)[j], row_of(task.u_max, t)[j])
