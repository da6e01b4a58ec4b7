"""The package's errors."""

from __future__ import annotations


class CfMpcError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(CfMpcError, ValueError):
    """Something the user gave is wrong.

    Attributes:
        key: The argument, parameter, key or file at fault.
        fault: What is wrong with it.
    """

    def __init__(self, key: str, fault: str) -> None:
        super().__init__(key, fault)
        self.key = key
        self.fault = fault

    def __str__(self) -> str:
        # Keys and values are the user's text, and the message must stay one line.
        return " ".join(f"{self.key}: {self.fault}".splitlines())


class NotSolvedError(CfMpcError):
    """An answer was asked of a run that did not converge."""
