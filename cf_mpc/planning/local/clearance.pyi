from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points

HALF_PLANES: int

def half_planes(
    places: Points, tangents: Points, obstacles: Points, wished: float, reach: float, states: int
) -> tuple[Array, Array]: ...
