"""What a log cannot tell, and the readings that cannot be true."""

from __future__ import annotations

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.process.identification.log import Log

_TOGETHER = 0.05  # the least share of the inputs' motion that sets them apart
_SPIKE, _OF_RANGE = 8.0, 0.1  # of the usual jump and of the range: what no true reading does


def unclear(log: Log, before: Array) -> InputError | None:
    """Return why the inputs cannot be told apart, if the plant rested under `before`."""
    changes, names = (log.inputs - before)[:-1], np.array(log.input_names)
    for name in names[abs(changes).max(axis=0) <= 1e-9 * abs(before)]:
        return InputError(
            str(log.path),
            f"{name} never moves, so the log cannot tell its effect; leave it out, or if it was "
            "stepped as the log began, give u_before",
        )
    _, sizes, directions = np.linalg.svd(changes / np.linalg.norm(changes, axis=0), False)
    if sizes[-1] < _TOGETHER:
        tied = " and ".join(names[abs(directions[-1]) > _TOGETHER])
        fault = f"{tied} move together, so the log cannot tell them apart; step one at a time"
        return InputError(str(log.path), fault)
    return None


def spikes(readings: Array) -> np.ndarray:
    """Flag readings far from their neighbours on both sides, such as a logger's -999."""
    from scipy.ndimage import median_filter

    read, flags = ~np.isnan(readings), np.zeros(len(readings), bool)
    smooth = median_filter(readings[read], 7, mode="mirror")
    jumps = abs(readings[read] - smooth)
    usual = np.percentile(abs(np.diff(readings[read])), 80)
    flags[read] = jumps > max(_SPIKE * usual, _OF_RANGE * np.ptp(smooth))
    return flags


def noise_of(readings: Array, errors: Array) -> float:
    """Return the deviation of the errors' quick part, or of the sensor's rounding if more."""
    levels = np.unique(readings[~np.isnan(readings)])
    rounded = len(levels) < len(errors) / 2
    quantum = float(np.median(np.diff(levels))) if rounded else 0.0
    return max(float(np.diff(errors).std() / 2**0.5), quantum / 12**0.5)
