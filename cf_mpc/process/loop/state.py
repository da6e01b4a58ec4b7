"""What a running loop has learned, in the plant's own units, for pickles.

Nothing here depends on the scaling, or on the basis that LAPACK chose for the disturbances.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.process.design.scaled import Scaled
from cf_mpc.process.loop.aiming import Equilibrium
from cf_mpc.process.loop.loop import RunningLoop


def saved(loop: RunningLoop, plant: Scaled) -> dict[str, Any]:
    """Return the state. An estimate is x, then the drift of x, and then the outputs' offset."""
    observer, doubt, watch, n = loop.observer, loop.doubt, loop.watch, len(plant.A)
    (effects, unit), rest_unit = _effects(plant), np.concatenate([plant.x_unit, plant.u_unit])
    stated = unit[:, None] * effects
    unsteady = observer.covariance
    return {
        "estimate": stated @ observer.estimate,
        "echo": stated @ observer.echo,
        "covariance": None if unsteady is None else stated @ unsteady @ stated.T,
        "inputs": observer.inputs * plant.u_unit,
        "unread": observer.unread.copy(),
        "aims": [
            (aim.rest * rest_unit, stated[:, n:] @ aim.disturbance, aim.pressed)
            for aim in (loop.start, loop.aim)
        ],
        "variance": doubt.variance * plant.y_unit**2,
        "origins": doubt.origins * plant.y_unit,
        "foreseen": doubt.foreseen * plant.y_unit,
        "past": watch.last(watch.count) * _watched_units(plant),
        "steady": watch.steady,
    }


def restore(loop: RunningLoop, plant: Scaled, state: dict[str, Any]) -> None:
    """Give a new loop a saved state."""
    observer, doubt, watch, n = loop.observer, loop.doubt, loop.watch, len(plant.A)
    (effects, unit), rest_unit = _effects(plant), np.concatenate([plant.x_unit, plant.u_unit])
    scaled = np.linalg.pinv(effects) / unit
    observer.estimate, observer.echo = scaled @ state["estimate"], scaled @ state["echo"]
    if state["covariance"] is not None:
        observer.covariance = scaled @ state["covariance"] @ scaled.T
    observer.inputs, observer.unread = state["inputs"] / plant.u_unit, state["unread"].copy()
    loop.start, loop.aim = (
        Equilibrium(rest / rest_unit, scaled[n:] @ disturbance, pressed)
        for rest, disturbance, pressed in state["aims"]
    )
    doubt.variance = state["variance"] / plant.y_unit**2
    doubt.origins, doubt.foreseen = (state[key] / plant.y_unit for key in ("origins", "foreseen"))
    past = state["past"][-len(watch.rows) :] / _watched_units(plant)
    watch.rows[: len(past)], watch.count, watch.steady = past, len(past), state["steady"]


def _effects(plant: Scaled) -> tuple[Array, Array]:
    x, d = np.split(np.eye(len(plant.motion)), [len(plant.A)])
    unit = np.concatenate([plant.x_unit, plant.x_unit, plant.y_unit])
    return np.vstack([x, plant.Bd @ d, plant.Cd @ d]), unit


def _watched_units(plant: Scaled) -> Array:
    return np.concatenate([*[plant.y_unit] * 3, plant.u_unit])
