"""Pickling by a versioned state, so that a class may change its insides."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from cf_mpc.errors import InputError

VERSION = 1


def versioned(**state: Any) -> dict[str, Any]:
    """Return a state to pickle."""
    return {"version": VERSION, **state}


def opened(state: dict[str, Any]) -> dict[str, Any]:
    """Return a pickled state without its version, unless a later release wrote it."""
    if state["version"] > VERSION:
        fault = f"has version {state['version']}, and this release of cf_mpc reads up to {VERSION}"
        raise InputError("pickle", fault)
    return {key: value for key, value in state.items() if key != "version"}


class Versioned:
    """A base for dataclasses whose fields are all public: those are pickled, with a version."""

    def __getstate__(self: Any) -> dict[str, Any]:
        return versioned(**{field.name: getattr(self, field.name) for field in fields(self)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(opened(state))
