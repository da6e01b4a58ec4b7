"""The plan of an OutputRegulator."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.plan import Bend
from cf_mpc.control.saving import Versioned
from cf_mpc.programming.status import Status


@dataclass(frozen=True, eq=False)
class OutputPlan(Versioned):
    """What `OutputRegulator.step` returns, in the plant's own units. Apply `inputs[0]`.

    Attributes:
        inputs: A row for each step. The first keeps the bounds and rates whatever the status.
        outputs: As predicted. Row t is for `dead_steps` + t + 1 steps from now.
        dead_steps: The whole steps before any input shows in any output.
        specifications: Scaled, for each step and input: how far the limits made it leave the law.
        status: How the solver ended, after so many `iterations`.
        limits: The lower and the upper limit of each of `output_names`.
    """

    status: Status
    inputs: Array
    outputs: Array = field(repr=False)
    dead_steps: int = field(repr=False)
    specifications: Array = field(repr=False)
    iterations: int = field(repr=False)
    limits: Array = field(repr=False)
    output_names: tuple[str, ...] = field(repr=False)

    @property
    def bent(self) -> list[Bend]:
        """The limits that the outputs are predicted to pass, by step."""
        bounds = np.clip(self.outputs, *self.limits)
        amounts = abs(self.outputs - bounds)
        return [
            Bend(self.output_names[i], self.dead_steps + t + 1, amounts[t, i], bounds[t, i])
            for t, i in np.argwhere(amounts > 0).tolist()
        ]
