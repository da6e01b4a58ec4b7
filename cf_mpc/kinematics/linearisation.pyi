from cf_mpc.checks import Array
from cf_mpc.kinematics.motion_models import BaseResponse

def linearised(
    start: Array, inputs: Array, response: BaseResponse, wheelbase: float
) -> tuple[Array, Array, Array]: ...
