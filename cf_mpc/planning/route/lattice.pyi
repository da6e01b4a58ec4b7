from collections.abc import Callable

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits

def prices(distances: Array, radius: float, margin: float) -> Array: ...

class Lattice:
    work: int
    tiles: int
    neck: complex
    narrowest: float
    def __init__(
        self,
        obstacles: Callable[[complex, float], Points],
        ground: Callable[[Points], Array] | None,
        start: complex,
        low: complex,
        high: complex,
        spacing: float,
        limits: RobotLimits,
        chink: float,
    ) -> None: ...
    def begin(
        self,
        goal: complex,
        onset: complex,
        turning: float,
        limit: float,
        most_tiles: int,
        squeezing: bool,
    ) -> None: ...
    def advance(self, work: int) -> bool: ...
    def way(self) -> Points | None: ...
    def cost(self, line: Points, least: float) -> float: ...
