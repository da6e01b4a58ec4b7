from cf_mpc.checks import Array

def least_distances(
    corners: Array, points: Array, positions: Array, headings: Array, least: Array
) -> None: ...
