from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BaseResponse, BodyState
from cf_mpc.planning.local.plan_setup import PlanSetup
from cf_mpc.planning.local.reference import Reference
from cf_mpc.planning.route.router import Route

def route_reference(
    route: Route,
    state: BodyState,
    limits: RobotLimits,
    response: BaseResponse,
    setup: PlanSetup,
    standing: complex | None = None,
) -> Reference: ...
