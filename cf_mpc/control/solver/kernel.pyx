# cython: language_level=3, cdivision=True, boundscheck=False, wraparound=False
# cython: legacy_implicit_noexcept=True, auto_pickle=False
"""The compiled horizon solver: the way in from Python.

Arrays cross by the buffer protocol and not NumPy's C API, so one build runs on NumPy 1 and 2.
`legacy_implicit_noexcept` stands in for `noexcept`, which the Cython of ROS 2 Humble lacks.
"""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, copysign, fabs, isfinite, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, strcmp

import numpy as np

cdef extern from "Python.h" nogil:
    # malloc and free, as tracemalloc sees them.
    void* PyMem_RawMalloc(size_t size)
    void PyMem_RawFree(void* memory)

include "algebra.pxi"
include "block.pxi"
include "dynamics.pxi"
include "riccati.pxi"
include "cost.pxi"
include "sides.pxi"
include "shared.pxi"
include "iteration.pxi"
include "terminal.pxi"
include "plant.pxi"

cdef object ndarray = np.ndarray
cdef object empty = np.empty


cdef bint read(object array, double* target, int rows, int columns) except -1:
    """Copy a finite float64 matrix (a vector if `columns` is 0); return False for all else."""
    cdef Py_buffer view
    cdef int i, j, width = columns if columns else 1
    cdef Py_ssize_t stride
    cdef bint good
    if type(array) is not ndarray:
        return False
    try:
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO)
    except (ValueError, BufferError):  # a dtype with no buffer, such as dates
        return False
    good = (
        strcmp(view.format, b"d") == 0
        and view.ndim == (2 if columns else 1)
        and view.shape[0] == rows
        and (not columns or view.shape[1] == columns)
    )
    if good:
        stride = view.strides[1] if columns else 0
        for i in range(rows):
            for j in range(width):
                memcpy(target, <char*> view.buf + i * view.strides[0] + j * stride, 8)
                good = good and isfinite(target[0])
                target += 1
    PyBuffer_Release(&view)
    return good


cdef double* data(object array) except NULL:
    """The memory of a contiguous float64 array that this module made and still holds."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef double* start = <double*> view.buf
    PyBuffer_Release(&view)
    return start


cdef class Kernel:
    """The solver for one set of options and one size of plant. It keeps nothing between calls."""

    cdef Task task
    cdef object arrays, inputs_shape, states_shape, ledger_shape

    def __cinit__(self, problem):
        cdef Task* task = &self.task
        task.n, task.m, task.horizon = problem.n, problem.m, problem.horizon
        task.max_iterations = problem.max_iterations
        task.shared, task.terminal = problem.shared, problem.terminal
        task.quadratic = problem.quadratic
        task.linear_price, task.quadratic_price = problem.bound_price
        self.inputs_shape = (task.horizon, task.m)
        self.states_shape = (task.horizon, task.n)
        self.ledger_shape = (4, task.horizon, task.n + task.m)
        table = np.array([problem.scale, problem.lower, problem.upper], float, order="C")
        table = table.reshape(3, task.n + task.m)
        reference = np.array(problem.reference, float, order="C").reshape(self.states_shape)
        self.arrays = table, reference
        task.scale = data(table)
        task.lower = task.scale + task.n + task.m
        task.upper = task.lower + task.n + task.m
        task.reference = data(reference)
        task.bounded = np.isfinite(table[1:]).any()

    def solve(self, A, B, x0, reference):
        """Return (inputs, states, ledger, terminal, cost, outcome, iterations).

        Return None unless the arguments are finite float64 arrays of this kernel's shapes: the
        caller then converts them or says what is wrong. `reference` may be None.
        """
        cdef Task task = self.task
        cdef Answer answer
        cdef Arena arena
        cdef Outcome outcome
        cdef int n = task.n, m = task.m
        cdef int* label
        cdef double* given = NULL
        arena.count, arena.exhausted = 0, False
        try:
            task.A = doubles(&arena, n * n)
            task.B = doubles(&arena, n * m)
            task.x0 = doubles(&arena, n)
            label = <int*> take(&arena, n + m, sizeof(int))
            if reference is not None:
                task.reference = given = doubles(&arena, task.horizon * n)
            if arena.exhausted:
                raise MemoryError()
            if not (read(A, task.A, n, n) and read(B, task.B, n, m) and read(x0, task.x0, n, 0)):
                return None
            if given and not read(reference, given, task.horizon, n):
                return None
            answer.blocks = label_blocks(task.A, task.B, n, m, label)
            inputs = empty(self.inputs_shape)
            states = empty(self.states_shape)
            ledger = empty(self.ledger_shape)
            answer.inputs, answer.states, answer.ledger = data(inputs), data(states), data(ledger)
            terminal, answer.terminal = None, NULL
            if task.terminal:
                terminal = empty((2, answer.blocks))
                answer.terminal = data(terminal)
            with nogil:
                outcome = solve_task(&task, &answer, label, &arena)
        finally:
            release(&arena)
        if outcome == OUT_OF_MEMORY:
            raise MemoryError()
        return inputs, states, ledger, terminal, answer.cost, <int> outcome, answer.iterations


def block_labels(const double[:, ::1] A, const double[:, ::1] B):
    """Label each state, then each input, with the first coordinate of its independent block."""
    cdef int n = B.shape[0], m = B.shape[1]
    if A.shape[0] != n or A.shape[1] != n or n == 0 or m == 0:
        raise ValueError("A must be n x n and B n x m")
    cdef int[::1] labels = np.empty(n + m, np.intc)
    label_blocks(&A[0, 0], &B[0, 0], n, m, &labels[0])
    return np.asarray(labels)


def terminal_weight(const double[:, ::1] F):
    """Return P - I for F = [A B], or None if the Riccati equation has no stabilising solution."""
    cdef int n = F.shape[0], m = F.shape[1] - F.shape[0]
    if n == 0 or m < 0:
        raise ValueError("F must be n x (n + m)")
    weight, scratch = empty((n, n)), empty(7 * n * n)
    return weight if find_terminal_weight(data(weight), &F[0, 0], data(scratch), n, m) else None
