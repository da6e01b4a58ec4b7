"""Frames: how the robot logic asks for a transform, without knowing tf2."""

from __future__ import annotations

from typing import Protocol

from cf_mpc.errors import CfMpcError
from cf_mpc.navigation.geometry import Pose


class NoTransformError(CfMpcError):
    """A transform is missing or stale. The message names both frames."""


class Transforms(Protocol):
    """A source of transforms that never waits."""

    def lookup(self, target: str, source: str) -> Pose:
        """Return where `source` lies in `target` now, or raise `NoTransformError`."""
