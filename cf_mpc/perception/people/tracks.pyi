from typing import Any

import numpy as np

from cf_mpc.kinematics.geometry import Points

TRACK: np.dtype[Any]

def update(
    tracks: Any, count: int, segments: Any, returns: Points, time: float
) -> tuple[int, Any]: ...
