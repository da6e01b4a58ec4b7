from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.robot.base.commands import Command, LearnedResponse

def manoeuvre(
    state: BodyState,
    command: Command,
    model: LearnedResponse,
    hold: float,
    ramp: float,
    traction: float,
) -> tuple[Points, Points]: ...
def distances_from_path(points: Array, path: Array, spread: Array) -> Array: ...
