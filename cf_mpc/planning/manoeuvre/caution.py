"""Caution: slows a trajectory where there is little room, and wherever the guard would cut it."""

from __future__ import annotations

import numpy as np

from cf_mpc.planning.manoeuvre.situation import Situation
from cf_mpc.planning.manoeuvre.sizes import least_gap, size_of
from cf_mpc.planning.manoeuvre.trajectory import Trajectory

AHEAD = 8.0  # s that are looked at

_HOLD = 0.13  # s for which the guard takes a command to be held, and a little more
_SLIP = 0.25  # of the reaction time: at speed v the outline may be v times this off its poses
_CRAWL = 0.1  # of its pace, below which no move is slowed


def cautious(trajectory: Trajectory, situation: Situation, reaction: float) -> Trajectory:
    """Return it timed anew, for a base that needs `reaction` seconds to follow a command.

    The guard lets a command pass only if the robot could brake on that command's own arc.
    """
    limits, gaps = situation.limits, situation.gaps
    count = min(int(np.searchsorted(trajectory.times, AHEAD)), len(trajectory.turns))
    moves = trajectory.states, trajectory.travels[:count], trajectory.turns[:count]
    seconds, lengths = np.diff(trajectory.times[: count + 1]), np.abs(moves[1])
    # At one move in t seconds, it stops within (reaction + length / 2 a t) / t moves.
    idle, ramp = _HOLD + reaction, lengths / (2 * limits.acceleration)
    free = gaps.ahead(*moves, (idle + ramp / seconds) / seconds, least_gap(limits) / 2)
    rooms = gaps.along(*moves)
    rooms[rooms >= gaps.reach] = np.inf
    # The guard widens its sweep by the error that predictions have lately had.
    free = np.minimum(free, 0.7 * rooms / (limits.tracking_error * lengths + 1e-12)) + 1e-9
    braking = (idle + np.sqrt(idle**2 + 4 * free * ramp)) / (2 * free)
    straying = _SLIP * reaction * np.hypot(lengths, size_of(limits) * moves[2]) / (rooms + 1e-9)
    slowest = np.zeros(len(trajectory.turns))
    slowest[:count] = np.minimum(np.maximum(braking, straying), seconds / _CRAWL)
    return Trajectory(trajectory.states, limits, situation.speed, slowest=slowest)
