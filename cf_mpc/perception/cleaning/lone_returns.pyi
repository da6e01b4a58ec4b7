from typing import Any

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, Pose

class LoneReturns:
    def false_ones(
        self, points: Points, ranges: Array, sizes: Any, body: Pose, step: float
    ) -> list[int]: ...
    def faint(self, points: Points, ranges: Array, body: Pose) -> Points: ...
