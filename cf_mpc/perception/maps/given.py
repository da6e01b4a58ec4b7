"""The given maps: of walls, of keepout zones and of friction. A bad one leaves the last good."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from cf_mpc import checks
from cf_mpc.errors import CfMpcError, InputError
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.maps.grid import Grid
from cf_mpc.perception.maps.layer import Layer

MAP, KEEPOUT, TERRAIN = "map", "keepout", "terrain"


class Maps:
    """Keeps the latest good grid of each kind, and places it anew at every tick.

    Args:
        placement: Returns a frame in the odometry's, or raises a `CfMpcError` that says why not.
        unusable: Why a kind is of no use to this robot, by its name.

    Attributes:
        layers: By the names `map`, `keepout` and `terrain`.
        refusals: Why the latest of a kind was not taken, by its name.
        expected: The names of those without which the robot is to wait.
        full_friction: That of a terrain's cell of 100, in 1/s.
        version: Counts the grids taken.
    """

    def __init__(
        self, placement: Callable[[str], Pose], unusable: Mapping[str, str] | None = None
    ) -> None:
        self._placement, self._unusable = placement, unusable or {}
        self.layers: dict[str, Layer] = {}
        self.refusals: dict[str, str] = {}
        self.expected: set[str] = set()
        self.full_friction, self.version = 0.0, 0

    def receive(self, name: str, grid: Grid, full_friction: float = 0.0) -> None:
        """Take a grid, or note in `refusals` why not."""
        if name in self._unusable:
            self.refuse(name, self._unusable[name])
            return
        try:
            if not 0 <= (friction := checks.number("scale", full_friction)) < math.inf:
                raise InputError("scale", f"must be a friction of 0 or more, got {friction:g}")
            self.layers[name] = Layer(grid)
        except InputError as error:
            self.refuse(name, str(error))
            return
        if name == TERRAIN:
            self.full_friction = friction
        self.refusals.pop(name, None)
        self.version += 1

    def refuse(self, name: str, cause: str) -> None:
        """Go on as before, and say why."""
        kept = "; the last good one stays" if name in self.layers else ""
        self.refusals[name] = f"{name} refused: {cause}{kept}"

    def trouble(self, now: float) -> str | None:
        """Place every grid; say why one is missing or cannot be placed, if any."""
        for name in sorted(self.expected - self.layers.keys()):
            return self.refusals.get(name, f"no {name} yet")
        for name, layer in self.layers.items():
            try:
                layer.place(self._placement(layer.grid.frame))
            except CfMpcError as error:
                return f"the {name} cannot be placed: {error}"
        return None
