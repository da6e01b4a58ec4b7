# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The reference along a route, which is never beyond braking reach.

A quartic outbids any price once its reference is far away. So the reference starts from the
robot's own speed, keeps to its limits, and slows for curves, narrow gaps and the route's end.

A body that lags by T seconds comes to rest at p + T v if it is told to stop, and that point moves
exactly as commanded. The commands are chosen for it, and then passed through the lag.
"""

import numpy as np

from libc.math cimport copysign, cos, fabs, sin, sqrt

from cf_mpc.kinematics.lag cimport Lag, covered, followed, lag_of
from cf_mpc.kinematics.plane cimport (
    Point, between, dot, facing, phase, scaled, seen_along, share_of, towards, within, wrapped,
)
from cf_mpc.kinematics.traction cimport Traction, braking, traction_of
from cf_mpc.planning.local.speed_profile cimport SpeedProfile

from cf_mpc.planning.local.reference import Reference

cdef double WIDEST_ANGLE = 1.2  # rad; further off than this, the robot turns on the spot
cdef double ROLLING = 0.2  # m/s, from which a body that swings out in a turn must turn in early
cdef double DRAGGING = 1.0  # m/s at which it must turn in twice as early, since its tyres drag
cdef double SETTLING = 0.15  # s, besides a step and the doubt, in which an error of heading fades

cdef struct Pace:
    double step, settling, min_speed, turn_rate, turn_acceleration
    Traction ground


def route_reference(route, state, limits, response, setup, standing=None):
    """Return the reference. With `standing`, the robot is to stand, and to turn that way."""
    cdef Point heading = state.heading, origin = state.position
    cdef SpeedProfile profile = SpeedProfile(route, limits, setup, heading)
    cdef const Point[:] points = route.points
    cdef const double[:] room = route.room
    cdef Lag lag = lag_of(response.lag), turn_lag = lag_of(response.turn_lag)
    cdef double step = setup.step, doubt = response.doubt, unseen = response.unseen
    cdef double pivot = response.pivot, end = profile.lengths[profile.count - 1]
    cdef Pace pace = Pace(
        step, step + doubt / 2 + SETTLING, limits.min_speed, limits.turn_rate,
        limits.turn_acceleration, traction_of(limits),
    )
    cdef bint sideways = setup.sideways, faces_route = setup.faces_route, stands = bool(standing)
    cdef Point onset = facing(profile.angle(0) if sideways else 0)
    cdef double speed = dot(state.velocity, onset), aim = dot(state.aim, onset)
    cdef double length = 0, turn = 0, turn_rate = state.turn_rate, turn_aim = state.turn_aim
    cdef double wanted = phase(seen_along(standing, heading)) if stands else 0
    cdef double following = 0, rest, most, there, error
    points_out, values_out = np.empty((2, setup.horizon), complex), np.empty((5, setup.horizon))
    cdef Point[:, ::1] poses = points_out
    cdef double[:, ::1] values = values_out
    cdef Py_ssize_t t, i
    for t in range(values.shape[1]):
        rest = length + lag.time * speed
        most = 0 if stands else profile.speed(rest + unseen, step + doubt)
        if faces_route and not stands:
            there = length + turn_lag.time * speed
            there += pivot * (min(speed / ROLLING, 1.0) + speed / DRAGGING)
            wanted = profile.angle(there)
            following = (profile.angle(there + aim * step) - wanted) / step
        error = wrapped(wanted - turn - turn_lag.time * turn_rate)
        turn_aim = next_turn_rate(&pace, turn_aim, following, error, aim)
        if faces_route:
            error = fabs(wrapped(error + (following - turn_aim) * step))
            most = min(most, while_turning(&pace, error, room[profile.segment(rest)], end - rest))
        aim = next_speed(&pace, aim, most, end - rest, aim * turn_aim)
        length += covered(lag, speed, aim) * (1 if sideways else cos(profile.angle(length) - turn))
        turn += covered(turn_lag, turn_rate, turn_aim)
        speed, turn_rate = followed(lag, speed, aim), followed(turn_lag, turn_rate, turn_aim)

        i, poses[1, t] = profile.segment(length), heading * facing(profile.angle(length))
        poses[0, t] = between(
            points[i] - origin, points[i + 1] - origin, share_of(profile.lengths, i, length)
        )
        # A robot that cannot stop in time runs on past the end, or first back from the start.
        poses[0, t] = poses[0, t] + scaled(poses[1, t], length - within(length, 0, end))
        values[0, t], values[1, t], values[2, t] = turn, speed, turn_rate
        values[3, t], values[4, t] = aim, turn_aim
    return Reference(*points_out, *values_out)


cdef double next_turn_rate(Pace* pace, double rate, double following, double error, double speed):
    """Turn as the route does, and make up an error of heading without overshooting it."""
    cdef double fastest = min(pace.turn_rate, pace.ground.cornering / (fabs(speed) + 1e-9))
    cdef double stoppable = sqrt(pace.turn_acceleration * fabs(error))
    if error:
        following += copysign(min(fabs(error) / pace.settling, stoppable), error)
    return towards(rate, within(following, -fastest, fastest), pace.turn_acceleration * pace.step)


cdef double while_turning(Pace* pace, double error, double room, double left):
    """Return the speed at which turning by `error` stays within half the room, and cannot orbit."""
    if error >= WIDEST_ANGLE:
        return 0
    cdef double swing = max(room / 2, 0.005) / (1 - cos(error) + 1e-12)
    cdef double radius = min(swing, max(left, 0.0) / (3 * sin(error) + 1e-12)) + 1e-12
    return min(pace.turn_rate * radius, sqrt(pace.ground.cornering * radius))


cdef double next_speed(Pace* pace, double aim, double most, double left, double lateral):
    """Approach `most` within the limit. Below `min_speed` there is only standing still."""
    cdef double least = pace.min_speed
    aim = towards(aim, most, braking(pace.ground, lateral) * pace.step)
    if fabs(aim) >= least:
        return aim
    return least if most > least / 8 and left > least * pace.step / 2 else 0
