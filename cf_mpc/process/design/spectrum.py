"""The linear loop in the frequency domain, where dead time costs nothing."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.process.design.law import Ahead, Law
from cf_mpc.process.design.rests import Rests
from cf_mpc.process.design.scaled import Scaled

_LOWEST = 0.003  # rad, in the plant's own time
_SPACING = 0.11  # between neighbours, as a share of their frequency
_TURN, _TURNS = 0.5, 50.0  # rad of the longest dead time: between neighbours, and in all
_RINGING = 0.2  # the damping below which a pole needs frequencies of its own


class Spectrum:
    """Responses at a grid of frequencies. Each is a stack of matrices, one for each frequency.

    The controller is u = F r - Q (y - G u), where G is the model's response.

    Attributes:
        frequencies: In rad a step, up to pi.
        widths: The share of the band from 0 to pi that each stands for.
        model: G.
    """

    def __init__(self, plant: Scaled, rests: Rests, ahead: Ahead, density: float = 1.0) -> None:
        self._plant, self._rests, self._ahead = plant, rests, ahead
        w = self.frequencies = _frequencies(plant, density)
        self.widths = np.diff([0.0, *(w[1:] + w[:-1]) / 2, math.pi]) / math.pi
        z, n = np.exp(1j * w)[:, None, None], len(plant.A)
        resolvent = np.linalg.inv(z * np.eye(len(plant.motion)) - plant.motion)
        self._by_tap = plant.C @ resolvent[:, :n, :n] @ plant.taps
        self._foreseen = plant.seen @ plant.motion @ resolvent
        self._ahead_of = z * resolvent @ np.linalg.matrix_power(plant.motion, plant.dead_steps)
        late = self._late(plant.delays - plant.dead_steps)
        past = (
            self._late(ahead.past_steps)[:, 0, :, None] * np.eye(len(plant.B.T))[ahead.past_inputs]
        )
        moved = resolvent[:, :n, :n] @ (plant.taps * late) @ plant.wiring
        self._from_inputs = np.concatenate([moved, past], axis=1)
        self.model = self.response(plant.delays)

    def response(self, delays: Array) -> Any:
        """Return the model's response if its taps had these delays."""
        return self._by_tap * self._late(delays) @ self._plant.wiring

    def slowed(self, factor: float) -> tuple[Any, Any]:
        """Return the response of a plant whose modes take so many times as long.

        Also return its ringing modes' polynomial over the model's, whose quick turns a grid of
        frequencies cannot follow, and which add up to none.
        """
        plant, w = self._plant, self.frequencies[:, None, None]
        z, slow = np.exp(1j * w), np.exp(1j * (w + (factor - 1) * np.sin(w)))
        by_tap = plant.C @ np.linalg.inv(slow * np.eye(len(plant.A)) - plant.A) @ plant.taps
        ringing = _ringing(plant)
        poles = np.concatenate([ringing, ringing.conj()])
        response = by_tap * slow / z * self._late(plant.delays) @ plant.wiring
        return response, ((1 - poles / slow) / (1 - poles / z)).prod(axis=2)[:, 0]

    def controller(self, law: Law, gain: Array) -> tuple[Any, Any]:
        """Return F and Q, for a law behind a filter's gain."""
        plant, rests = self._plant, self._rests
        aiming = rests.inputs + law.gain @ self._ahead.at_rest
        feedback = np.hstack([law.gain[:, : len(plant.A)], -aiming @ rests.from_disturbance])
        closed = np.linalg.inv(np.eye(len(aiming)) + law.gain @ self._from_inputs)
        surprise = np.linalg.inv(np.eye(len(plant.C)) + _times(self._foreseen, gain))
        answer = closed @ (feedback @ _times(self._ahead_of, gain)) @ surprise
        return _times(closed, aiming @ rests.from_setpoint), answer

    def deviation(self, response: Any) -> Array:
        """Return each row's standard deviation, under white noise of size 1 in each column."""
        return np.sqrt(self.widths @ (abs(response) ** 2).sum(axis=2))

    def _late(self, delays: Array) -> Any:
        return np.exp(-1j * self.frequencies[:, None, None] * delays)


def stays_stable(differences: Any) -> Any:
    """Nyquist's criterion for det(I + Q (true plant - G)), along the last axis.

    That is the true loop's characteristic polynomial over the designed one's, which is stable.
    """
    turns = np.angle(differences[..., 1:] / differences[..., :-1])
    return abs(np.angle(differences[..., 0]) + turns.sum(axis=-1)) < math.pi / 2


def peak(response: Any) -> float:
    """Return the largest singular value at any frequency."""
    if response.shape[1:] == (1, 1):
        return float(abs(response).max())
    return float(np.linalg.svd(response, compute_uv=False).max())


def _times(stack: Any, matrix: Array) -> Any:
    """Multiply as one large product, which is far quicker than many small ones."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:-1], -1)


def _ringing(plant: Scaled) -> Any:
    """Return the poles of little damping, one of each pair."""
    poles = plant.poles[plant.poles.imag > _LOWEST / plant.pace]
    return poles[abs(np.log(poles).real) < _RINGING * abs(np.log(poles))]


def _frequencies(plant: Scaled, density: float) -> Array:
    delay = plant.delays.max() + 1
    grid = [_LOWEST / (plant.pace + delay)]
    while grid[-1] < math.pi:
        step = _SPACING * grid[-1]
        resolved = grid[-1] * delay < _TURNS * density**2
        grid.append(grid[-1] + (min(step, _TURN / delay) if resolved else step) / density)
    offsets = np.geomspace(1e-3, _RINGING, round(10 * density))
    for frequency in np.angle(_ringing(plant)):
        grid.extend(frequency * (1 + np.concatenate([-offsets, offsets])))
    # Rounded, so that a pole which the model has twice adds its frequencies once.
    return np.unique(np.minimum(np.array(grid, np.float32).astype(float), math.pi - 1e-6))
