from typing import Any

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points

def outline(cells: Any, level: int, window: tuple[int, int, int, int], parts: int) -> Points: ...
def sampled(cells: Any, table: Array, places: Points, beyond: float) -> Array: ...
