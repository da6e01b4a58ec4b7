# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Tracks: a Kalman filter of constant velocity for every small thing, whether it moves or not.

What stands has a track too, and so keeps its segment when somebody passes close by. A track holds
the state at its latest sighting. Both axes have the same covariance.
"""

import numpy as np

from libc.math cimport log, sqrt
from libc.string cimport memset

from cf_mpc.kinematics.plane cimport between, norm, square
from cf_mpc.perception.people.segments cimport Segment

from cf_mpc.perception.people import person

cdef double JOLTS = 0.3  # m²/s³, the spectral density of a steady walker's acceleration
cdef double SWERVE = 8.0  # times more, at most, for one who is not where they were expected
cdef double FIRST_SPEED = 1.5  # m/s, the deviation of a velocity that is not yet known
cdef double GATE = 3.5, WIDEST_GATE = 1.3  # deviations and m; they let 5 m/s through at 5 Hz
cdef double THIN = 0.2  # m of half-width, below which a segment is one leg or two
cdef double ONE_LEG = 0.1  # m likewise
cdef double SLENDER = 0.06  # m across the thinnest leg
cdef double FASTEST_GROWTH = 0.17  # m of half-width from one sighting to the next
cdef double STRIDE = 0.5  # m between a person's legs at most
cdef double BODY = person.BODY
cdef double SWING = 0.16  # m, the deviation of one leg from the middle of the body
cdef double BLUR = 0.03  # m, the deviation of a centre that is seen well
cdef double INDEPENDENT = 0.1  # s; sightings closer than this share their errors

cdef struct Sighting:
    Point centre
    double variance


cdef inline double half_width(Segment* segment):
    return (segment.left - segment.right) / 2


cdef inline Point predicted(Track* track, double time):
    return track.position + track.velocity * (time - track.seen)


cdef inline double spread(Track* track, double time, double jolts):
    """Return the variance of the predicted position."""
    cdef double t = max(time - track.seen, 0)
    return track.pp + t * (2 * track.pv + t * (track.vv + t * jolts / 3))


cdef Sighting sighted(Segment* segment, double known, Point expected):
    """Return the centre of a disc that shows this segment, and has a `known` half-width if cut."""
    cdef Sighting result
    cdef double shown = half_width(segment), half = shown, depth = 0, x
    cdef double middle = (segment.left + segment.right) / 2
    cdef int i
    result.variance = BLUR * BLUR
    if (segment.left_cut or segment.right_cut) and known > shown:
        half = known
        if not segment.right_cut:
            middle = segment.right + half
        elif not segment.left_cut:
            middle = segment.left - half
        else:
            middle = ((expected - segment.face) * segment.sight.conjugate()).imag
            middle = min(max(middle, segment.left - half), segment.right + half)
        result.variance += (half - shown) ** 2 * (0.1 + segment.left_cut * segment.right_cut)
    for i in range(8):  # the mean depth of the centre behind the part that shows
        x = segment.right + (i + 0.5) * shown / 4 - middle
        depth += sqrt(max(half * half - x * x, 0)) / 8
    result.centre = segment.face + segment.sight * (depth + 1j * middle)
    if half < ONE_LEG:
        result.variance += SWING * SWING
    elif half < THIN:
        result.variance += 5 * BLUR * BLUR
    return result


cdef inline bint are_legs(Segment* one, Segment* other):
    return (
        max(half_width(one), half_width(other)) < THIN
        and square(one.face - other.face) < STRIDE * STRIDE
    )


cdef bint is_parted(Segment* segment, const Point[:] hits):
    """Whether it has a gap or a step, with the width of a leg on either side."""
    cdef Py_ssize_t n = hits.shape[0], last = segment.first + segment.count - 1, i
    cdef double gap = max(SLENDER * 0.8, 2.5 * segment.girth / segment.count)
    cdef Point one, other
    for i in range(segment.first + 1, last - 1):
        one, other = hits[i % n], hits[(i + 1) % n]
        if square(one - other) > gap * gap:
            if min(norm(one - hits[segment.first]), norm(other - hits[last % n])) > SLENDER:
                return True
    return False


cdef double mismatch(Segment* segment, Track* track, double time):
    """Return minus the log-likelihood that a segment is a track's, or infinity outside its gate."""
    cdef Point expected = predicted(track, time)
    if square(segment.face - expected) > (WIDEST_GATE + track.radius) ** 2:
        return 1e300
    cdef Sighting sighting = sighted(segment, track.half_width, expected)
    cdef double variance = spread(track, time, 2 * JOLTS) + sighting.variance + BLUR * BLUR
    cdef double miss = square(sighting.centre - expected)
    cdef double growth = half_width(segment) - track.half_width
    cdef double gate = GATE * GATE * variance + growth * growth
    if track.number and track.half_width >= THIN:  # somebody who shows whole may turn on the spot
        gate = max(gate, square(track.velocity) * (2.5 * (time - track.seen)) ** 2)
    if miss > min(gate, WIDEST_GATE * WIDEST_GATE):
        return 1e300
    if growth > FASTEST_GROWTH and track.sightings > 4:
        return 1e300  # a stretch of wall, or two people at once
    if growth < 0 and (segment.left_cut or segment.right_cut):
        growth = 0
    return miss / (2 * variance) + log(variance) + min((growth / ONE_LEG) ** 2 / 2, 4)


cdef void correct(
    Track* track, Segment* one, Segment* other, const Point[:] hits, double time
):
    """Take a sighting of one segment, or of two legs. A track without sightings begins."""
    cdef Point expected = predicted(track, time)
    cdef double shown = half_width(one), grown = max(shown - track.half_width, 0)
    cdef Sighting sighting = sighted(one, track.half_width, expected)
    if other != NULL:
        sighting.centre = between(
            sighting.centre, sighted(other, track.half_width, expected).centre, 0.5
        )
        sighting.variance = 3 * BLUR * BLUR
    cdef double t = max(time - track.seen, 0), pp, pv, total, reach = 0
    cdef double jolts = JOLTS / 2 if track.half_width < THIN else JOLTS  # legs swing anyway
    cdef Py_ssize_t i, n = hits.shape[0]
    if track.sightings:
        sighting.variance += grown * grown
        sighting.variance *= INDEPENDENT / min(max(t, INDEPENDENT / 10), INDEPENDENT)
        total = spread(track, time, 0) + sighting.variance
        jolts *= 1 + min(square(sighting.centre - expected) / total, SWERVE)
        pp, pv = spread(track, time, jolts), track.pv + t * (track.vv + t * jolts / 2)
        total = pp + sighting.variance
        track.velocity = track.velocity + (sighting.centre - expected) * (pv / total)
        track.position = expected + (sighting.centre - expected) * (pp / total)
        track.pp, track.pv = pp * (1 - pp / total), pv * (1 - pp / total)
        track.vv += t * jolts - pv * pv / total
        # A scan of another scanner may be older than the track.
        track.position = track.position + track.velocity * max(track.seen - time, 0)
        track.seen = max(track.seen, time)
    else:
        track.position, track.seen = sighting.centre, time
        track.pp, track.vv = sighting.variance, FIRST_SPEED * FIRST_SPEED
        if one.left_cut or one.right_cut:
            track.pp += SWING * SWING
    for i in range(one.count):
        reach = max(reach, square(hits[(one.first + i) % n] - sighting.centre))
    reach = sqrt(reach) if max(shown, track.half_width) >= THIN else BODY
    if grown or not (one.left_cut or one.right_cut):
        track.half_width += grown if grown else 0.3 * (shown - track.half_width)
        track.radius += (reach - track.radius) * (0.3 if track.sightings else 1)
        track.radius = max(track.radius, track.half_width)
    for i in range(3):
        track.shape.outline[i] = hits[(one.first + i * (one.count - 1) // 2) % n]
    track.hits = one.count + (0 if other == NULL else other.count)
    track.shape.girth, track.shape.whole = one.girth, not (one.left_cut or one.right_cut)
    if other != NULL:
        track.pairings += min(one.girth, other.girth) > SLENDER
    else:
        track.pairings += shown < THIN and is_parted(one, hits)
    track.sightings += 1


cdef Py_ssize_t update(
    Track* tracks, Py_ssize_t count, Segments segments, Py_ssize_t* labels
) except -1:
    """Correct `count` tracks by a scan, and begin one for each new thing, if there is room.

    Return the new count. `labels` gets the track of each hit, or -1.
    """
    cdef Py_ssize_t size = segments.count, s, t, k
    cdef Segment* found = segments.found
    cdef const Point[:] hits = segments.scan.hits
    cdef Py_ssize_t[::1] owners = np.empty(size + 1, np.intp)
    cdef Py_ssize_t held[CAPACITY][2]
    cdef double time = segments.scan.time, cost
    owners[:] = -1
    for k in range(segments.size):
        labels[k] = -1
    pairs = []
    for t in range(count):
        tracks[t].hits, held[t][0], held[t][1] = 0, -1, -1
        for s in range(size):
            cost = mismatch(&found[s], &tracks[t], time)
            if cost < 1e300:
                pairs.append((cost, t, s))
    # The likeliest pairs go first. One to one, a hidden track would steal somebody's second leg.
    for _, t, s in sorted(pairs):
        if owners[s] < 0 and held[t][0] < 0:
            held[t][0], owners[s] = s, t
        elif owners[s] < 0 and held[t][1] < 0 and tracks[t].half_width < THIN:
            if are_legs(&found[s], &found[held[t][0]]) and _may_be_whole(&found[s]):
                held[t][1], owners[s] = s, t
    for t in range(count):
        if held[t][0] >= 0:
            k = held[t][1]
            correct(&tracks[t], &found[held[t][0]], &found[k] if k >= 0 else NULL, hits, time)
    # The segments with most hits are the nearest and the largest, and so get the room.
    for _, s in sorted([(-found[s].count, s) for s in range(size) if owners[s] < 0]):
        if owners[s] < 0:
            owners[s] = _covering(tracks, count, &found[s])
        if owners[s] < 0 and count < CAPACITY and _may_be_whole(&found[s]):
            owners[s], k = count, _other_leg(found, size, &owners[0], s)
            if k >= 0:
                owners[k] = count
            memset(&tracks[count], 0, sizeof(Track))
            correct(&tracks[count], &found[s], &found[k] if k >= 0 else NULL, hits, time)
            count += 1
    for s in range(size):
        for k in range(found[s].first, found[s].first + found[s].count):
            labels[k if k < segments.size else k - segments.size] = owners[s]
    return count


cdef Py_ssize_t _covering(Track* tracks, Py_ssize_t count, Segment* segment):
    """Return the track in this scan of which a segment is one more piece, or -1."""
    cdef Py_ssize_t t
    cdef double reach
    for t in range(count):
        reach = tracks[t].radius + 2 * BLUR * (tracks[t].half_width >= THIN)
        if tracks[t].hits and square(segment.face - tracks[t].position) < reach * reach:
            return t
    return -1


cdef inline bint _may_be_whole(Segment* segment):
    """A wall that is seen at a slant falls into single returns, each cut by the one before."""
    return segment.count > 1 or not (segment.left_cut or segment.right_cut)


cdef Py_ssize_t _other_leg(Segment* segments, Py_ssize_t size, Py_ssize_t* owners, Py_ssize_t leg):
    """Return the nearest free segment that makes a pair of legs with this one, or -1."""
    cdef Py_ssize_t s, best = -1
    cdef double least = 1e300, apart
    for s in range(size):
        apart = square(segments[s].face - segments[leg].face)
        if s != leg and owners[s] < 0 and apart < least and are_legs(&segments[s], &segments[leg]):
            best, least = s, apart
    return best
