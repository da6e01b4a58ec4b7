"""A Regulator's last steps, and what they say of the plant."""

from __future__ import annotations

from collections import deque
from itertools import islice

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.regulation.actuation import STEPS, Actuation, better_actuation
from cf_mpc.control.regulation.design import Design
from cf_mpc.control.regulation.health import Health, cycles, named, rms
from cf_mpc.control.regulation.noise import JITTER
from cf_mpc.control.regulation.plant import Plant

KEPT = 1000  # steps

_JUDGED, _SHORTEST = 3, 30  # settling times that are judged, and the least steps
_CYCLES_WITHIN = 4  # such times
_USUAL_ERROR = 0.5  # of what the inputs do
_SWING = 4 * JITTER  # of an input's span, which noise no longer reaches once it has been calmed
_GRAZE = 0.02  # of a limit's distance from the target

Step = tuple[bytes, Array, Array]
"""The state as measured; and the input and the known drift that led to it."""


class History:
    """Steps are only appended, which costs next to nothing, and judged when someone asks."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self.steps: deque[Step] = deque(maxlen=KEPT)

    def actuation(self, known: Actuation, x_scale: Array) -> Actuation | None:
        """Return a better account of how the inputs act, if the last steps give one."""
        if len(self.steps) < 2:
            return None
        _, inputs, moves = self._last(STEPS + 1)
        pushes = self._plant.B / x_scale[:, None]
        sizes = np.maximum(np.linalg.norm(pushes, axis=0), 1e-300)
        effects, _, rank, _ = np.linalg.lstsq(pushes / sizes, (moves / x_scale).T, rcond=1e-9)
        return better_actuation(known, inputs, effects.T / sizes) if rank == len(sizes) else None

    def upset(self, actuation: Actuation) -> Array:
        """Return how the state moved in the last step, beyond what the inputs explain."""
        _, inputs, moves = self._last(2)
        return moves[0] - self._plant.B @ actuation.acting(inputs[1], inputs[0])

    def ahead(self, actuation: Actuation, disturbance: Array) -> Array:
        """Return the state at which the next input will act."""
        raw, applied, drift = self.steps[-1]
        plant, state = self._plant, np.frombuffer(raw)
        moved = plant.A @ state + plant.B @ (actuation.gains * applied) + drift + disturbance
        return state + actuation.lateness * (moved - state)

    def health(self, design: Design, target: Array, steady: int) -> Health:
        """Judge the loop against the user's model. The set-point has stood for `steady` steps."""
        plant, n = self._plant, len(self._plant.A)
        if len(self.steps) < 2:
            return Health()
        judged = max(_JUDGED * design.settling, _SHORTEST)
        states, inputs, moves = self._last(judged)
        pushes = inputs[1:] @ plant.B.T
        errors, pushes = moves - pushes, pushes - pushes.mean(axis=0)
        errors -= errors.mean(axis=0)  # a constant push is learned
        felt = rms(errors) * abs(design.jitter).max(axis=0) > 2 * JITTER
        room = abs(plant.bounds - plant.rows @ target) + 1e3 * design.equilibria.slack
        leeway = _GRAZE * np.maximum(room, abs(plant.rows[:, :n]) @ design.choices.x_scale)
        excess = np.hstack([states, inputs])[1:] @ plant.rows.T - plant.bounds
        lately = self._last(min(_CYCLES_WITHIN * judged, max(steady, 1)))[1] / design.units.span
        return Health(
            unlike_model=named(plant.names[:n], felt & (rms(errors) > _USUAL_ERROR * rms(pushes))),
            cycling=named(plant.names[n:], [cycles(each, _SWING) for each in lately.T]),
            past_limits=named([each.name for each in plant.limits], (excess > leeway).any(axis=0)),
        )

    def _last(self, count: int) -> tuple[Array, Array, Array]:
        """Return states and inputs, and from the second on, what inputs and upsets added."""
        raw, inputs, drifts = zip(*reversed(list(islice(reversed(self.steps), count))), strict=True)
        states = np.frombuffer(b"".join(raw)).reshape(len(raw), -1)
        moves = states[1:] - states[:-1] @ self._plant.A.T - np.array(drifts)[1:]
        return states, np.array(inputs), moves
