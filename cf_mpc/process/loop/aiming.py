"""The target: the equilibrium within the limits that is nearest the set-point, or in the zone."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.target import least_distance, nearest
from cf_mpc.process.design.design import LoopDesign

_TIES = 1e-3, 1e-5  # the weights of staying put, and of all else, where a set-point's is 1
_FIRM, _HARD = 1e2, 1e4  # those of an output's limits and of an input's, if not all can hold


class Equilibrium(NamedTuple):
    """An equilibrium (x, u), and the disturbance under which it is one.

    Attributes:
        pressed: Whether it presses on each lower and each upper bound, of inputs and then outputs.
    """

    rest: Array
    disturbance: Array
    pressed: Any


class Aiming:
    """Finds targets for one choice of the outputs that have a set-point, and not a wider zone.

    Freedom that the set-points leave goes to keeping still. With set-points alone the inputs stay
    near those of the start. With zones alone the law's next input stays the last one, but an
    unstable plant, which would fall to an edge, keeps its outputs.
    """

    def __init__(self, design: LoopDesign, pointed: Any) -> None:
        plant, rests, self._design = design.plant, design.rests, design
        self.pointed, chosen = pointed, np.array(plant.controlled)
        self._points, self._zones = chosen[pointed], chosen[~pointed]
        self._coasts = not (pointed.any() or plant.unstable)
        self._still, self._still_offset = (
            rests.inputs,
            np.zeros((len(rests.inputs), len(plant.Cd.T))),
        )
        if self._coasts:
            self._still = rests.inputs + design.law.gain @ design.ahead.at_rest
        elif plant.unstable and self._zones.size:
            self._still, self._still_offset = rests.outputs[self._zones], plant.Cd[self._zones]
        wanted, free = rests.outputs[self._points], rests.free
        misses, moves = np.split(np.eye(len(wanted) + len(self._still)), [len(wanted)])
        shift, spare = nearest(np.zeros((len(free), len(misses.T))), free, wanted, misses)
        self._shift = nearest(shift, spare, self._still, moves)[0]
        still = self._still @ free
        still /= np.linalg.norm(still, 2) or 1.0
        ties = np.vstack([wanted @ free, _TIES[0] * still, _TIES[1] * free])
        # In these coordinates the cost of a change is its length.
        self._moves = free @ np.linalg.inv(np.linalg.qr(ties)[1])
        self._limited = np.vstack([rests.inputs, rests.outputs * rests.resting[:, None]])

    def aim(
        self, before: Equilibrium, disturbance: Array, state: Array, zone: Array, bounds: Array
    ) -> Equilibrium:
        """Return the target.

        Args:
            before: The one to stay near.
            disturbance: As estimated.
            state: Of `Ahead`.
            zone: The low and the high ends, for the controlled outputs.
            bounds: The lower and the upper ones, of the inputs and then of all outputs.
        """
        design, m = self._design, len(self._design.law.gain)
        rests, offsets = design.rests, design.plant.Cd @ disturbance
        news = disturbance - before.disturbance
        rest = before.rest + rests.particular @ news
        kept = self._still @ before.rest - self._still_offset @ news
        if self._coasts:
            kept = (design.ahead.last + design.law.gain) @ state
        misses = zone[0, self.pointed] - (rests.outputs @ rest + offsets)[self._points]
        rest = rest + self._shift @ np.concatenate([misses, kept - self._still @ rest])

        values = self._limited @ rest
        values[m:] += offsets
        room = np.array([values - bounds[0], bounds[1] - values])
        room[:, m:][:, ~rests.resting] = np.inf
        zoned = values[m + self._zones]
        within = np.array([zoned - zone[0, ~self.pointed], zone[1, ~self.pointed] - zoned])
        if room.min() >= 0 and within.min(initial=0.0) >= 0:
            return Equilibrium(rest, disturbance, room < 0)
        change, pressed = self._allowed(room, within)
        return Equilibrium(rest + change, disturbance, pressed)

    def _allowed(self, room: Array, within: Array) -> tuple[Array, Any]:
        """Return the least change that keeps the bounds, or else passes them least."""
        m, limited = len(self._design.law.gain), self._limited
        rows = np.vstack([-limited, limited, -limited[m + self._zones], limited[m + self._zones]])
        spare = np.concatenate([room.ravel(), within.ravel()])
        finite, pushes = np.isfinite(spare), rows @ self._moves
        pushes[np.linalg.norm(pushes, axis=1) < 1e-7] = 0.0
        give = np.tile(np.where(np.arange(len(limited)) < m, 1 / _HARD, 1 / _FIRM), 2)
        for ease in (0 * give, give):
            slack = np.diag(np.concatenate([ease, np.ones(within.size)]))
            found = least_distance(np.hstack([pushes, slack])[finite], spare[finite])
            if found is not None:
                break
        assert found is not None, "with every limit able to give, there is always a solution"
        finite[finite] = found[1]
        return self._moves @ found[0][: len(self._moves.T)], finite[: room.size].reshape(room.shape)
