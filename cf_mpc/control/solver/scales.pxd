# What one unit of each of the ledger's columns is, in the user's units.

from libc.math cimport sqrt

from cf_mpc.control.solver.task cimport Task, row_of


cdef inline const double* limit_row(Task* task, int t, int k) nogil:
    return row_of(task.limit_rows, t) + k * (task.n + task.m)


cdef inline double scaled_length(Task* task, const double* row, int inputs) nogil:
    """The length of a row over the states and so many inputs, in scaled coordinates; never 0."""
    cdef int i
    cdef double entry, total = 0.0
    for i in range(task.n + inputs):
        entry = row[i] * (task.x_scale.at[i] if i < task.n else task.u_scale.at[i - task.n])
        total += entry * entry
    return sqrt(total) if total > 0.0 else 1.0


cdef inline double output_scale(Task* task, int k) nogil:
    if task.y_scale.at:
        return task.y_scale.at[k]
    return scaled_length(task, task.outputs.at + k * task.n, 0)


cdef inline double limit_scale(Task* task, int t, int k) nogil:
    if task.limit_scale.at[k] > 0.0:
        return task.limit_scale.at[k]
    return scaled_length(task, limit_row(task, t, k), task.m)
