"""People guard: limits each command so that the robot does not drive into somebody who moves.

Nobody can promise not to be walked into. A command passes if the base could follow it, and then
brake, so that it is standing or moving away whenever a predicted person touches it. It may follow
the command for longer first, or it would stop in front of somebody whom it is about to clear.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.people.person import Person
from cf_mpc.robot.base.commands import Command, LearnedResponse

CAUSE = "somebody is about to be in the way"

_HOLDS = np.array([[0.1], [0.5], [1.0]])  # s for which the command is followed
_SAMPLES = np.arange(1, 33)
_TICK = 0.05  # s
_STANDING = 0.1  # m/s towards somebody, below which the robot is not driving into them
_SWERVE = 0.1  # m/s by which a person's disc grows


def limit_among(
    people: list[Person],
    command: Command,
    state: BodyState,
    model: LearnedResponse,
    limits: RobotLimits,
) -> Command:
    """Return the command, or as much of it as is safe. The people are as at the state's time."""
    speed = abs(command.linear)
    fastest = max(speed * model.gain, abs(state.velocity)) + _SWERVE
    span = _HOLDS.item(-1) + model.doubt + speed / limits.acceleration + 2 * model.lag
    near = [
        each
        for each in people
        if abs(each.position - state.position) - 2 * each.radius - limits.radius
        < span * (fastest + abs(each.velocity))
    ]
    if not (near and speed):
        return command
    # A disc may go on turning. A car cannot, and an outline would sweep new ground.
    keeps_turning = not (limits.steering or limits.footprint.corners)
    braked = min((abs(state.aim) / model.gain - _TICK * limits.acceleration) / speed, 0.95)
    for share in (1.0, braked, 0.7 * braked, 0.4 * braked):
        less = Command(share * command.linear, command.turn_rate * (1 if keeps_turning else share))
        usable = share == 1 or share * speed > limits.min_speed
        if usable and _has_a_way_out(near, less, state, model, limits, span):
            return less
    return Command(0j, command.turn_rate * keeps_turning)


def _has_a_way_out(
    people: list[Person],
    command: Command,
    state: BodyState,
    model: LearnedResponse,
    limits: RobotLimits,
    span: float,
) -> bool:
    """Whether braking on the command's arc, after one of the holds, drives into nobody."""
    step = span / len(_SAMPLES)
    times, ramp = step * _SAMPLES, abs(command.linear) / limits.acceleration
    braking = times - _HOLDS - model.doubt

    def lagged(aim: complex, start: complex, lag: float) -> Any:
        fading = np.exp(times / -lag)
        lost = (_lagged_ramp(braking, lag) - _lagged_ramp(braking - ramp, lag)) / ramp
        return start * fading + aim * (1 - fading - lost)

    turn_rates = lagged(model.turn_gain * command.turn_rate, state.turn_rate, model.turn_lag)
    headings = state.heading * np.exp(1j * step * turn_rates.cumsum(axis=1))
    velocities = headings * lagged(model.gain * command.linear, state.velocity, model.lag)
    centres, theirs, radii, doubts = np.array(
        [
            (p.position - state.position, p.velocity, p.radius, min(p.doubt, p.radius))
            for p in people
        ]
    ).T[:, :, None, None]
    apart = centres + theirs * times - step * velocities.cumsum(axis=1)
    distances = np.abs(apart)
    gaps = distances - limits.radius
    if limits.footprint.corners:
        gaps = limits.footprint.distances((apart / headings).ravel()).reshape(apart.shape)
    gaps -= radii.real
    driven_into = gaps < doubts.real + _SWERVE * times
    driven_into &= (velocities * apart.conj()).real > _STANDING * distances
    # Nobody walks through the robot, to be run over on its other side.
    driven_into[:, :, 1:] &= np.minimum.accumulate(gaps[:, :, :-1], axis=2) > 0
    return not driven_into.any(axis=(0, 2)).all()


def _lagged_ramp(times: Array, lag: float) -> Array:
    """Return what a lag makes of a ramp of slope 1 that begins at time 0."""
    times = np.maximum(times, 0.0)
    return times + lag * np.expm1(times / -lag)
