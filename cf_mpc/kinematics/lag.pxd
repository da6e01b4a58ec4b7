"""A `Lag`, for the compiled loops."""

cdef struct Lag:
    double time, closed, coasting, driven


cdef inline Lag lag_of(lag) except *:
    cdef Lag result
    result.time, result.closed, result.coasting, result.driven = lag
    return result


cdef inline double covered(Lag lag, double value, double aim):
    """Return the integral over one step of a value that follows an aim."""
    return lag.coasting * value + lag.driven * aim


cdef inline double followed(Lag lag, double value, double aim):
    """Return that value after the step."""
    return value + lag.closed * (aim - value)
