from typing import Any

from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points, Pose
from cf_mpc.perception.cleaning.beams import Beams

BLIND_SECTOR: float
THINNEST_SHADOW: float

class Sight:
    telling: int
    smear: float
    def __init__(
        self, beams: Beams, pose: Pose, hits: Points, faint: Points, time: float
    ) -> None: ...
    def beyond(self, points: Points) -> Array: ...
    def look(self, points: Points) -> Any: ...
    def clears(self, points: Points, middle: Any) -> bool: ...
    def blind_sector(self, point: complex) -> tuple[float, bool]: ...
