from cf_mpc.checks import Array
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import Turning
from cf_mpc.planning.local.reference import Reference

def references(wanted: Reference, axis: complex, sideways: bool) -> tuple[Array, Array]: ...
def bounds(
    wanted: Reference,
    u_ref: Array,
    before: Array,
    turning: Turning,
    limits: RobotLimits,
    step: float,
) -> Array: ...
def from_reference(
    A: Array, B: Array, drift: Array, wanted: Reference, axis: complex, pivot: float
) -> tuple[Array, Array, Array]: ...
