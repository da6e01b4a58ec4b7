"""Collision guard: limits each command so that the robot can stop before the nearest return.

It reads the latest scan, and trusts no plan and no map. A command passes if the base could follow
it for a moment, and then brake to rest, without coming within its radius of a return and without
leaving the ground that the scanner has looked at.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np

from cf_mpc.kinematics.geometry import Points, direction
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.scan import PlacedScan
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.inputs.scans import ScanMonitor

HOLD = 0.1  # s for which a command must be good, since the next one may be lost

_SAMPLES = 24
_SKIN = 0.02  # radii kept beyond the radius, for what the scan's noise hides
_OVERRUN = 0.1  # radii kept free beyond the place of rest, for the noise of the pose
_FLANKS = np.array([[cmath.rect(1, 0.8)], [cmath.rect(1, -0.8)]])


class CollisionGuard:
    """Cuts commands.

    Attributes:
        cause: Why the latest command was cut, if it was.
        stopped: Whether nothing was left of it.
        cuts: How many commands were cut.
    """

    def __init__(self, scanner: ScanMonitor) -> None:
        self._scanner = scanner
        self.cause: str | None = None
        self.stopped, self.cuts = False, 0

    def limit(self, command: Command, state: BodyState, model: LearnedResponse) -> Command:
        """Return the command, or the most of it that is safe. A disc may always turn."""
        limits, sweep = self._scanner.settings.limits, self._scanner.sweep
        assert sweep is not None, "without a scan the supervisor sends no command"
        self.cause, safe = None, Command(0j, command.turn_rate)
        for candidate in _less_and_less(command, abs(state.aim) / model.gain, limits):
            cause = _danger(_braking_path(candidate, state, model, limits), limits.radius, sweep)
            if cause is None:
                safe = candidate
                break
            self.cause = self.cause or cause
        self.stopped = bool(self.cause) and not safe.linear
        self.cuts += bool(self.cause)
        return safe


def _less_and_less(command: Command, before: float, limits: RobotLimits) -> Iterator[Command]:
    """Yield the command, then what ordinary braking gives, and then ever harder cuts."""
    speed = abs(command.linear)
    if not speed:
        return
    yield command
    braked = min(before - limits.acceleration * HOLD / 2, 0.95 * speed)
    for less in (before, braked) if braked > 0 else (speed / 2, speed / 4):
        if limits.min_speed <= less < speed:
            yield Command(command.linear * less / speed, command.turn_rate)
    for less in (0.8 * braked, 0.5 * braked):
        if less > limits.min_speed:
            yield Command(command.linear * less / speed, command.turn_rate)


def _braking_path(
    command: Command, state: BodyState, model: LearnedResponse, limits: RobotLimits
) -> Points:
    """Return where the base goes if the command is held, and is then ramped to zero on its arc."""
    hold, ramp = HOLD + model.doubt, abs(command.linear) / limits.acceleration
    step = (hold + ramp + 2 * model.lag) / _SAMPLES
    closed, turn_closed = (-math.expm1(-step / lag) for lag in (model.lag, model.turn_lag))
    position, heading, velocity, turn_rate = state[:4]
    path = [position]
    for index in range(_SAMPLES):
        share = min(max(1 - ((index + 0.5) * step - hold) / ramp, 0.0), 1.0)
        aim = share * model.most_gain * command.linear
        turn_aim = share * model.turn_gain * command.turn_rate
        turn = turn_aim * step + (turn_rate - turn_aim) * model.turn_lag * turn_closed
        half_turn = cmath.rect(1, turn / 2)
        position += (aim * step + (velocity - aim) * model.lag * closed) * heading * half_turn
        heading *= half_turn * half_turn
        velocity += closed * (aim - velocity)
        turn_rate += turn_closed * (turn_aim - turn_rate)
        path.append(position)
    rest = position + velocity * model.lag * heading
    path += [rest, rest + _OVERRUN * limits.radius * direction(command.linear) * heading]
    return np.array(path)


def _danger(path: Points, radius: float, sweep: PlacedScan) -> str | None:
    """Say what is wrong with a path. From a return that is too near, it may only lead away."""
    spans = path[1:] - path[:-1]
    lengths = np.abs(spans)
    least = math.hypot(radius * (1 + _SKIN), lengths.max() / 2)
    gaps = np.abs(sweep.returns - path[0])
    near = gaps < lengths.sum() + least
    if near.any():
        closest = np.abs(sweep.returns[near] - path[1:, None]).min(axis=0)
        if (closest < np.minimum(least, gaps[near] - 1e-9)).any():
            return "an obstacle is in the way"
    moving = lengths > 1e-9
    fronts, places = radius * spans[moving] / lengths[moving], path[1:][moving]
    if not sweep.has_seen(places + fronts, (places + fronts * _FLANKS).ravel()):
        return "the scanner has not looked where the robot is to go"
    return None
