"""Inputs that act later, or more or less strongly, than the model says."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.saving import Versioned

STEPS = 12  # the most that are fitted

_CHANCE = 1e-6  # with which noise, or an upset, could fit as well
_UNEXPLAINED = 0.02  # the most that a fit may leave of the prediction errors' squares
_GAIN, _LATENESS = 1.22, 0.2  # errors that the loop bears as it is
_MOST_GAIN = 4.0
_AT_ONCE = 0.01  # of the prediction errors, within which lateness must explain the first steps


@dataclass(frozen=True, eq=False)
class Actuation(Versioned):
    """The plant acts as if its input were gains ((1 - lateness) u + lateness u_previous).

    Attributes:
        gains: One for each input.
        lateness: In steps, from 0 to 1.
    """

    gains: Array
    lateness: float

    def acting(self, inputs: Array, previous: Array) -> Array:
        """Return the input that the model would need, to do the same."""
        return self.gains * ((1 - self.lateness) * inputs + self.lateness * previous)

    def __str__(self) -> str:
        gains = ", ".join(f"{gain:.3g}" for gain in self.gains)
        return f"the inputs act with {gains} times their gain, {self.lateness:.2g} steps late"


def better_actuation(known: Actuation, inputs: Array, effects: Array) -> Actuation | None:
    """Return one that differs much from the known one, if the last steps leave no doubt of it.

    Args:
        known: What is believed so far.
        inputs: One row more than `effects`, since it begins with the one before.
        effects: For each step, the input with which the model would have moved as the plant did.
    """
    gains, lates = known.gains.copy(), []
    for j, gain in enumerate(known.gains):
        believed = gain * np.array([1 - known.lateness, known.lateness])
        both = np.column_stack([inputs[1:, j], inputs[:-1, j]])
        errors = effects[:, j] - both @ believed
        change = _explanation(both, errors) if len(errors) > 3 else _guess(both, errors, believed)
        if change is None:
            continue
        now, late = believed + change
        if 1 / _MOST_GAIN < now + late < _MOST_GAIN and min(now, late) > -_LATENESS * (now + late):
            gains[j] = now + late
            lates.append(min(max(late / (now + late), 0.0), 1.0))
    lateness = float(np.mean(lates or [known.lateness]))
    much = abs(np.log(gains / known.gains)).max() > math.log(_GAIN)
    return (
        Actuation(gains, lateness) if much or abs(lateness - known.lateness) > _LATENESS else None
    )


def _guess(inputs: Array, errors: Array, believed: Array) -> Array | None:
    """From the first few steps, only a whole step of lateness can be told, or only a gain."""
    late, acting = np.array([0.0, believed.sum()]) - believed, inputs @ believed
    if abs(errors - inputs @ late).max() < _AT_ONCE * abs(errors).max():
        return late
    if np.ptp(acting) <= 0.5 * abs(acting).max():  # a push would look the same
        return None
    share = acting @ errors / (acting @ acting)
    exact = abs(errors - share * acting).max() < _CHANCE**0.5 * abs(errors).max()
    return share * believed if exact else None


def _explanation(inputs: Array, errors: Array) -> Any:
    """Return the weights of the inputs that explain the errors, but for a constant push."""
    inputs, errors, freedom = inputs - inputs.mean(axis=0), errors - errors.mean(), len(errors) - 3
    weights, left, rank, _ = np.linalg.lstsq(inputs, errors, rcond=1e-3)
    if rank < 2 or not left.size:
        return None
    return (
        weights if left[0] < min(_CHANCE ** (2 / freedom), _UNEXPLAINED) * errors @ errors else None
    )
