from collections.abc import Sequence
from typing import Any

from cf_mpc.kinematics.limits import RobotLimits

class Shots:
    found: Any
    count: int
    def __init__(self, limits: RobotLimits, stop: float) -> None: ...
    def seconds(
        self, way: float, steering: float, travel: float, turn: float
    ) -> tuple[float, float, float]: ...
    def aim(
        self, start: Sequence[float], end: Sequence[float], radii: Sequence[float]
    ) -> float: ...
