"""Follower: where the robot is on its trajectory, and the reference from there on.

The trajectory has a clock of its own, which runs slower while the robot is held back. The commands
are taken from further on by the base's lag, so that the body itself keeps to the poses.
"""

from __future__ import annotations

import math

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.manoeuvre.sampling import value_at
from cf_mpc.planning.manoeuvre.situation import Situation
from cf_mpc.planning.manoeuvre.sizes import size_of
from cf_mpc.planning.manoeuvre.trajectory import Trajectory

_SLOW = 0.1  # m/s, below which the clock tells better than the pose how far the robot has come
_LEAP = 0.3  # s by which the time may be moved on at once
_INSTANT = 0.02  # s
_HURRY = 1.5  # times its pace at which the clock may run, for a robot that is too fast


class Follower:
    """Follows one trajectory after another.

    Attributes:
        time: The trajectory's, at the robot.
        astray: The metres by which the outline is off it.
    """

    def __init__(self, trajectory: Trajectory) -> None:
        self._lead = 0.0
        self.follow(trajectory)

    def follow(self, trajectory: Trajectory) -> None:
        """Go on along a trajectory that begins where the robot is."""
        self.trajectory = trajectory
        self.time = self._expected = self.astray = 0.0

    @property
    def finished(self) -> bool:
        """Whether the last command has been given."""
        return self.time + self._lead >= self.trajectory.duration - _INSTANT

    @property
    def driven(self) -> float:
        """The metres of the trajectory that are behind the robot."""
        return self.trajectory.length_at(self.time)

    @property
    def left(self) -> float:
        """Those that are ahead of it."""
        return float(self.trajectory.lengths[-1]) - self.driven

    def yaw_after(self, seconds: float) -> float:
        """Return the trajectory's, so long after the robot's time."""
        return value_at(self.time + seconds, self.trajectory.times, self.trajectory.sums[1])

    def locate(self, situation: Situation) -> None:
        """Move the time on: to what was expected, corrected by how far the robot has come."""
        size, expected = size_of(self.trajectory.limits), self._expected
        units = np.array([1, 1, size, size / 4])
        here, onward = self.trajectory.at(np.array([expected, expected + _INSTANT])) * units
        rates, errors = (
            (onward - here) / _INSTANT,
            situation.row(self.yaw_after(0.0)) * units - here,
        )
        ahead = float(errors @ rates / (rates @ rates + _SLOW**2))
        ahead = min(max(ahead, self.time - expected), _LEAP)
        self.time = self._expected = min(expected + ahead, self.trajectory.duration)
        errors -= ahead * rates
        self.astray = math.hypot(*errors[:2]) + abs(errors[2])

    def keep_abreast(self, state: BodyState) -> None:
        """Move the time on to the nearest pose, for a robot that has left them on purpose."""
        times = self.time + np.linspace(0, _LEAP, 7)
        places = np.interp(times, self.trajectory.times, self.trajectory.positions)
        self.time = self._expected = float(times[np.argmin(np.abs(places - state.position))])

    def reference(
        self,
        situation: Situation,
        response: BaseResponse,
        setup: PlanSetup,
        most: Array | None = None,
    ) -> Reference:
        """Return the reference, with each step's speed at most `most` if braking allows."""
        trajectory, step, lag = self.trajectory, setup.step, response.lag
        (_, state, limits, _), times, (travelled, yaws) = (
            situation,
            trajectory.times,
            trajectory.sums,
        )
        change, end = limits.acceleration * step, trajectory.duration
        aim, speed, lead = state.aim.real, state.velocity.real, self._lead
        commanded = min(self.time + lead, end)
        rows = [(commanded, lead, aim, speed)]
        for cap in [math.inf] * setup.horizon if most is None else most.tolist():
            here = value_at(commanded, times, travelled)
            wanted, pace = (value_at(commanded + step, times, travelled) - here) / step, 1.0
            if abs(wanted) > 1e-3:
                onward = math.copysign(1, wanted) * aim
                reachable = max(onward + change, limits.min_speed)
                pace = max(min(abs(wanted), reachable, cap), onward - change) / abs(wanted)
            before, commanded = commanded, min(commanded + min(pace, _HURRY) * step, end)
            pace = (commanded - before) / step
            wanted = (value_at(commanded, times, travelled) - here) / step
            aim += min(max(wanted - aim, -change), change)
            speed += lag.closed * (aim - speed)
            lead += lag.closed * (pace * lag.time - lead)
            rows.append((commanded, lead, aim, speed))
        commands, leads, aims, speeds = np.array(rows).T
        states = trajectory.at(commands[1:] - leads[1:])
        self._expected, self._lead = max(commands[1] - leads[1], self.time), leads[1]
        if limits.steering:
            turning = turn_aims = states[:, 3]
        else:
            turn_aims = np.diff(np.interp(commands, times, yaws)) / step
            turning = trajectory.rates(commands - leads)[1][1:] * np.diff(commands - leads) / step
        positions = states[:, 0] + 1j * states[:, 1] - state.position
        turns = states[:, 2] - situation.row(self.yaw_after(0.0))[2]
        headings = np.exp(1j * states[:, 2])
        return Reference(positions, headings, turns, speeds[1:], turning, aims[1:], turn_aims)
