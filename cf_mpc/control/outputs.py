"""The outputs: the sums of states that are to follow the reference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.checks import Array
from cf_mpc.control.models import MAX_DIMENSION
from cf_mpc.errors import InputError


def output_rows(given: object, state_names: Sequence[str]) -> tuple[Array, tuple[str, ...]]:
    """Return C and a name for each row, from rows or from the indices or names of states.

    A flat list is always indices or names, so one row must be written [[...]].
    """
    n = len(state_names)
    listed: Any = given.tolist() if isinstance(given, np.ndarray) else given
    if not (isinstance(listed, list | tuple | range) or hasattr(listed, "toarray")):
        listed = [listed]
    if hasattr(listed, "toarray") or any(map(_is_row, listed)):
        rows = checks.array("outputs", given)
    else:
        states = [_state(each, state_names) for each in listed]
        if len(set(states)) < len(states):
            raise InputError("outputs", "a state is given twice; write a row as [[...]]")
        rows = np.eye(n)[states]
    if rows.ndim != 2 or rows.shape[1] != n or not 0 < len(rows) <= MAX_DIMENSION:
        expected = f"1 to {MAX_DIMENSION} rows of {n} values"
        raise InputError("outputs", f"expected {expected}, got {checks.shape_of(rows)}")
    names = []
    for index, row in enumerate(rows):
        if not row.any():
            raise InputError("outputs", f"row {index} is all zeros")
        is_state = np.count_nonzero(row) == 1 and row.sum() == 1
        names.append(state_names[int(row.argmax())] if is_state else f"y[{index}]")
    return rows, tuple(names)


def _is_row(entry: object) -> bool:
    return isinstance(entry, list | tuple) or getattr(entry, "ndim", 0) > 0


def _state(entry: object, names: Sequence[str]) -> int:
    if isinstance(entry, str) and entry in names:
        return names.index(entry)
    try:
        return checks.whole("outputs", entry, 0, len(names) - 1)
    except InputError:
        near = checks.nearest(entry, names) if isinstance(entry, str) else None
        hint = f"did you mean {near}?" if near else "write a row as [[...]]"
        fault = f"is neither a state's name nor an index below {len(names)}; {hint}"
        raise InputError("outputs", f"{checks.shown(entry)} {fault}") from None
