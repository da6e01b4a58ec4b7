"""The choices that an expert makes in the Regulator's place."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.control.horizon import MAX_HORIZON
from cf_mpc.control.regulation.plant import Plant, each_of
from cf_mpc.errors import InputError


def checked_overrides(plant: Plant, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return those fields of `Choices` that were given."""
    found: dict[str, Any] = {}
    for key, size in zip(("x_scale", "u_scale", "y_scale"), plant.sizes, strict=True):
        if given[key] is not None:
            found[key] = each_of(key, given, size, 1.0)
            if (found[key] <= 0).any():
                raise InputError(key, "must be above 0")
    if given["horizon"] is not None:
        found["horizon"] = checks.whole("horizon", given["horizon"], 1, MAX_HORIZON)
    if given["learning_rate"] is not None:
        found["learning_rate"] = checks.number("learning_rate", given["learning_rate"])
        if not 0 <= found["learning_rate"] <= 1:
            raise InputError("learning_rate", "must be from 0 to 1")
    for key in ("outlook", "terminal"):
        if isinstance(given[key], bool | np.bool_ | str):
            if not checks.flag(key, given[key]):
                found[key] = np.zeros_like(plant.A)
        elif given[key] is not None:
            found[key] = np.atleast_2d(checks.array(key, given[key]))
            if found[key].shape[1] != len(plant.A):
                got = checks.shape_of(found[key])
                raise InputError(key, f"expected rows of {len(plant.A)} values, got {got}")
    return found
