"""What the local plan is asked for, besides its reference."""

from __future__ import annotations

from typing import Any, NamedTuple

from cf_mpc.control.limits import Limits

MARGIN = "margin"  # the name of the one limit that is no clearance
SHARE = 0.25  # of a limit that is one unit of that speed


class PlanRequirements(NamedTuple):
    """They differ between a disc on its route, and an outline on its manoeuvre.

    Attributes:
        scales: One unit of falling behind, of straying, and of an error of heading.
        speed: One unit of an error of speed.
        clearances: The planner's `limits`, on the states as measured from the reference.
    """

    scales: list[float]
    speed: float
    clearances: Limits | list[Any]
