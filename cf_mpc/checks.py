"""Conversions of what users give, each with an error that names the key."""

from __future__ import annotations

import difflib
import math
import numbers
import reprlib
from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

import numpy as np

from cf_mpc.errors import InputError

Array: TypeAlias = "np.ndarray[Any, np.dtype[np.float64]]"

_MOST_DENSE = 50_000_000
# What other MPC libraries call our keys, in lower case and without underscores.
_KNOWN_ELSEWHERE_AS = {
    **dict.fromkeys(("dumax", "dumin", "deltaumax", "deltaumin", "du", "slewrate"), "u_rate"),
    **dict.fromkeys(("ymin", "ymax", "constraints"), "limits"),
    "c": "outputs",
}


def shown(value: object) -> str:
    """Quote a value in a message, at a bounded length."""
    return reprlib.repr(value.tolist() if isinstance(value, np.generic) else value)


def number(key: str, value: object) -> float:
    """Return a real number, which may be infinite but not NaN. Text such as `1e-3` counts."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
            raise ValueError
        result = float(value.lower().replace(".inf", "inf") if isinstance(value, str) else value)
    except (ValueError, OverflowError):
        raise InputError(key, f"expected a number, got {shown(value)}") from None
    if math.isnan(result):
        raise InputError(key, "NaN is not allowed")
    return result


def positive(key: str, value: object) -> float:
    """Return a finite number above zero."""
    result = number(key, value)
    if not 0 < result < math.inf:
        raise InputError(key, f"must be finite and above 0, got {result:g}")
    return result


def whole(key: str, value: object, least: int, most: int) -> int:
    """Return a whole number in a range; `3.0` counts."""
    result = number(key, value)
    if not (least <= result <= most and result.is_integer()):
        raise InputError(key, f"must be a whole number from {least} to {most}, got {shown(value)}")
    return int(result)


def flag(key: str, value: object) -> bool:
    """Return a boolean, which may be spelled as text."""
    words = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str) and value.strip().lower() in words:
        return words[value.strip().lower()]
    raise InputError(key, f"must be true or false, got {shown(value)}")


def choice(key: str, value: object, choices: Collection[str]) -> str:
    """Return one of the given lower-case words, written in any case."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise InputError(key, f"must be one of {', '.join(choices)}; got {shown(value)}")
    return value.lower()


def array(key: str, value: object, *, missing: float | None = None, axes: int = 2) -> Array:
    """Return a new float array with at most so many `axes`. A sparse matrix is made dense.

    Without `missing` every entry must be finite. With it, None stands for that value and
    infinities are allowed, as in a bound.
    """
    if np.ma.isMaskedArray(value) and np.ma.is_masked(value):
        raise InputError(key, "has masked entries")
    value = _dense(key, value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
        result = np.array(value, dtype=float, order="C")
    else:
        rows = _numbers(key, value, missing, axes, depth=0)
        try:
            result = np.array(rows, dtype=float)
        except ValueError:
            raise InputError(key, "its rows differ in length") from None
        except OverflowError:
            raise InputError(key, "expected a number, got one that overflows") from None
    if result.ndim > axes:
        raise InputError(key, f"has {result.ndim} dimensions, and at most {axes} are allowed")
    if not np.isfinite(result).all():
        if np.isnan(result).any():
            raise InputError(key, "NaN is not allowed")
        if missing is None:
            raise InputError(key, "must be finite")
    return result


def vector(key: str, value: object, size: int | None = None) -> Array:
    """Return a finite vector, given flat, as a row or as a column."""
    return flat(key, array(key, value), size)


def flat(key: str, values: Array, size: int | None = None) -> Array:
    """Flatten a row or a column, and check its length."""
    if values.ndim == 2 and 1 not in values.shape:
        raise InputError(key, f"expected a vector, got {shape_of(values)}")
    if size is not None and values.size != size:
        raise InputError(key, f"expected {size} values, got {values.size}")
    return values.reshape(-1)


def shape_of(values: Array) -> str:
    """Describe a shape in words."""
    if values.ndim >= 2:
        return " x ".join(map(str, values.shape))
    return f"a list of {values.size}" if values.ndim else "one number"


def nearest(word: object, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known word that this one is most likely a misspelling of."""
    by_lower_case = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(str(word)[:100].lower(), by_lower_case, 1, cutoff)
    return by_lower_case[matches[0]] if matches else None


def known_keys(given: Iterable[object], known: Collection[str], prefix: str = "") -> None:
    """Refuse the first unknown key, and suggest the near one."""
    for key in given:
        if key not in known:
            near = _KNOWN_ELSEWHERE_AS.get(str(key).lower().replace("_", ""))
            near = near if near in known else nearest(key, known)
            hint = f"did you mean {near}?" if near else f"the keys are {', '.join(known)}"
            raise InputError(f"{prefix}{str(key)[:100]}", f"unknown key; {hint}")


def _dense(key: str, value: Any) -> Any:
    """Know SciPy's sparse matrices by their method, since importing them is slow."""
    if not hasattr(value, "toarray"):
        return value
    if math.prod(value.shape) > _MOST_DENSE:
        raise InputError(key, f"is too large: {shape_of(value)}")
    return value.toarray()


def _numbers(key: str, value: object, missing: float | None, axes: int, depth: int) -> Any:
    value = _dense(key, value)
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        if depth == axes:
            raise InputError(key, f"has more than {axes} dimensions")
        if set(map(type, value)) <= {float, int}:  # so that a huge file is refused quickly
            return value
        return [_numbers(key, item, missing, axes, depth + 1) for item in value]
    return missing if value is None and missing is not None else number(key, value)
