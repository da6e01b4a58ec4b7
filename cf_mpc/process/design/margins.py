"""How wrong the model may be before the loop is unstable."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.saving import Versioned
from cf_mpc.process.design.spectrum import peak, stays_stable

_STRIDE, _HALVINGS = 1.1, 12


@dataclass(frozen=True)
class Margins(Versioned):
    """Of the loop on its model, while no limit is in the way. Errors are of all inputs at once.

    Attributes:
        gain: The factor on the plant's gain at which the loop becomes unstable.
        least_gain: The same below 1; zero if a weaker plant does no harm.
        delay: The added dead time at which it does, in the unit of the period.
        peak_sensitivity: Ms, the most that the loop amplifies an upset at the inputs, each of which
            is measured by its range.
    """

    gain: float
    least_gain: float
    delay: float
    peak_sensitivity: float

    def __str__(self) -> str:
        return (
            f"stable from {self.least_gain:.2g} to {self.gain:.3g} times the gain, and with "
            f"{self.delay:.3g} more dead time; peak sensitivity {self.peak_sensitivity:.3g}"
        )


def margins_of(closed: Any, frequencies: Array, period: float) -> Margins:
    """Return the margins of a loop whose complementary sensitivity at the inputs is `closed`."""
    loci = np.linalg.eigvals(closed)

    def stable(factor: Any) -> bool:
        return bool(stays_stable((1 + (factor - 1) * loci).prod(axis=1)))

    def late(steps: float) -> Any:
        whole, part = divmod(steps, 1.0)
        step = np.exp(-1j * frequencies[:, None])
        return step**whole * (1 - part + part * step)

    return Margins(
        gain=1 + _edge(lambda more: stable(1 + more), 1e3),
        least_gain=1 / (1 + _edge(lambda more: stable(1 / (1 + more)), 30.0)),
        delay=period * _edge(lambda steps: stable(late(steps)), 1e5),
        peak_sensitivity=peak(np.eye(closed.shape[1]) - closed),
    )


def _edge(stable: Callable[[float], bool], most: float) -> float:
    """Return the least amount at which it is not stable, or infinity if that is over `most`."""
    below, above = 0.0, 0.05
    while stable(above):
        if above > most:
            return math.inf
        below, above = above, _STRIDE * above
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        below, above = (middle, above) if stable(middle) else (below, middle)
    return above
