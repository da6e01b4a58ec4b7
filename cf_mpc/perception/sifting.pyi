from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points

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
