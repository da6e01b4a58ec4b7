# cython: boundscheck=False, wraparound=False
"""The motion models of bodies that move the way they face, linearised along a run of inputs.

The states are (x, y, heading, v, w) and the inputs (v, w), where a car's w is its steering angle.
In a step, p' = p + travel exp(i (heading + turn / 2)).
"""

import numpy as np

from libc.math cimport tan

from cf_mpc.kinematics.lag cimport Lag, covered, followed, lag_of
from cf_mpc.kinematics.plane cimport Point, facing, left_of, scaled

cdef enum:
    X, Y, HEADING, SPEED, TURNING, AIM, TURN_AIM, ONE, COLUMNS


def linearised(const double[:] start, const double[:, :] inputs, response, double wheelbase):
    """Return A, B and the drift for each step. A `wheelbase` of zero is a unicycle."""
    cdef Lag lag = lag_of(response.lag), turn_lag = lag_of(response.turn_lag)
    result = np.zeros((inputs.shape[0], 5, COLUMNS))
    cdef double[:, :, ::1] model = result
    cdef double heading = start[HEADING], speed = start[SPEED], turning = start[TURNING]
    cdef double travel, turn, middle, angle, slant, by_angle
    cdef double* turns  # the turn, as a row over the columns
    cdef Point way, swing, chord
    cdef Py_ssize_t t, k
    if wheelbase:  # the wheels turn evenly to the angle commanded, within the step
        turn_lag.closed = 1
    for t in range(inputs.shape[0]):
        travel, turns = covered(lag, speed, inputs[t, 0]), &model[t, HEADING, 0]
        if wheelbase:
            angle = (turning + inputs[t, 1]) / 2
            slant = tan(angle)
            turn, by_angle = travel * slant / wheelbase, travel * (1 + slant * slant) / wheelbase
            turns[SPEED] = slant / wheelbase * lag.coasting
            turns[AIM] = slant / wheelbase * lag.driven
            turns[TURNING] = turns[TURN_AIM] = by_angle / 2
            turns[ONE] = -by_angle * angle
        else:
            turn = covered(turn_lag, turning, inputs[t, 1])
            turns[TURNING], turns[TURN_AIM] = turn_lag.coasting, turn_lag.driven
        middle = heading + turn / 2
        way = facing(middle)
        swing = scaled(left_of(way), travel)
        for k in range(HEADING, COLUMNS):
            chord = scaled(swing, turns[k] / 2 + (k == HEADING) - middle * (k == ONE))
            chord += scaled(way, lag.coasting * (k == SPEED) + lag.driven * (k == AIM))
            model[t, X, k], model[t, Y, k] = chord.real, chord.imag
        model[t, X, X] = model[t, Y, Y] = model[t, HEADING, HEADING] = 1
        model[t, SPEED, SPEED], model[t, SPEED, AIM] = 1 - lag.closed, lag.closed
        model[t, TURNING, TURNING] = 1 - turn_lag.closed
        model[t, TURNING, TURN_AIM] = turn_lag.closed
        heading, speed = heading + turn, followed(lag, speed, inputs[t, 0])
        turning = followed(turn_lag, turning, inputs[t, 1])
    return result[:, :, :AIM], result[:, :, AIM:ONE], result[:, :, ONE]
