from typing import Any

import numpy as np

from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.scan import PlacedScan

SEGMENT: np.dtype[Any]

class Segments:
    table: Any
    edges: Points
    def __init__(self, scan: PlacedScan) -> None: ...
