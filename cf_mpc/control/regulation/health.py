"""Whether a loop is well, from its recent past."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.control.saving import Versioned

_SWINGS = 7  # in a row, that make a cycle
_DYING = 0.5  # the last whole swings over the first of those, in ringing that dies away


@dataclass(frozen=True)
class Health(Versioned):
    """What went wrong in the last few settling times. Each field lists names, and is best empty.

    Attributes:
        unlike_model: What did not move as predicted, by more than noise and a usual error in the
            model explain. A large upset looks the same, until the loop has settled again.
        cycling: The inputs that swing back and forth under a steady set-point.
        past_limits: What was measured beyond a limit.
        unread: The outputs whose readings are all missing.
    """

    unlike_model: tuple[str, ...] = ()
    cycling: tuple[str, ...] = ()
    past_limits: tuple[str, ...] = ()
    unread: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether nothing did."""
        return not (self.unlike_model or self.cycling or self.past_limits or self.unread)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        findings = {
            "not as the model predicts": self.unlike_model,
            "cycling": self.cycling,
            "past a limit": self.past_limits,
            "no readings": self.unread,
        }
        texts = [f"{what}: {', '.join(names)}" for what, names in findings.items() if names]
        return "; ".join(texts) or "ok"


def named(names: Sequence[str], flags: Any) -> tuple[str, ...]:
    """Return each flagged name once."""
    return tuple(dict.fromkeys(name for name, flag in zip(names, flags, strict=True) if flag))


def rms(rows: Array) -> Array:
    """Return each column's root mean square, without its NaNs; zero if it has nothing else."""
    return np.sqrt(np.nansum(rows**2, axis=0) / np.maximum(np.isfinite(rows).sum(axis=0), 1))


def cycles(values: Array, least: float) -> bool:
    """Whether a signal swings back and forth by more than `least`, and does not die away."""
    if len(values) <= _SWINGS:
        return False
    least = max(least, float(np.ptp(values[-len(values) // 3 :])) / 2)  # and not by its ripples
    turns: list[float] = []
    times: list[int] = []
    low = high = float(values[0])
    rising: bool | None = None
    for time, value in enumerate(values.tolist()):
        low, high = min(low, value), max(high, value)
        if rising is not True and value - low > least:
            turns.append(low)
            rising, high = True, value
        elif rising is not False and high - value > least:
            turns.append(high)
            rising, low = False, value
        times += [time] * (len(turns) - len(times))
    swings = abs(np.diff([*turns, high if rising else low]))
    if len(swings) < _SWINGS or len(values) - times[-1] > 3 * np.median(np.diff(times[-_SWINGS:])):
        return False
    return bool(swings[-3:-1].sum() > _DYING * swings[-_SWINGS:][:2].sum())
