from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points
from cf_mpc.perception.sight import Sight

def passed_by(sight: Sight, points: Points, misses: Array, blur: float, cell: float) -> Array: ...
def sifted(
    points: Points,
    times: Array,
    misses: Array,
    beyond: Array,
    apart: Array,
    returns: Points,
    time: float,
    blur: float,
    cell: float,
) -> tuple[Points, Array, Array]: ...
