from typing import Any

from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.sight import Sight

class Explored:
    def take(self, sight: Sight) -> None: ...
    def holds(self, places: Points) -> Any: ...
