"""Stall watch: notices a robot that does not get on, as when the guard refuses unseen ground."""

from __future__ import annotations

import numpy as np

from cf_mpc.kinematics.geometry import Points
from cf_mpc.planning.manoeuvre.follower import Follower
from cf_mpc.planning.manoeuvre.situation import Situation
from cf_mpc.planning.manoeuvre.sizes import NOISE, least_gap, size_of

_STALLED = 1.5  # s, besides those that a car needs to steer
_LEADING = 0.7  # of the fastest corner's speed, at which a part of the outline moves outwards


class StallWatch:
    """Starts from a situation."""

    def __init__(self, situation: Situation) -> None:
        self._since, self._mark = situation.now, situation.state

    def is_stalled(self, situation: Situation, *, steering: bool) -> bool:
        """Whether it has stood for too long, given whether it may have been `steering`."""
        now, state, limits, _ = situation
        turned = size_of(limits) * abs(state.heading - self._mark.heading)
        if abs(state.position - self._mark.position) + turned > least_gap(limits):
            self._since, self._mark = now, state
        car = limits.steering if steering else None
        return now - self._since > _STALLED + (2 * car.lock / car.rate if car else 0.0)


def fence(follower: Follower, situation: Situation) -> Points:
    """Return points just beyond the side that was to lead, which a search will keep clear of."""
    _, state, limits, _ = situation
    here, there = follower.trajectory.at(follower.time + np.array([0.0, 0.5]))
    travel = (complex(*(there - here)[:2]) / state.heading).real
    points, normals = limits.footprint.outline(0.05)
    motions = travel + 1j * (there[2] - here[2]) * points
    leading = (motions / normals).real > _LEADING * np.abs(motions).max()
    return (
        state.position + state.heading * (points + (least_gap(limits) + NOISE) * normals)[leading]
    )
