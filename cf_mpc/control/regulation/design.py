"""From a plant and the size of a move to the scales, the horizon and the terminal requirement."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.horizon import MAX_SIZE
from cf_mpc.control.regulation.linear_law import LinearLaw
from cf_mpc.control.regulation.plant import Plant
from cf_mpc.control.regulation.target import Equilibria
from cf_mpc.control.regulation.units import Responses, Units

FINENESS = 12.0  # an output's scales in its move: a finer one is quicker, and passes more noise
FORESIGHT = 4.0  # how much more an output's outlook counts than its present error
SHORTEST, LONGEST = 10, 500  # steps of a horizon
MOST_LEARNING = 0.2  # of a step's prediction error, that is added to the disturbance
LEEWAY = 0.1  # of a limit's scale, by which the law may pass it; a later plan will see to that

_MOST_WORK = 2e8  # of horizon (states + inputs)^3


@dataclass(frozen=True)
class Choices:
    """What a Regulator chose. Each is also a keyword of `Regulator`, which then overrides it.

    Attributes:
        outlook: Scaled rows over the state, each with the requirement (row (x - target))^2 <= s.
            A quartic alone overshoots, and creeps after an inverse
            response; these rows say where each output is heading.
        terminal: W, of the requirement (x_T - target)' W (x_T - target) <= s.
        learning_rate: The share of each step's prediction error that is added to the disturbance.
    """

    horizon: int
    x_scale: Array
    u_scale: Array
    y_scale: Array
    outlook: Array
    terminal: Array
    learning_rate: float

    def __str__(self) -> str:
        scales = {"y_scale": self.y_scale, "u_scale": self.u_scale, "x_scale": self.x_scale}
        lists = (f"{key} [{', '.join(f'{v:.3g}' for v in each)}]" for key, each in scales.items())
        return f"horizon {self.horizon}, {', '.join(lists)}, learning_rate {self.learning_rate:.2g}"


class Design:
    """All that depends on the size of the move.

    Args:
        finest: The least scale of each output that noise allows.
        overrides: Any fields of `Choices`.

    Attributes:
        choices: With the horizon to begin with.
        longest: The horizon that it may grow to.
        quiet: The modes along which the target drifts.
        settling: The steps that the loop takes when no limit slows it.
        jitter: The inputs' answer to a prediction error, in shares of their spans.
        feedback: The linear law; None in a pickle from before it was kept.
    """

    feedback: Array | None = None

    def __init__(
        self,
        plant: Plant,
        responses: Responses,
        units: Units,
        finest: Array,
        overrides: Mapping[str, Any],
    ) -> None:
        n, m, _ = plant.sizes
        self.plant, self.units, self.reserve = plant, units, responses.reserve
        rests = self.equilibria = Equilibria(plant, units, responses.unstable)
        # An output that is the same at every equilibrium, as a speed is, can only slow the others.
        settable = abs(np.diag(plant.C @ rests.from_setpoint[:n])) > 1e-6
        fineness = np.where(settable | ~settable.any(), FINENESS, 1.0)
        y_scale = overrides.get("y_scale", np.maximum(units.sizes / fineness, finest))
        u_scale = overrides.get("u_scale", units.inputs)
        law = LinearLaw(plant, units, rests, u_scale, y_scale, responses.pace)
        self.quiet, self.settling, self.feedback = law.quiet, law.settling, law.feedback

        rated = plant.u_rate < math.inf
        self._later_limits = plant.rows @ law.paths
        self._later_changes, self._rates = law.changes[:, rated], plant.u_rate[rated]
        self._leeway = LEEWAY * abs(plant.rows) @ np.concatenate([law.peaks, u_scale])

        # Learn as fast as the loop settles, or faster if that adds little to the noise passed on.
        learned = rests.from_drift[n:] - law.feedback @ rests.from_drift[:n]
        direct, indirect = (
            (abs(each) @ law.peaks / u_scale).max() for each in (law.feedback, learned)
        )
        quiet_rate = direct / (2 * indirect) if indirect else math.inf
        rate = overrides.get("learning_rate", min(max(2 / law.settling, quiet_rate), MOST_LEARNING))
        self.jitter = (law.feedback + rate * learned) / units.span[:, None]

        affordable = max(_MOST_WORK / (n + m) ** 3, 2 * responses.delays.max(), 2 * SHORTEST)
        longest = int(min(affordable, LONGEST, MAX_SIZE / (n + m) ** 2))
        self.longest = overrides.get("horizon", longest)
        derived = {
            "horizon": min(max(math.ceil(1.5 * law.settling), SHORTEST), longest),
            "x_scale": law.peaks,
            "u_scale": u_scale,
            "y_scale": y_scale,
            "outlook": FORESIGHT * law.outlook[settable],
            "terminal": law.cost_to_go,
            "learning_rate": rate,
        }
        self.choices = Choices(**{**derived, **overrides})

    def ends_well(self, error: Array, room: Array) -> bool:
        """Whether the linear law keeps the limits from this error on, with this room at the target.

        If so, no longer horizon could have seen a limit coming.
        """
        if (self._later_limits @ error > np.maximum(room, 0.0) + self._leeway).any():
            return False
        return not (self._rates.size and (abs(self._later_changes @ error) > self._rates).any())
