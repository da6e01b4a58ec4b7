from cf_mpc.checks import Array
from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.geometry import Points

SIDES: int

class Gaps:
    work: int
    least: float
    last: float
    reach: float
    def __init__(self, footprint: Footprint, obstacles: Points, reach: float) -> None: ...
    def at(self, x: float, y: float, yaw: float) -> float: ...
    def run(
        self, x: float, y: float, yaw: float, gap: float, travel: float, turn: float, margin: float
    ) -> float: ...
    def along(self, poses: Array, travels: Array, turns: Array) -> Array: ...
    def ahead(
        self, poses: Array, travels: Array, turns: Array, shares: Array, margin: float
    ) -> Array: ...
    def contacts(self, poses: Array, travels: Array, turns: Array, reach: float) -> Array: ...
