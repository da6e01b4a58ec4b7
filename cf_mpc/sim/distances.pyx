# cython: boundscheck=False, wraparound=False
"""Exact distances to circles and straight edges: along a scanner's beams, and from a polygon.

An outline is given in the world, and the pose of the scanner or the polygon beside it.
"""

from libc.math cimport INFINITY, M_PI, asin, atan2, ceil, fabs, floor, sqrt

cdef double OVERLAP = 1e-9  # rad, so that no beam slips between two edges that meet
cdef double EDGE_ON = 1e-7  # rad

ctypedef double complex Point


cdef struct Sector:
    Py_ssize_t first, last


cdef inline double dot(Point a, Point b):
    return a.real * b.real + a.imag * b.imag


cdef inline double cross(Point a, Point b):
    return a.real * b.imag - a.imag * b.real


cdef inline double lesser(double a, double b):
    return a if a < b else b


cdef inline Sector covered(double angle, double width, double step, Py_ssize_t beams, int turns):
    """Return the beams in a sector, whose angle is from the first beam, `turns` turns back."""
    cdef double low = angle - OVERLAP
    cdef Sector sector
    low -= 2 * M_PI * (floor(low / (2 * M_PI)) + turns)
    sector.first = max(<Py_ssize_t> ceil(low / step), 0)
    sector.last = min(<Py_ssize_t> floor((low + width + 2 * OVERLAP) / step), beams - 1)
    return sector


def cast(outline, pose, double first, double step, Point[:] directions, double[:] ranges):
    """Shorten each range to its beam's nearest hit. Beam i points at first + i step.

    Each circle and edge says which beams it covers, so the work is that of the hits.
    """
    cdef Point[:] centres = outline.centres, starts = outline.starts, ends = outline.ends
    cdef double[:] radii = outline.radii
    cdef Point origin = pose.position, back = pose.heading.conjugate(), centre, start, end
    cdef Py_ssize_t index, beam, beams = ranges.shape[0]
    cdef double radius, half, angle, width, aside, area
    cdef Sector sector
    cdef int turns
    for index in range(centres.shape[0]):
        centre, radius = (centres[index] - origin) * back, radii[index]
        if dot(centre, centre) <= radius * radius:
            continue
        half = asin(radius / sqrt(dot(centre, centre)))
        angle = atan2(centre.imag, centre.real) - half - first
        for turns in range(2):
            sector = covered(angle, 2 * half, step, beams, turns)
            for beam in range(sector.first, sector.last + 1):
                aside = cross(directions[beam], centre)
                aside = sqrt(max(radius * radius - aside * aside, 0.0))
                ranges[beam] = lesser(ranges[beam], dot(directions[beam], centre) - aside)
    for index in range(starts.shape[0]):
        start, end = (starts[index] - origin) * back, (ends[index] - origin) * back
        area = cross(end, start)
        if area <= EDGE_ON * fabs(dot(end, start)):  # it faces away
            continue
        angle, width = atan2(end.imag, end.real) - first, atan2(area, dot(end, start))
        for turns in range(2):
            sector = covered(angle, width, step, beams, turns)
            for beam in range(sector.first, sector.last + 1):
                ranges[beam] = lesser(ranges[beam], area / cross(directions[beam], start - end))


cdef inline double squared_to_edge(Point point, Point start, Point end):
    cdef Point offset = point - start, span = end - start
    cdef double along = dot(offset, span), length = dot(span, span)
    if along >= length:
        return dot(point - end, point - end)
    return dot(offset, offset) if along <= 0 else cross(span, offset) ** 2 / length


cdef double to_polygon(Point[:] corners, Point start, Point end):
    """Return the distance from an edge, or a point, to a solid polygon."""
    cdef Point tail = corners[corners.shape[0] - 1], head
    cdef double least = INFINITY
    cdef bint inside = False
    cdef Py_ssize_t index
    for index in range(corners.shape[0]):
        head = corners[index]
        if (
            cross(head - tail, start - tail) * cross(head - tail, end - tail) < 0
            and cross(end - start, tail - start) * cross(end - start, head - start) < 0
        ):
            return 0.0
        if (tail.imag > start.imag) != (head.imag > start.imag):
            inside ^= cross(head - tail, start - tail) * (head.imag - tail.imag) > 0
        least = lesser(least, squared_to_edge(head, start, end))
        least = lesser(least, squared_to_edge(start, tail, head))
        least = lesser(least, squared_to_edge(end, tail, head))
        tail = head
    return 0.0 if inside else sqrt(least)


def gap_to_outline(Point[:] corners, outline, pose):
    """Return the distance from a polygon at `pose` to an outline: zero or less if they meet."""
    cdef Point[:] centres = outline.centres, starts = outline.starts, ends = outline.ends
    cdef double[:] radii = outline.radii
    cdef Point origin = pose.position, back = pose.heading.conjugate(), start, end
    cdef double least = INFINITY
    cdef Py_ssize_t index
    for index in range(centres.shape[0]):
        start = (centres[index] - origin) * back
        least = lesser(least, to_polygon(corners, start, start) - radii[index])
    for index in range(starts.shape[0]):
        start, end = (starts[index] - origin) * back, (ends[index] - origin) * back
        least = lesser(least, to_polygon(corners, start, end))
    return least


def gaps_to_edges(Point[:] corners, Point[:] starts, Point[:] ends, double[:] gaps):
    """Write the distance from a polygon to each edge into `gaps`. All are in one frame."""
    cdef Py_ssize_t index
    for index in range(gaps.shape[0]):
        gaps[index] = to_polygon(corners, starts[index], ends[index])
