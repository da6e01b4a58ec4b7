"""Python's arrays, copied and checked.

They cross by the buffer protocol and not NumPy's C API, so one build runs on NumPy 1 and 2.
"""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np

from cf_mpc.control.solver.task cimport Table, row_of

cdef extern from "Python.h":
    void* PyMem_RawMalloc(size_t size)  # malloc and free, as tracemalloc sees them
    void PyMem_RawFree(void* memory)

cdef object ndarray = np.ndarray

# What an argument may be: `rows` x `columns`, or a vector if `rows` is -1.
cdef struct Form:
    int rows, columns
    int steps          # the length of one more axis, in front, that it may have; or 0
    bint spread        # one float may stand for all entries
    double least, most


cdef void* allocate(Copies* copies, size_t size) except NULL:
    cdef void* array = PyMem_RawMalloc(size) if copies.count < MOST_ARRAYS else NULL
    if array == NULL:
        raise MemoryError()
    copies.arrays[copies.count] = array
    copies.count += 1
    return array


cdef void release(Copies* copies):
    while copies.count:
        copies.count -= 1
        PyMem_RawFree(copies.arrays[copies.count])


cdef inline bint copy_view(Py_buffer* view, Form form, Table* table, Copies* copies) except -1:
    cdef int t, i, j, axes = 1 + (form.rows >= 0), rows = form.rows if form.rows >= 0 else 1
    cdef bint varying = form.steps and view.ndim == axes + 1, good = True
    if (
        view.format[0] != b"d" or view.format[1] != 0
        or view.ndim != axes + varying
        or view.shape[view.ndim - 1] != form.columns
        or (axes == 2 and view.shape[view.ndim - 2] != rows)
        or (varying and view.shape[0] != form.steps)
    ):
        return False
    cdef int steps = form.steps if varying else 1
    cdef Py_ssize_t down = view.strides[view.ndim - axes], along = view.strides[view.ndim - 1]
    cdef double* target = <double*> allocate(copies, <size_t> 8 * steps * rows * form.columns)
    cdef const char* row
    table[0] = Table(target, rows * form.columns if varying else 0)
    for t in range(steps):
        for i in range(rows):
            row = <char*> view.buf + t * view.strides[0] + i * down
            for j in range(form.columns):
                memcpy(target + j, row + j * along, 8)
                good &= (form.least <= target[j]) & (target[j] <= form.most)
            target += form.columns
    return good


cdef bint read(object value, Form form, Table* table, Copies* copies) except -1:
    cdef Py_buffer view
    cdef double* target
    cdef int j
    if form.spread and isinstance(value, float):
        target = <double*> allocate(copies, 8 * form.columns)
        for j in range(form.columns):
            target[j] = value
        table[0] = Table(target, 0)
        return form.least <= <double> value <= form.most
    if type(value) is not ndarray:
        return False
    try:
        PyObject_GetBuffer(value, &view, PyBUF_RECORDS_RO)
    except (ValueError, BufferError):  # a dtype with no buffer, such as dates
        return False
    try:
        return copy_view(&view, form, table, copies)
    finally:
        PyBuffer_Release(&view)


cdef inline Form finite(int rows, int columns, int steps):
    return Form(rows, columns, steps, False, -DBL_MAX, DBL_MAX)


cdef inline Form lower(int columns, int steps):
    return Form(-1, columns, steps, True, -INFINITY, DBL_MAX)


cdef inline Form upper(int columns, int steps):
    return Form(-1, columns, steps, True, -DBL_MAX, INFINITY)


cdef inline Form scale(int columns):
    return Form(-1, columns, 0, True, DBL_MIN * 2.0 ** -52, DBL_MAX)


cdef bint read_plant(Task* task, Copies* copies, object A, object B, object x0) except -1:
    return (
        read(A, finite(task.n, task.n, task.horizon), &task.A, copies)
        and read(B, finite(task.n, task.m, task.horizon), &task.B, copies)
        and read(x0, finite(-1, task.n, 0), &task.x0, copies)
    )


cdef bint read_limits(Task* task, Copies* copies, object limits) except -1:
    """Read a `Limits`, whose arrays have a first axis of length 1 if they are constant."""
    cdef int steps = task.horizon, q = len(limits.names)
    cdef object rows = limits.rows, low = limits.lower, high = limits.upper
    task.q = q
    return (
        read(rows[0] if len(rows) == 1 else rows, finite(q, task.n + task.m, steps),
             &task.limit_rows, copies)
        and read(low[0] if len(low) == 1 else low, lower(q, steps), &task.limit_min, copies)
        and read(high[0] if len(high) == 1 else high, upper(q, steps), &task.limit_max, copies)
        and read(limits.scale, finite(-1, q, 0), &task.limit_scale, copies)
    )


cdef bint read_argument(Task* task, Copies* copies, str key, object value) except -1:
    cdef int n = task.n, m = task.m, steps = task.horizon
    if key == "x_ref":
        return read(value, finite(-1, n, steps), &task.x_ref, copies)
    if key == "u_ref":
        return read(value, finite(-1, m, steps), &task.u_ref, copies)
    if key == "drift":
        return read(value, finite(-1, n, steps), &task.drift, copies)
    if key == "u_previous":
        return read(value, finite(-1, m, 0), &task.u_previous, copies)
    if key == "x_scale":
        return read(value, scale(n), &task.x_scale, copies)
    if key == "u_scale":
        return read(value, scale(m), &task.u_scale, copies)
    if key == "y_scale":
        return task.by_outputs and read(value, scale(task.p), &task.y_scale, copies)
    if key == "terminal":
        task.terminal = True
        return read(value, finite(n, n, 0), &task.weight, copies)
    if key == "u_rate":
        return read(value, Form(-1, m, steps, True, 0.0, INFINITY), &task.u_rate, copies)
    if key == "x_min":
        return read(value, lower(n, steps), &task.x_min, copies)
    if key == "x_max":
        return read(value, upper(n, steps), &task.x_max, copies)
    if key == "u_min":
        return read(value, lower(m, steps), &task.u_min, copies)
    if key == "u_max":
        return read(value, upper(m, steps), &task.u_max, copies)
    if key == "limits":
        return read_limits(task, copies, value)
    if key == "outputs":
        return read(value, finite(task.p, n, 0), &task.outputs, copies)
    return False


cdef inline bint in_order(Task* task, Table low, Table high, int size):
    """Also note whether any of these bounds is finite."""
    cdef int t, i
    cdef double least, most
    for t in range(task.horizon if low.stride or high.stride else 1):
        for i in range(size):
            least, most = row_of(low, t)[i], row_of(high, t)[i]
            if least > most:
                return False
            task.bounded |= least > -INFINITY or most < INFINITY
    return True


cdef bint complete(Task* task):
    cdef int j
    task.rated = False
    for j in range(task.m * (task.horizon if task.u_rate.stride else 1)):
        task.rated |= task.u_rate.at[j] < INFINITY
    task.bounded = task.rated
    task.columns = task.n + task.m + task.p + task.q + (task.m if task.rated else 0)
    return (
        in_order(task, task.x_min, task.x_max, task.n)
        and in_order(task, task.u_min, task.u_max, task.m)
        and in_order(task, task.limit_min, task.limit_max, task.q)
    )
