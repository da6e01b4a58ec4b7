from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points

def from_reference(
    A: Array, B: Array, drift: Array, positions: Points, tangents: Points
) -> tuple[Array, Array, Array]: ...
