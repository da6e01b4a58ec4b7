"""A command, how a base responds to commands, and where they take it."""

from __future__ import annotations

from typing import NamedTuple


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
