from cf_mpc.control.solver.task cimport Task

cdef enum:
    MOST_ARRAYS = 32

# The copies of a call's arguments, or of a planner's options.
cdef struct Copies:
    void* arrays[MOST_ARRAYS]
    int count

cdef void* allocate(Copies* copies, size_t size) except NULL
cdef void release(Copies* copies)

# Copy the argument called `key` into the task. Return False if it is not in the quick form, a
# float64 array of the full shape or for some a float, or if its values are not allowed.
cdef bint read_argument(Task* task, Copies* copies, str key, object value) except -1
cdef bint read_plant(Task* task, Copies* copies, object A, object B, object x0) except -1

# Set what follows from the tables; return False if a lower bound is above its upper one.
cdef bint complete(Task* task)
