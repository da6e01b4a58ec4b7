"""The memory that solving a block takes."""

from cf_mpc.control.solver.block cimport Side
from cf_mpc.control.solver.dense cimport padded

cdef extern from "Python.h" nogil:
    void* PyMem_RawMalloc(size_t size)  # malloc, as tracemalloc sees it

cdef extern from * nogil:
    """
    /* Under AddressSanitizer a forbidden gap follows each array, so that it sees their ends. */
    #ifdef __SANITIZE_ADDRESS__
    #include <sanitizer/asan_interface.h>
    #define GAP 64
    #define forbid(start, size) ASAN_POISON_MEMORY_REGION(start, size)
    #else
    #define GAP 0
    #define forbid(start, size)
    #endif
    """
    const size_t GAP
    void forbid(void* start, size_t size)

cdef enum:
    ALIGNMENT = 32

cdef struct Arena:
    char* start  # NULL while the arrays are only being measured
    size_t used


cdef inline void* take(Arena* arena, size_t count, size_t width) nogil:
    cdef size_t at = arena.used, size = count * width
    arena.used += (size + GAP + ALIGNMENT - 1) // ALIGNMENT * ALIGNMENT
    if arena.start == NULL:
        return NULL
    forbid(arena.start + at + size, arena.used - at - size)
    return arena.start + at


cdef inline double* doubles(Arena* arena, size_t count) nogil:
    return <double*> take(arena, count, sizeof(double))


cdef inline void lay_out(Block* b, Arena* arena, size_t models, size_t row_sets) nogil:
    cdef size_t steps = b.horizon, n = b.n, rows = b.p + b.q
    cdef size_t state = padded(b.order), span = padded(b.order + b.m)
    cdef size_t total = (steps + b.shared) * b.width
    b.member = <int*> take(arena, b.width, sizeof(int))
    b.F = doubles(arena, models * b.order * span)
    b.Ft = doubles(arena, models * (b.order + b.m) * state)
    b.R = doubles(arena, row_sets * rows * state)
    b.column_ends = <int*> take(arena, span + 1, sizeof(int))
    b.nonzero_rows = <int*> take(arena, b.order * span, sizeof(int))
    b.drift = doubles(arena, steps * state)
    b.defect = doubles(arena, steps * state)
    b.carried = doubles(arena, steps * state)
    b.weight = doubles(arena, total)
    b.z = doubles(arena, total)
    b.step = doubles(arena, total)
    b.dual = doubles(arena, total)
    b.slope = doubles(arena, total)
    b.curvature = doubles(arena, total)
    b.gains = doubles(arena, steps * b.m * span)
    b.scratch = doubles(arena, max(8 * state * state, (3 * span + rows) * span + 4 * b.width))
    if b.terminal:
        b.W = doubles(arena, n * n)
        b.group = <int*> take(arena, n, sizeof(int))
        b.terminal_hessian = doubles(arena, n * n)
        b.terminal_dual = doubles(arena, n)
    if b.bounded:
        b.lower = doubles(arena, total)
        b.upper = doubles(arena, total)
        b.multiplier = doubles(arena, total)
        b.grip = <signed char*> take(arena, total, 1)
        b.start = doubles(arena, total)
    if b.bounded or b.shared:
        b.gradient = doubles(arena, total)
        b.hessian = doubles(arena, total)
    if b.shared:
        b.coupling = doubles(arena, total)
        b.column = doubles(arena, total)
        b.schur = doubles(arena, <size_t> b.width * b.width)
    b.sides = <Side*> take(arena, 2 * (b.bounded + b.shared) * steps * b.width, sizeof(Side))


cdef void* reserve(Block* b, bint varying_model, bint varying_rows) nogil:
    cdef size_t models = b.horizon if varying_model else 1
    cdef size_t row_sets = b.horizon if varying_rows else 1
    cdef Arena arena
    arena.start, arena.used = NULL, 0
    lay_out(b, &arena, models, row_sets)
    cdef char* memory = <char*> PyMem_RawMalloc(arena.used + ALIGNMENT)
    if memory != NULL:
        arena.start, arena.used = memory + (ALIGNMENT - <size_t> memory % ALIGNMENT), 0
        lay_out(b, &arena, models, row_sets)
    return memory
