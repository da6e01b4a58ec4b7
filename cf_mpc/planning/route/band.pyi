from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points

def normals_of(band: Points) -> Points: ...
def moves_of(
    band: Points,
    normals: Points,
    obstacles: Points,
    behind: complex,
    tension: float,
    bending: float,
    first_bending: float,
    stiffness: float,
    wished: float,
    pull: Array | None,
    drag: Array | None,
) -> Array: ...
def evenly(line: Points, spacing: float, reach: float) -> tuple[Points, Points]: ...
def from_place(
    line: Points, place: complex, end: complex, within: float, lead: float
) -> Points: ...
