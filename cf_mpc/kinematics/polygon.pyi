from cf_mpc.checks import Array
from cf_mpc.kinematics.geometry import Points

def least_distances(
    corners: Points, points: Points, positions: Points, headings: Points, least: Array
) -> None: ...
