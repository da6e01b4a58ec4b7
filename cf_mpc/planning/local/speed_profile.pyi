from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.route.router import Route

class SpeedProfile:
    def __init__(
        self, route: Route, limits: RobotLimits, setup: PlanSetup, heading: complex
    ) -> None: ...
    def speed(self, length: float, reaction: float) -> float: ...
