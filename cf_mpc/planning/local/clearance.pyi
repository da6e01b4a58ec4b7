from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.planning.local.plan_requirements import PlanRequirements
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference

HALF_PLANES: int

def disc_requirements(
    wanted: Reference,
    obstacles: Points,
    origin: complex,
    room: float,
    limits: RobotLimits,
    setup: PlanSetup,
) -> PlanRequirements: ...
