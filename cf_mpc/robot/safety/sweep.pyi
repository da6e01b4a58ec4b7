from typing import Any

from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.robot.base.commands import Command, LearnedResponse

HOLD: float

def swings(model: LearnedResponse, limits: RobotLimits) -> bool: ...

class Sweep:
    start: complex
    reach: float
    places: Points
    def __init__(
        self, command: Command, state: BodyState, model: LearnedResponse, limits: RobotLimits
    ) -> None: ...
    def deepest(self, points: Points, skin: float) -> tuple[complex, float] | None: ...
    def leading_outline(self, *, finely: bool) -> tuple[Points, Points, Any]: ...
