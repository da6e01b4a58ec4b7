"""A command, and the log of those sent, from which follows where the base must be by now."""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import NamedTuple

KEPT = 6.0  # s of commands


class Command(NamedTuple):
    """An acceleration in the odometry frame, or a velocity and a turn rate in the body frame."""

    linear: complex = 0j
    turn_rate: float = 0.0


class LearnedResponse(NamedTuple):
    """A base follows gain times its command, `delay` seconds late and with a first-order lag.

    The delay is the round trip, from a command to the odometry that shows it. `doubt` is the
    seconds by which the base may well be slower than this, and `most_gain` what its gain may be.
    A skid-steered base turns about a point `pivot` metres ahead of its middle.
    """

    lag: float
    turn_lag: float
    delay: float
    gain: float
    turn_gain: float
    doubt: float
    most_gain: float
    pivot: float = 0.0


class Displacement(NamedTuple):
    """What the commands of some time amount to, from the pose at its start.

    Attributes:
        travel: The integral of the velocity in the body's own frame, however that turns.
        velocity: At the end, as is `turn_rate`.
    """

    offset: complex
    turn: float
    travel: complex
    velocity: complex
    turn_rate: float


class _Entry(NamedTuple):
    time: float
    command: Command
    velocity: complex
    turn_rate: float


def follow(value: complex, aim: complex, lag: float, time: float) -> tuple[complex, complex]:
    """Return a lagging value after `time`, and its integral."""
    closed = -math.expm1(-time / lag)
    return value + closed * (aim - value), aim * time + (value - aim) * lag * closed


class CommandLog:
    """Each command holds until the next. Before the first, the base stood."""

    def __init__(self) -> None:
        self._entries = deque([_Entry(-1e18, Command(), 0j, 0.0)])

    @property
    def latest(self) -> Command:
        """The command in force."""
        return self._entries[-1].command

    def add(self, now: float, command: Command, model: LearnedResponse) -> None:
        """Note a command, with the velocities that those before it have built up."""
        entries = self._entries
        time, before, velocity, turn_rate = entries[-1]
        velocity = follow(velocity, before.linear, model.lag, now - time)[0]
        turn_rate = follow(turn_rate, before.turn_rate, model.turn_lag, now - time)[0].real
        entries.append(_Entry(now, command, velocity, turn_rate))
        while entries[1].time < now - KEPT:
            entries.popleft()

    def run(self, start: float, end: float, model: LearnedResponse) -> Displacement:
        """Return the motion that the commands between two times give, the delay aside."""
        stretches = []
        for entry in reversed(self._entries):
            if entry.time <= end:
                stretches.append((entry.command, end - max(entry.time, start)))
                end = entry.time
                if end <= start:
                    break
        since = max(start - entry.time, 0.0)
        velocity = follow(entry.velocity, entry.command.linear, model.lag, since)[0]
        turn_rate = follow(entry.turn_rate, entry.command.turn_rate, model.turn_lag, since)[0]
        offset, travel, turn = 0j, 0j, 0.0
        for command, time in reversed(stretches):
            velocity, moved = follow(velocity, command.linear, model.lag, time)
            turn_rate, turned = follow(turn_rate, command.turn_rate, model.turn_lag, time)
            offset += moved * cmath.rect(1, turn + model.turn_gain * turned.real / 2)
            travel, turn = travel + moved, turn + model.turn_gain * turned.real
        gain, swing = model.gain, model.pivot * (1 - cmath.rect(1, turn))
        return Displacement(
            gain * offset + swing,
            turn,
            gain * travel,
            gain * velocity,
            model.turn_gain * turn_rate.real,
        )
