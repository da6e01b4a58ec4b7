"""A laser scan as it arrives, and what can be believed of it."""

from __future__ import annotations

from typing import NamedTuple

from cf_mpc.checks import Array


class Scan(NamedTuple):
    """The content of a `LaserScan`, unchecked. Beam i points at angle_min + i angle_increment."""

    stamp: float
    frame: str
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Array
