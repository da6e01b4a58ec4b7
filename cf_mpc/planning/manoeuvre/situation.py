"""Situation: the robot among its obstacles at one step, and how a trajectory fits that."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import wrapped
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.planning.manoeuvre.band import is_drivable, smoothed
from cf_mpc.planning.manoeuvre.gaps import Gaps
from cf_mpc.planning.manoeuvre.sizes import NOISE, STANDING, lead_way, least_gap, size_of
from cf_mpc.planning.manoeuvre.target import SearchTarget
from cf_mpc.planning.manoeuvre.trajectory import Trajectory, joined

WINDOW = 25.0  # s of a trajectory that are smoothed at a time

_SHORTEST = 0.5  # s that are worth smoothing
_SHUT = 0.7  # of the least gap


class Outlook(NamedTuple):
    """The time at which a trajectory is `shut`, infinite if it is not, and its least gap."""

    shut: float
    tightest: float


class Situation(NamedTuple):
    """`gaps` measures from the obstacles round the robot."""

    now: float
    state: BodyState
    limits: RobotLimits
    gaps: Gaps

    @property
    def speed(self) -> float:
        """The robot's, which is negative in reverse."""
        return self.state.velocity.real

    def row(self, yaw: float = 0.0) -> Array:
        """Return the robot's state as a trajectory has it, within half a turn of a `yaw`."""
        state = self.state
        yaw += wrapped(cmath.phase(state.heading) - yaw)
        return np.array([state.position.real, state.position.imag, yaw, state.steering])

    def gap(self) -> float:
        """Return the robot's."""
        return self.gaps.at(*self.row()[:3])

    def timed(self, states: Array) -> Trajectory:
        """Return the trajectory through states that begin at the robot."""
        return Trajectory(states, self.limits, self.speed)

    def braking(self) -> Trajectory:
        """Return the arc that the robot is on, for as far as it needs to stop."""
        moves = []
        if abs(self.speed) > STANDING:
            seconds = lead_way(self.speed, self.limits) / abs(self.speed)
            moves = [(self.speed * seconds, self.state.turn_rate * seconds)]
        return Trajectory.of_moves(self.row(), moves, self.limits, self.speed)

    def is_too_fast_for(self, trajectory: Trajectory) -> bool:
        """Whether the reserve on braking cannot bring the robot down to its speeds in time."""
        return trajectory.overspeed > min(0.2 * self.limits.acceleration, 0.15 * self.limits.speed)

    def outlook(self, trajectory: Trajectory, time: float = 0.0) -> Outlook:
        """Look along a trajectory, from a time on."""
        first = min(int(trajectory.times.searchsorted(time, "right")), len(trajectory.turns)) - 1
        states, least = trajectory.states[first:], _SHUT * least_gap(self.limits)
        gaps = self.gaps.along(states, trajectory.travels[first:], trajectory.turns[first:])
        if (tightest := float(gaps.min())) > least:
            return Outlook(math.inf, tightest)
        # From too near something, it may go on if that takes it no nearer.
        leaving = np.cumsum(gaps > least + 2 * NOISE) == 0
        near = min(self.gaps.at(*states[0, :3]) - 1.5 * NOISE, least)
        shut = np.flatnonzero(gaps <= np.where(leaving, max(near, 0.0), least))
        return Outlook(trajectory.times[first + shut[0]] if len(shut) else math.inf, tightest)

    def smoother(
        self, trajectory: Trajectory, time: float, target: SearchTarget
    ) -> Trajectory | None:
        """Return a smoother one from the robot's own state, if there is one that holds.

        What lies on the user's path is left as it is, but for where it is joined.
        """
        kept = target.on_path - min(size_of(self.limits), target.on_path) / 2
        joins = trajectory.time_at(trajectory.lengths[-1] - kept)
        last = min(joins if target.on_path else trajectory.duration, time + WINDOW)
        if last - time < _SHORTEST:
            return None
        states, whole = trajectory.between(time, last), last == trajectory.duration
        states[0] = self.row(states[0, 2])
        if whole:
            states[-1] = target.shifted(states[-1])
        any_heading = whole and math.isnan(target.end.yaw)
        ending = 0.0 if whole else float(trajectory.rates(np.array([last]))[0][0])
        rough = Trajectory(states, self.limits, self.speed, ending)
        band = smoothed(rough, self.speed, self.gaps, any_heading=any_heading)
        if not is_drivable(band) or self.is_too_fast_for(band):
            return None
        shut, tightest = self.outlook(band)
        if shut < math.inf or (
            tightest < least_gap(self.limits)
            and tightest < self.outlook(trajectory, time).tightest - NOISE / 4
        ):
            return None
        if not whole:
            return self.timed(joined(band.states, trajectory.between(last)))
        target.settle()
        return band
