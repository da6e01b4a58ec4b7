"""The budget of `traction.pxd`, for Python."""


def traction_beside(limits, double lateral):
    """Return the acceleration that the traction leaves beside a `lateral` one."""
    return left_beside(traction_of(limits), lateral)
