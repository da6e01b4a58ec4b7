# cython: boundscheck=False, wraparound=False
"""The distances of `polygon.pxd`, for Python."""


def least_distances(
    const Point[::1] corners,
    const Point[:] points,
    const Point[:] positions,
    const Point[:] headings,
    double[::1] least,
):
    """Lower each of `least` to its point's distance from the polygon, at the nearest pose."""
    cdef Polygon polygon = polygon_of(&corners[0], corners.shape[0])
    cdef Py_ssize_t i, k
    for i in range(least.shape[0]):
        for k in range(positions.shape[0]):
            least[i] = distance_from(
                &polygon, seen_along(points[i] - positions[k], headings[k]), least[i]
            )
