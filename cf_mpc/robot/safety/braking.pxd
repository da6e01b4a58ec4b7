"""The braking manoeuvre that the collision guard checks."""

from libc.math cimport expm1

from cf_mpc.kinematics.plane cimport Point, facing, norm, scaled, within, xy

cdef enum:
    SAMPLES = 24


cdef inline int brake(
    state, command, model, double hold, double ramp, double traction, Point* places, Point* headings
) except -1:
    """Find `SAMPLES` + 2 poses of a base that holds a command, and ramps it to zero.

    Its wheels follow the command with their lag. The body follows its wheels as far as `traction`
    allows, and slides where it does not. The last pose is the one at rest.
    """
    cdef double lag = model.lag, turn_lag = model.turn_lag, rate = state.turn_rate
    cdef Point position = state.position, heading = state.heading, wheels = state.velocity
    cdef Point slip = heading * <Point>state.slip, aim = model.most_gain * command.linear
    cdef double turn_aim = model.turn_gain * command.turn_rate, pivot = model.pivot
    cdef double sliding = (norm(wheels) + norm(slip)) / traction
    cdef double step = (hold + max(ramp, sliding) + 2 * lag) / SAMPLES
    cdef double closed = -expm1(-step / lag), turn_closed = -expm1(-step / turn_lag)
    cdef double share, turn, size
    cdef Point half, before, slid, gap
    cdef Py_ssize_t i
    for i in range(SAMPLES):
        places[i], headings[i] = position, heading
        share = within(1 - ((i + 0.5) * step - hold) / max(ramp, 1e-9), 0, 1)
        turn = share * turn_aim * step + (rate - share * turn_aim) * turn_lag * turn_closed
        half, before, gap = facing(turn / 2), wheels * heading, scaled(aim, share) - wheels
        position += (scaled(aim, share * step) - scaled(gap, lag * closed)) * heading * half
        position += scaled(heading, pivot) * (xy(1, 0) - half * half)
        heading *= half * half
        wheels += scaled(gap, closed)
        rate += turn_closed * (share * turn_aim - rate)
        slid = slip + before - wheels * heading
        size = norm(slid)
        slid = scaled(slid, 1 - traction * step / size if size > traction * step else 0)
        position += scaled(slip + slid, step / 2)
        slip = slid
    places[SAMPLES], headings[SAMPLES] = position, heading
    slid = scaled(slip + wheels * heading, norm(slip) / 2 / traction)
    places[SAMPLES + 1] = position + scaled(wheels * heading, lag) + slid
    headings[SAMPLES + 1] = heading * facing(rate * turn_lag)
    return 0
