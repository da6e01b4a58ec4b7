# The values of constants.h, which describes them.

cdef extern from "constants.h":
    const double COST_TOLERANCE, STEP_TOLERANCE, BOUND_TOLERANCE, ROUNDING, NEGLIGIBLE, FAR
