"""Prediction error: by how much the robot has lately ended up elsewhere than its commands led."""

from __future__ import annotations

import math
from collections import deque

from cf_mpc.kinematics.geometry import Pose, direction
from cf_mpc.kinematics.limits import PREDICTED
from cf_mpc.robot.base.command_log import CommandLog
from cf_mpc.robot.base.commands import LearnedResponse

_EVERY = 0.09  # s
_NOISE = 0.015  # m that the guard's skin and overrun cover
_LEAST_WAY = 0.25  # m; a miss on the spot is judged as if it had gone so far
_MOST = 0.25  # m for each metre; more would leave no speed at which a door can be passed
_FADING = 4.0  # s


class PredictionError:
    """Compares each pose with the one that was predicted `PREDICTED` seconds before.

    Attributes:
        share: The worst recent miss, in metres for each metre driven. To fall short is no miss.
    """

    def __init__(self) -> None:
        self._poses: deque[tuple[float, Pose]] = deque()
        self.share = 0.0

    def restart(self) -> None:
        """Compare no later pose with the earlier ones."""
        self._poses.clear()

    def observe(self, time: float, pose: Pose, log: CommandLog, model: LearnedResponse) -> None:
        """Take a true pose, while the base is ours to command."""
        poses = self._poses
        if poses and time - poses[-1][0] < _EVERY:
            return
        if poses:
            self.share *= math.exp((poses[-1][0] - time) / _FADING)
        poses.append((time, pose))
        while len(poses) > 1 and time - poses[1][0] >= PREDICTED:
            poses.popleft()
        then, before = poses[0]
        if not PREDICTED <= time - then <= 2 * PREDICTED:
            return
        told = log.run(then - model.delay, time - model.delay, model).offset
        miss = ((pose.position - before.position) / before.heading - told) / direction(told)
        size = math.hypot(max(miss.real, 0.0), miss.imag) - _NOISE
        self.share = max(self.share, min(size / max(abs(told), _LEAST_WAY), _MOST))
