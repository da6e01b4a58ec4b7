"""The compiled horizon solver: the way in from Python."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from cf_mpc.control.solver.block cimport (
    INTERRUPTED, NO_TERMINAL_WEIGHT, OUT_OF_MEMORY, SOLVED, Outcome,
)
from cf_mpc.control.solver.blocks cimport solve_blocks
from cf_mpc.control.solver.dense cimport Dense, dense_routines
from cf_mpc.control.solver.reading cimport (
    Copies, allocate, complete, read_argument, read_plant, release,
)
from cf_mpc.control.solver.splitting cimport split
from cf_mpc.control.solver.task cimport KEPT_PAGES, PAGES, Answer, Memory, Task, row_of

cdef object empty = np.empty
cdef const Dense* routines = dense_routines(0)


def instruction_sets():
    """Return the names of the instruction sets that this processor has, the fastest first."""
    names = []
    while dense_routines(len(names)):
        names.append(dense_routines(len(names)).name.decode())
    return names


def use_instruction_set(name):
    """Make all later plans with this one. Tests and benchmarks compare them."""
    global routines
    routines = dense_routines(instruction_sets().index(name))


cdef double* data(object array) except NULL:
    """The memory of a contiguous float64 array that this module made and still holds."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef double* start = <double*> view.buf
    PyBuffer_Release(&view)
    return start


cdef int raise_pending() except -1:
    return -1


cdef inline bint note(double** kept, const double* values, int count):
    """Keep the values and move on; return whether they were there already."""
    cdef bint same = count == 0 or memcmp(kept[0], values, 8 * count) == 0
    if not same:
        memcpy(kept[0], values, 8 * count)
    kept[0] += count
    return same


cdef class Recollection:
    """What a loop keeps: its last plan, and a terminal weight with all that it was made from."""

    cdef object plan, weight, sizes
    cdef bint has_plan, has_weight

    def __reduce__(self):
        state = self.plan, self.weight, self.sizes, self.has_plan, self.has_weight
        return Recollection, (), state

    def __setstate__(self, state):
        plan, weight, self.sizes, self.has_plan, self.has_weight = state
        if plan is not None:
            self.plan, self.weight = np.array(plan), np.array(weight)

    cdef int open(self, Task* task, Memory* memory) except -1:
        """Point `memory` here. What is kept counts as spoilt until `close`."""
        cdef int n = task.n, m = task.m, last = task.horizon - 1
        cdef double* key
        sizes = (task.horizon, n, m, task.p, task.q, task.rated, task.bounded)
        if sizes != self.sizes:
            self.plan = np.zeros((KEPT_PAGES, task.horizon, task.columns))
            self.weight = np.zeros(2 * n * n + n * m + n + m + task.p)
            self.sizes, self.has_plan, self.has_weight = sizes, False, False
        memory.plan, memory.has_plan = data(self.plan), self.has_plan
        if task.terminal and not task.weight.at:
            memory.weight = data(self.weight)
            key = memory.weight + n * n
            memory.has_weight = self.has_weight
            memory.has_weight &= note(&key, row_of(task.A, last), n * n)
            memory.has_weight &= note(&key, row_of(task.B, last), n * m)
            memory.has_weight &= note(&key, task.x_scale.at, n)
            memory.has_weight &= note(&key, task.u_scale.at, m)
            if task.y_scale.at:
                memory.has_weight &= note(&key, task.y_scale.at, task.p)
            elif task.p and key[0] != 0.0:
                memory.has_weight, key[0] = False, 0.0
            if not memory.has_weight:  # blocks write only their own entries
                memset(memory.weight, 0, 8 * n * n)
        self.has_plan = self.has_weight = False
        return 0

    cdef void close(self, Memory* memory, Outcome outcome):
        self.has_plan = outcome == SOLVED
        self.has_weight = memory.weight != NULL and outcome < NO_TERMINAL_WEIGHT


cdef class Kernel:
    """The solver for one set of options and one size of plant. It keeps nothing between calls."""

    cdef Task task
    cdef Copies options
    cdef object inputs_shape, states_shape, ledger_shape
    cdef frozenset change_keys

    def __cinit__(self, problem):
        cdef Task* task = &self.task
        task.n, task.m, task.horizon = problem.n, problem.m, problem.horizon
        task.max_iterations = problem.max_iterations
        task.shared, task.terminal = problem.shared, problem.terminal
        task.quadratic, task.strict = problem.quadratic, problem.strict
        task.linear_price, task.quadratic_price = problem.bound_price
        self.change_keys = frozenset(problem.change_keys)
        task.by_outputs = problem.outputs is not None
        task.p = len(problem.outputs) if task.by_outputs else 0
        for key, value in problem.tables().items():
            if not read_argument(task, &self.options, key, value):
                raise ValueError(f"{key} was not checked")
        if not complete(task):
            raise ValueError("the bounds were not checked")
        self.inputs_shape = (task.horizon, task.m)
        self.states_shape = (task.horizon, task.n)
        self.ledger_shape = (PAGES, task.horizon, task.columns)

    def __dealloc__(self):
        release(&self.options)

    def solve(self, A, B, x0, x_ref, dict changes, Recollection kept):
        """Return (inputs, states, ledger, terminal, cost, outcome, iterations).

        Return None unless the arguments are float64 arrays of this kernel's shapes, with values
        that are allowed: the caller then converts them or says what is wrong. `x_ref`, each of
        the `changes` and `kept` may be None. The limits among the changes must be a `Limits`.
        """
        cdef Task task = self.task
        cdef Copies copies
        copies.count = 0
        try:
            if not read_plant(&task, &copies, A, B, x0):
                return None
            if x_ref is not None and not read_argument(&task, &copies, "x_ref", x_ref):
                return None
            if changes:
                for key, value in changes.items():
                    if key not in self.change_keys:
                        return None
                    if value is not None and not read_argument(&task, &copies, key, value):
                        return None
                if not complete(&task):
                    return None
            return self.run(&task, &copies, kept)
        finally:
            release(&copies)

    cdef object run(self, Task* task, Copies* copies, Recollection kept):
        cdef Answer answer
        cdef Memory memory = Memory(NULL, False, NULL, False)
        cdef Outcome outcome
        task.dense = routines
        task.label = <int*> allocate(copies, (task.columns + task.n) * sizeof(int))
        task.group = task.label + task.columns
        if task.rated:
            task.reach = <double*> allocate(copies, 3 * sizeof(double) * task.horizon * task.m)
        answer.groups = split(task)
        inputs = empty(self.inputs_shape)
        states = empty(self.states_shape)
        if task.columns == self.task.columns:
            ledger = empty(self.ledger_shape)
        else:
            ledger = empty((PAGES, task.horizon, task.columns))
        answer.inputs, answer.states, answer.ledger = data(inputs), data(states), data(ledger)
        terminal, answer.terminal = None, NULL
        if task.terminal:
            terminal = empty((2, answer.groups))
            answer.terminal = data(terminal)
        if kept is not None:
            kept.open(task, &memory)
            held = kept.plan, kept.weight  # another thread could replace them
        with nogil:
            outcome = solve_blocks(task, &answer, &memory)
        if outcome == INTERRUPTED:
            raise_pending()
        if outcome == OUT_OF_MEMORY:
            raise MemoryError()
        if kept is not None:
            kept.close(&memory, outcome)
        return inputs, states, ledger, terminal, answer.cost, <int> outcome, answer.iterations
