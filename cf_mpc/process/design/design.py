"""All that an OutputRegulator derives before its first step."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.process.design.filter import Filter
from cf_mpc.process.design.law import Ahead, Law
from cf_mpc.process.design.margins import Margins, margins_of
from cf_mpc.process.design.rests import Rests
from cf_mpc.process.design.scaled import Scaled
from cf_mpc.process.design.spectrum import Spectrum
from cf_mpc.process.design.tuning import Tuning, tune

_SETTLED, _LONGEST = 0.05, 1000


class LoopDesign:
    """The law and the filter, for a given tuning or the best one.

    Attributes:
        settling: The steps in which the law follows a new set-point, after the shared dead time.
        recovery: The steps in which the whole loop gets over an upset.
    """

    def __init__(
        self, plant: Scaled, period: float, model_error: float, tuning: Tuning | None = None
    ) -> None:
        self.plant, self.model_error, self._period = plant, model_error, period
        self.rests = Rests(plant)
        self.ahead = ahead = Ahead(plant, self.rests)
        self.tuning = tuning or tune(plant, self.rests, ahead, model_error)
        self.law, self.filter = Law(ahead, *self.tuning[:3]), Filter(plant, *self.tuning[3:])
        self.settling = _settling(
            ahead.A - ahead.B @ self.law.gain,
            ahead.at_rest @ self.rests.from_setpoint,
            ahead.C[plant.controlled],
        )
        errors = plant.motion - plant.motion @ self.filter.gain @ plant.seen
        self.recovery = (
            plant.dead_steps + self.settling + _settling(errors, plant.loads, plant.seen)
        )

    @cached_property
    def margins(self) -> Margins:
        """On a finer grid of frequencies than the search used."""
        spectrum = Spectrum(self.plant, self.rests, self.ahead, density=4.0)
        answer = spectrum.controller(self.law, self.filter.gain)[1]
        return margins_of(answer @ spectrum.model, spectrum.frequencies, self._period)

    @cached_property
    def jitter(self) -> Array:
        """The standard deviation that the stated noise gives each input."""
        spectrum = Spectrum(self.plant, self.rests, self.ahead)
        answer = spectrum.controller(self.law, self.filter.gain)[1]
        return spectrum.deviation(answer * self.plant.noise)


def _settling(motion: Array, starts: Array, rows: Array) -> int:
    """Return the steps in which what the rows show of each start has died away."""
    sizes = []
    for _ in range(_LONGEST):
        sizes.append(abs(rows @ starts).max())
        starts = motion @ starts
    return int(np.flatnonzero(np.array(sizes) > _SETTLED * max(sizes)).max(initial=0)) + 1
