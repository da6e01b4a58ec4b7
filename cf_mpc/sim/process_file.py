"""The file of `cf-mpc simulate` for a plant whose outputs are measured."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cf_mpc import checks
from cf_mpc.control.regulation.plant import each_of
from cf_mpc.errors import InputError
from cf_mpc.process.loop.bounds import Bounds
from cf_mpc.process.model import checked_noise
from cf_mpc.process.model_file import read_model
from cf_mpc.process.regulator import OPTION_KEYS, OutputRegulator
from cf_mpc.sim.loop_file import MAX_STEPS
from cf_mpc.sim.process_run import ProcessRun

_AIMS = ("setpoint", "zone")
_KEYS = ("model", "plant", "steps", *_AIMS, "events", "seed", *OPTION_KEYS)
_EVENT_KEYS = ("step", *_AIMS, "load", "missing", *Bounds._fields)


def read_process_run(path: Path, document: Mapping[str, Any]) -> ProcessRun:
    """Check the document of a file. Other files that it names are found from its folder."""
    checks.known_keys(document, _KEYS)
    given = {key: value for key, value in document.items() if value is not None}
    for key in ("model", "steps", "zone" if "zone" in given else "setpoint"):
        if key not in given:
            raise InputError(key, f"missing from {path}")
    model = plant = read_model("model", given["model"], path.parent)
    if "plant" in given:
        plant = read_model("plant", given["plant"], path.parent, like=model)
    (m, p), steps = map(len, model.at), checks.whole("steps", given["steps"], 1, MAX_STEPS)
    if (m, p) != tuple(map(len, plant.at)) or not math.isclose(plant.period, model.period):
        fault = f"needs the model's {m} inputs, {p} outputs and period of {model.period:g}"
        raise InputError("plant", fault)
    events = _events(given, steps, m)
    regulator = OutputRegulator(model, **{key: given[key] for key in OPTION_KEYS if key in given})
    own = None if plant is model else plant.noise
    noises = own, checked_noise(given.get("noise"), p), model.noise, np.zeros(p)
    noise = next(each for each in noises if each is not None)
    seed = checks.whole("seed", given.get("seed", 0), 0, 2**32)
    return ProcessRun(regulator, plant, steps, noise, events, seed)


def _events(given: Mapping[str, Any], steps: int, inputs: int) -> dict[int, dict[str, Any]]:
    found, listed = {0: {key: given[key] for key in _AIMS if key in given}}, given.get("events", [])
    for index, entry in enumerate(listed if isinstance(listed, list) else [listed]):
        key = f"events[{index}]"
        if not isinstance(entry, Mapping) or "step" not in entry:
            raise InputError(key, f"expected a mapping with a step, got {checks.shown(entry)}")
        checks.known_keys(entry, _EVENT_KEYS, prefix=f"{key}.")
        event = {name: value for name, value in entry.items() if value is not None}
        step = checks.whole(f"{key}.step", event.pop("step", None), 0, steps - 1)
        if "load" in event:
            event["load"] = each_of("load", event, inputs, 0.0)
        if "missing" in event:
            event["missing"] = checks.whole(f"{key}.missing", event["missing"], 0, MAX_STEPS)
        found.setdefault(step, {}).update(event)
    return found
