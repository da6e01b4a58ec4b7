from typing import Any

from cf_mpc.kinematics.geometry import Points

def wall_grid(obstacles: Points, extent: float, reach: float) -> tuple[Any, float]: ...
