from cf_mpc.control.solver.task cimport Task

# Set the task's `reach`.
cdef void find_reach(Task* task) nogil

# The nearest value that input j may take at step t, after `before`, which is NaN if unknown.
cdef double admitted(Task* task, int t, int j, double value, double before) nogil
