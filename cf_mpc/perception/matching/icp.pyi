from typing import Any

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points

def normals(points: Array, baseline: float) -> tuple[Points, Any]: ...

class Keyframe:
    def __init__(self, points: Array, normals: Array) -> None: ...
    def pair(self, points: Array, reach: float) -> tuple[Points, Array]: ...
