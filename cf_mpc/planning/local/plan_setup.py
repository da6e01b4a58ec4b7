"""The steps of a local plan, and the share of the robot's limits that is planned with."""

from __future__ import annotations

from typing import NamedTuple

USABLE = 0.85  # of the limits on braking and turning; the rest is kept for corrections


class PlanSetup(NamedTuple):
    """The steps of a plan, and how the body relates to its route.

    Attributes:
        sideways: It can move other than the way that it faces.
        faces_route: It must turn to the route all the same, since its scanner looks ahead.
    """

    step: float
    horizon: int
    sideways: bool
    faces_route: bool
