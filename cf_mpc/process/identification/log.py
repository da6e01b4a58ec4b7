"""A log of a plant's inputs and outputs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.errors import InputError
from cf_mpc.process.identification.table import read_table
from cf_mpc.process.identification.times import read_times, time_texts

LEAST_READINGS = 15


class Log(NamedTuple):
    """Rows in the order of time. Each input holds until the next row, and NaN is no reading."""

    path: Path
    times: Array
    inputs: Array
    outputs: Array
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]

    @property
    def period(self) -> float:
        """The usual time between two rows, as a round number if it is near one."""
        gaps = np.diff(np.unique(self.times))
        usual = gaps[abs(gaps / np.median(gaps) - 1) < 0.5]
        mean = float(usual.mean() if usual.size else np.median(gaps))
        rounded = (float(f"{mean:.{digits}g}") for digits in (1, 2, 3))
        return next(each for each in rounded if abs(each / mean - 1) < 0.01)


def read_log(path: Path, inputs: object, outputs: object, time: str | None = None) -> Log:
    """Read the named columns of a CSV file."""
    input_names, output_names = _names("inputs", inputs), _names("outputs", outputs)
    names = [*input_names, *output_names]
    table = read_table(path, [*names, *([] if time is None else _names("time", time))])
    places = [table.column(name) for name in names]
    place, texts = time_texts(table, time)
    if len({*places, place}) <= len(places):
        raise InputError(str(path), "a column can be only one of time, input and output, and once")
    while texts and not re.search(r"\d", texts[-1]):  # a sum or a mean below the table
        del texts[-1], table.rows[-1]
    if len(texts) < LEAST_READINGS:
        raise InputError(str(path), f"has {len(texts)} rows, and a fit needs {LEAST_READINGS}")
    times, values = read_times(table, place, texts), table.numbers(places)
    kept = np.flatnonzero(~np.isnan(times))
    # Rows out of order are sorted, but a clock that starts again would mix two runs.
    back = np.flatnonzero(np.diff(times[kept]) < -0.1 * np.ptp(times[kept]))
    if 0 < len(back) < np.sqrt(len(kept)) / 2:
        later = kept[back[0] + 1 :]
        seen = times[later] >= times[kept[0]]
        if (seen & (times[later] <= times[kept[back[0]]])).sum() >= LEAST_READINGS:
            raise table.fault(later[0], place, "the time starts again; give one run at a time")
    kept = kept[np.argsort(times[kept], kind="stable")]
    times, (held, readings) = times[kept], np.split(values[kept], [len(input_names)], axis=1)
    for name, column in zip(output_names, readings.T, strict=True):
        if (count := len(np.unique(times[~np.isnan(column)]))) < LEAST_READINGS:
            fault = f"{name} has readings at {count} times, and a fit needs {LEAST_READINGS}"
            raise InputError(str(path), fault)
    for name, column in zip(input_names, held.T, strict=True):
        known = np.flatnonzero(~np.isnan(column))
        if not known.size:
            raise InputError(str(path), f"{name} has no values")
        column[:] = column[known[np.maximum(np.cumsum(~np.isnan(column)) - 1, 0)]]
    return Log(path, times - times[0], held, readings, input_names, output_names)


def _names(key: str, given: object) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, Sequence) or not names or not all(isinstance(n, str) for n in names):
        raise InputError(key, f"expected the names of columns, got {checks.shown(given)}")
    return tuple(names)
