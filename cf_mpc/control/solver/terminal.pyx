"""The cost of the terminal requirements, (e_T' W e_T)^2 for each group of states.

A block has several groups where only a limit joins parts of the plant; W has no entries between
them. The model is the secant one of cost.pyx. The terminal dual d stands for the gradient W d.
"""

from libc.math cimport fabs

from cf_mpc.control.solver.algebra cimport cube_root, dot, larger
from cf_mpc.control.solver.block cimport last_errors

cdef struct Secant:
    double value   # e' W e
    double mean    # the same, averaged between e and the point that the dual implies
    double shrink  # that point over the dual
    double* We     # these two are zero outside the group
    double* Wi     # W times that point


cdef double terminal_value(Block* b, int leader, double length) nogil:
    cdef int i
    cdef double value = 0.0
    cdef double* e = last_errors(b, b.z)
    if length != 0.0:
        for i in range(b.n):
            b.scratch[i] = e[i] + length * last_errors(b, b.step)[i]
        e = b.scratch
    for i in range(leader, b.n):
        if b.group[i] == leader:
            value += e[i] * dot(b.W + i * b.n, e, b.n)
    return larger(value, 0.0)


cdef double terminal_cost(Block* b, double length) nogil:
    cdef int i
    cdef double value, total = 0.0
    for i in range(b.n):
        if b.group[i] == i:
            value = terminal_value(b, i, length)
            total += value if b.quadratic else value * value
    return total


cdef void model_quadratic_terminal(Block* b) nogil:
    cdef int i
    for i in range(b.n * b.n):
        b.terminal_hessian[i] = 2.0 * b.W[i]
    for i in range(b.n):
        last_errors(b, b.slope)[i] += 2.0 * dot(b.W + i * b.n, last_errors(b, b.z), b.n)


cdef inline Secant secant(Block* b, int leader) nogil:
    cdef int i, n = b.n
    cdef double* e = last_errors(b, b.z)
    cdef double* d = b.terminal_dual
    cdef Secant s
    s.We, s.Wi = b.scratch, b.scratch + n
    for i in range(n):
        s.We[i] = dot(b.W + i * n, e, n) if b.group[i] == leader else 0.0
        s.Wi[i] = dot(b.W + i * n, d, n) if b.group[i] == leader else 0.0
    s.shrink = 1.0 / cube_root(4.0 * dot(s.Wi, d, n))
    for i in range(n):
        s.Wi[i] *= s.shrink
    s.value = dot(s.We, e, n)
    s.mean = fabs(s.value + dot(s.Wi, e, n) + s.shrink * dot(s.Wi, d, n)) / 3.0
    return s


cdef void model_terminal(Block* b) nogil:
    cdef int leader, i, j, n = b.n
    cdef Secant s
    for leader in range(n):
        if b.group[leader] != leader:
            continue
        s = secant(b, leader)
        for i in range(leader, n):
            if b.group[i] != leader:
                continue
            last_errors(b, b.slope)[i] += 4.0 * s.value * s.We[i]
            for j in range(n):
                b.terminal_hessian[i * n + j] = 4.0 * s.mean * b.W[i * n + j] + 4.0 / 3.0 * (
                    s.We[i] * (2.0 * s.We[j] + s.Wi[j]) + s.Wi[i] * (s.We[j] + 2.0 * s.Wi[j])
                )


cdef void add_terminal_slope(Block* b) nogil:
    cdef int leader, i
    cdef double value
    cdef double* e = last_errors(b, b.z)
    for leader in range(b.n):
        if b.group[leader] == leader:
            value = terminal_value(b, leader, 0.0)
            for i in range(leader, b.n):
                if b.group[i] == leader:
                    last_errors(b, b.slope)[i] += 4.0 * value * dot(b.W + i * b.n, e, b.n)


cdef void reset_terminal_dual(Block* b) nogil:
    cdef int leader, i
    cdef double value
    for leader in range(b.n):
        if b.group[leader] == leader:
            value = terminal_value(b, leader, 0.0)
            for i in range(leader, b.n):
                if b.group[i] == leader:
                    b.terminal_dual[i] = 4.0 * value * last_errors(b, b.z)[i]


cdef inline void advance_dual(Block* b, int leader, double length) nogil:
    cdef int i, n = b.n
    cdef double* e = last_errors(b, b.z)
    cdef double* step = last_errors(b, b.step)
    cdef double* d = b.terminal_dual
    cdef Secant s = secant(b, leader)
    cdef double aim, along_e = dot(s.We, step, n), along_i = dot(s.Wi, step, n)
    for i in range(leader, n):
        if b.group[i] == leader:
            aim = 4.0 * (s.value * e[i] + s.mean * step[i]) + 4.0 / 3.0 * (
                e[i] * (2.0 * along_e + along_i) + s.shrink * d[i] * (along_e + 2.0 * along_i)
            )
            d[i] += length * (aim - d[i])


cdef double advance_terminal(Block* b, double length) nogil:
    cdef int i
    cdef double decrement = 0.0
    cdef double* step = last_errors(b, b.step)
    for i in range(b.n):
        if b.group[i] == i and not b.quadratic:
            advance_dual(b, i, length)
        decrement += step[i] * dot(b.terminal_hessian + i * b.n, step, b.n)
    return decrement
