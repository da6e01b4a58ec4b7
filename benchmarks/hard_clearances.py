"""The same choice of a way, but with clearances that must hold, to compare the compromise with."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from unittest import mock

from cf_mpc.kinematics.geometry import Points
from cf_mpc.planning.crowd import crowd_planner
from cf_mpc.planning.crowd.chooser import Way, WayChooser
from cf_mpc.planning.crowd.requirements import Requirements

_HOLDS = 0.02  # m by which a clearance may be passed, for the error of the linear model


@dataclass
class Tally:
    """The plans that were made with somebody in the way, and those that had no solution."""

    plans: int = 0
    unsolved: int = 0


@contextmanager
def hard_clearances(berth: float, *, brakes: bool = True) -> Iterator[Tally]:
    """Make robots plan so. They keep the clearance, and the share `berth` of the berth.

    Without a solution a robot `brakes`, as is usual, or else takes the way that fails by least.
    """
    tally = Tally()

    class HardChooser(WayChooser):
        price = 1e3

        def choose(self, now: float, requirements: Requirements, walls: Points) -> Way | None:
            requirements.berths *= berth
            requirements.facing *= berth
            requirements.scales[:], requirements.intruding = _HOLDS, 0.0
            way = super().choose(now, requirements, walls)
            if not way:
                return None
            unsolved = bool(way.bends.max() > 1)
            tally.plans, tally.unsolved = tally.plans + 1, tally.unsolved + unsolved
            return way._replace(inputs=0 * way.inputs) if unsolved and brakes else way

    with mock.patch.object(crowd_planner, "WayChooser", HardChooser):
        yield tally
