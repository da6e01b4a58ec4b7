"""A model in a JSON or YAML file."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from cf_mpc import checks
from cf_mpc.errors import InputError
from cf_mpc.files import read_document
from cf_mpc.process.identification.fit import Fit
from cf_mpc.process.model import FACTS, Model

_SHARED = ("period", "at", *FACTS)
_FORMS = {
    "paths": ("paths", *_SHARED),
    "A": ("A", "B", "C", "D", "dead_time", *_SHARED),
    "numerator": ("numerator", "denominator", "dead_time", *_SHARED),
    "log": ("log", "inputs", "outputs", "time", "period", "u_before"),
}


def read_model(key: str, given: object, folder: Path, like: Model | None = None) -> Model:
    """Return the model that a file names or spells out. It takes what it omits from `like`."""
    if isinstance(given, str):
        path = folder / given.replace("\\", "/")
        given, folder = read_document(path), path.parent
    form = next((each for each in _FORMS if isinstance(given, Mapping) and each in given), None)
    if form is None or not isinstance(given, Mapping):
        raise InputError(key, f"expected a file's name, or a mapping with {' or '.join(_FORMS)}")
    checks.known_keys(given, _FORMS[form], prefix=f"{key}.")
    options = {name: value for name, value in given.items() if value is not None}
    if like is not None:
        options = {"period": like.period, **({} if form == "log" else {"at": like.at}), **options}
    try:
        return _made(form, options, folder)
    except InputError as error:
        raise InputError(
            key if error.key == "model" else f"{key}: {error.key}", error.fault
        ) from None


def write_model(path: Path, fit: Fit, period: float) -> None:
    """Save a fit as YAML, whose keys are the arguments of `Model.from_lags`."""
    summary = "".join(f"# {line}\n" for line in str(fit).splitlines())
    text = yaml.safe_dump(
        fit.keywords(period), sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    try:
        path.write_text(summary + text, "utf-8")
    except OSError as error:
        raise InputError(str(path), error.strerror or str(error)) from None


def _made(form: str, options: dict[str, Any], folder: Path) -> Model:
    def taken(*keys: str) -> list[Any]:
        for key in keys:
            if key not in options:
                raise InputError(key, "is missing")
        return [options.pop(key) for key in keys]

    if form == "log":
        log, inputs, outputs = taken("log", "inputs", "outputs")
        return Model.from_log(folder / str(log).replace("\\", "/"), inputs, outputs, **options)
    if form == "paths":
        paths, period = taken("paths", "period")
        return Model.from_lags(paths, period, **options)
    if form == "A":
        return Model.from_system([*taken("A", "B", "C"), options.pop("D", 0.0)], **options)
    return Model.from_system(taken("numerator", "denominator"), **options)
