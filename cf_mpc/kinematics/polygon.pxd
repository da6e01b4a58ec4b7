"""Signed distances of points from a simple polygon."""

from libc.math cimport INFINITY, sqrt

from cf_mpc.kinematics.plane cimport Point, cross, scaled, seen_along, share_nearest, square


cdef struct Polygon:
    const Point* corners
    Py_ssize_t count
    double left, right, low, high  # its bounding box


cdef inline Polygon polygon_of(const Point* corners, Py_ssize_t count):
    cdef Polygon box = Polygon(corners, count, INFINITY, -INFINITY, INFINITY, -INFINITY)
    cdef Py_ssize_t i
    for i in range(count):
        box.left, box.right = min(box.left, corners[i].real), max(box.right, corners[i].real)
        box.low, box.high = min(box.low, corners[i].imag), max(box.high, corners[i].imag)
    return box


cdef inline double distance_from(const Polygon* polygon, Point point, double most):
    """Return the distance, which is negative inside, or `most` if that is less."""
    cdef double x = point.real, y = point.imag, least = INFINITY
    # The bounding box is never further off than the polygon.
    if max(polygon.left - x, x - polygon.right, polygon.low - y, y - polygon.high) >= most:
        return most
    cdef Point tail = polygon.corners[polygon.count - 1], head, side, offset
    cdef bint inside = False
    cdef Py_ssize_t i
    for i in range(polygon.count):
        head = polygon.corners[i]
        side, offset = head - tail, point - tail
        if (tail.imag > y) != (head.imag > y) and (cross(offset, side) < 0) == (side.imag > 0):
            inside = not inside
        least = min(least, square(offset - scaled(side, share_nearest(offset, side))))
        tail = head
    return min(-sqrt(least) if inside else sqrt(least), most)
