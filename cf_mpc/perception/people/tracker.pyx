# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Tracker: decides which tracks are people, and how long each track lasts."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, NAN, fabs, sqrt

from cf_mpc.kinematics.plane cimport Point, dot, norm, scaled, square
from cf_mpc.perception.people.evidence cimport THINNEST, all_shifted, emptiness, misalignment
from cf_mpc.perception.people.segments cimport Segments
from cf_mpc.perception.people.tracks cimport CAPACITY, Track, update
from cf_mpc.perception.sight cimport Sight

from cf_mpc.perception.people.person import Person

cdef enum:  # the kinds; somebody who stands is in the obstacle memory too, so routes go round
    THING, WALKING, STANDING

HIDDEN_FOR = 4.0  # s that a person's track lasts out of sight
MOST_TRACKS = CAPACITY

cdef double MISSED_FOR = 0.5  # s that any other lasts, or a person's whose place is seen empty
cdef double LATELY = 0.25  # s since the latest sighting, beyond which somebody is hidden
cdef double SLOW = 0.15  # s between scans, beyond which two sightings must do in place of three
cdef double WINDOW = 1.5  # s in which a track must get away from its anchor, to be moving
cdef double STAYS_A_PERSON = 5.0  # s after somebody has come to stand
cdef double SLOWEST = 0.15  # m/s
cdef double STEP = 0.08  # m that a track must move, beyond what a misalignment explains
cdef double LONGEST_SKID = 0.45  # m
cdef double LEGS = 0.2, BROADEST = 0.55  # m of half-width, at most; that of a body
cdef double LEG = 0.06  # m of radius
cdef double SURELY = 1.3  # deviations of a velocity, from which a bystander is taken to move
cdef double SAME = 0.25  # m between two tracks of one person
cdef int SPARE = 20  # places in the table that are kept free for newcomers
cdef int GROUP = 6  # things that may set off together; when more do, it is the robot that has slid
cdef int WALL = 100  # hits
cdef int PAIRINGS = 3  # sightings as two legs; lost beams may part a post once or twice

_AXIS = 0.07 * np.arange(-7, 8)
_SKIDS = [each for each in (_AXIS + 1j * _AXIS[:, None]).ravel() if STEP < abs(each) < 0.5]


@cython.final
cdef class Tracker:
    """Takes the scans of every scanner, in about their order.

    A track has an anchor: a sighting of a moment ago, against which its motion is judged.

    Attributes:
        trails: From where, to where, and how wide, for each who has just been found to move.
    """

    cdef readonly list trails
    cdef Track tracks[CAPACITY]
    cdef Point shifts[CAPACITY]  # of those that have left their anchors in this scan
    cdef Py_ssize_t count, shifted
    cdef long long numbers, scan_count
    cdef list scans  # those that may still be anchors, of which the last is number `scan_count`
    cdef Py_ssize_t[::1] labels  # the track of each of its hits, or -1
    cdef dict skids  # by an earlier scan, whether the latest has slid against it
    cdef double time
    cdef int enough  # sightings, to tell a motion

    def __init__(self):
        self.trails, self.scans, self.time = [], [], -INFINITY

    def people(self, double time):
        """Return everybody, as predicted for a time."""
        cdef Track* track
        cdef double longest = HIDDEN_FOR
        cdef Py_ssize_t t
        people = []
        for t in range(self.count):
            track = &self.tracks[t]
            if track.kind != THING and time - track.seen <= longest:
                person = Person(
                    track.number, track.position, track.velocity, track.radius, sqrt(track.pp),
                    sqrt(track.vv), self.time - track.seen > LATELY,
                )
                people.append(person.after(max(time - track.seen, 0.0)))
        return people

    def bystanders(self, double time):
        """Return the things that are not proven to move, but have the size of legs or a body.

        In a crowd, one that seems to have set off most likely has.
        """
        cdef Track* track
        cdef bint stands
        cdef Py_ssize_t t
        people = []
        for t in range(self.count):
            track = &self.tracks[t]
            if track.kind != THING or track.shape.girth <= THINNEST or track.sightings < self.enough:
                continue
            if track.half_width >= (BROADEST if track.shape.whole else LEGS):
                continue
            stands = square(track.velocity) < SURELY * SURELY * track.vv
            if stands or track.shape.whole:
                velocity, doubt = (0j, SLOWEST) if stands else (track.velocity, sqrt(track.vv))
                person = Person(0, track.position, velocity, track.radius, sqrt(track.pp), doubt)
                people.append(person.after(max(time - track.seen, 0.0)))
        return people

    def halted(self):
        """Return the places of the legs in sight that have walked there, and now stand."""
        cdef Py_ssize_t t
        return [
            hips(&self.tracks[t], self.scans[len(self.scans) - 1]) for t in range(self.count)
            if shows_standing_legs(&self.tracks[t]) and self.tracks[t].has_walked
        ]

    def pairs(self):
        """Return those of the things in sight that have shown as two legs while they stood."""
        cdef Py_ssize_t t
        return [
            hips(&self.tracks[t], self.scans[len(self.scans) - 1]) for t in range(self.count)
            if shows_standing_legs(&self.tracks[t]) and self.tracks[t].pairings >= PAIRINGS
        ]

    def on_people(self, const Point[:] points, double time, double fringe):
        """Mark the points within `fringe` of somebody in sight, or return None if none is."""
        cdef unsigned char[::1] marks = None
        cdef Track* track
        cdef Point centre
        cdef Py_ssize_t t, i
        result = None
        for t in range(self.count):
            track = &self.tracks[t]
            if track.kind == THING or self.time - track.seen > LATELY:
                continue
            if time - track.seen <= HIDDEN_FOR:
                if result is None:
                    marks = result = np.zeros(points.shape[0], np.uint8)
                centre = track.position + scaled(track.velocity, max(time - track.seen, 0.0))
                for i in range(points.shape[0]):
                    marks[i] |= square(points[i] - centre) < (track.radius + fringe) ** 2
        return result.view(bool) if result is not None and result.any() else None

    def take(self, Segments segments):
        """Update the tracks; return a mask of the hits of those who walk, or None if none do."""
        cdef Sight scan = segments.scan
        cdef double elapsed = max(scan.time - self.time, 0.0)
        self.time, self.trails = max(scan.time, self.time), []
        self.enough = 2 if elapsed > SLOW else 3
        self.scans.append(scan)
        self.scan_count += 1
        while fabs(scan.time - (<Sight>self.scans[0]).time) > 2 * WINDOW:
            del self.scans[0]
        self.labels = np.empty(segments.size + 1, np.intp)
        self.count = update(self.tracks, self.count, segments, &self.labels[0])
        self.judge_motion(scan)
        walking = self.hits_of(WALKING, -1) if self.claim_hits(scan) else None
        self.drop(scan, elapsed)
        return walking

    cdef bint claim_hits(self, Sight scan):
        """Give each walker the hits on their disc, in whatever segment; return if any walks."""
        cdef Track* track
        cdef Point place
        cdef bint walks = False
        cdef Py_ssize_t t, i
        for t in range(self.count):
            track = &self.tracks[t]
            walks |= track.kind == WALKING
            if track.kind == WALKING and scan.time - track.seen <= MISSED_FOR:
                place = place_of(track, scan.time)
                for i in range(scan.hits.shape[0]):
                    if square(scan.hits[i] - place) < (track.radius + STEP) ** 2:
                        self.labels[i] = t
        return walks

    cdef hits_of(self, int kind, Py_ssize_t but):
        """Mark the hits of one kind of track, but for one track's. Those of no track are things."""
        result = np.empty(self.labels.shape[0] - 1, np.uint8)
        cdef unsigned char[::1] marks = result
        cdef Py_ssize_t i, t
        for i in range(marks.shape[0]):
            t = self.labels[i]
            marks[i] = kind == THING if t < 0 else t != but and self.tracks[t].kind == kind
        return result.view(bool)

    cdef judge_motion(self, Sight scan):
        """Change the kind of each track that has set off or stopped, and renew the anchors."""
        cdef Track* track
        cdef Point shift
        cdef Py_ssize_t t
        self.shifted, self.skids = 0, {}
        for t in range(self.count):
            if self.has_shifted(&self.tracks[t], scan):
                self.shifts[self.shifted] = self.tracks[t].position - self.tracks[t].anchor
                self.shifted += 1
        for t in range(self.count if self.shifted else 0):
            track, shift = &self.tracks[t], self.tracks[t].position - self.tracks[t].anchor
            if self.has_shifted(track, scan) and dot(track.velocity, shift) > SLOWEST * norm(shift):
                if self.has_moved(t, scan):
                    self.numbers += 1
                    track.origin = track.origin if track.number else track.anchor
                    track.kind, track.number = WALKING, track.number or self.numbers
                    self.trails.append((track.anchor, track.position, track.radius))
        for t in range(self.count):
            self.renew(&self.tracks[t], scan)

    cdef inline bint has_shifted(self, Track* track, Sight scan):
        if not track.hits or track.sightings < self.enough:
            return False
        return track.kind != WALKING and is_away(track, scan)

    cdef void renew(self, Track* track, Sight scan):
        cdef double age = scan.time - track.anchor_time
        cdef bint away = is_away(track, scan), renewed = track.sightings == 1
        if scan.time - track.seen > LATELY:  # what it finds next may be a post or a piece of wall
            track.has_walked, track.origin = False, NAN
        elif track.origin != track.origin and track.hits:
            track.origin = track.position
        if track.kind == THING:  # a sliver proves nothing
            renewed |= age > WINDOW or track.anchor_shape.girth < THINNEST
        elif track.kind == WALKING:
            renewed |= away or age > WINDOW
            track.pairings = 0
            track.has_walked |= norm(track.position - track.origin) > 2 * LONGEST_SKID
            if track.hits and not away and age > WINDOW:
                track.kind = STANDING
        if track.kind == STANDING and age > STAYS_A_PERSON:
            track.kind = THING
        if renewed and track.hits:
            track.anchor, track.anchor_shape = track.position, track.shape
            track.anchor_time, track.anchor_scan = scan.time, self.scan_count

    cdef bint has_moved(self, Py_ssize_t t, Sight scan) except -1:
        """Whether it has come into empty ground or left some, and not along with all the rest."""
        cdef Track* track = &self.tracks[t]
        cdef Py_ssize_t last = len(self.scans) - 1, k
        cdef Sight earlier = self.scans[max(last + track.anchor_scan - self.scan_count, 0)]
        cdef double girth = min(track.shape.girth, track.anchor_shape.girth)
        cdef double clear = emptiness(earlier, &track.shape, girth)
        clear = clear or emptiness(scan, &track.anchor_shape, girth)
        # Somebody who comes into view straight at the robot hides their own trail.
        for k in range(-1 if clear else last, -1, -1):
            if scan.time - (<Sight>self.scans[k]).time >= LATELY:
                earlier = self.scans[k]
                clear = emptiness(earlier, &track.shape, girth)
                break
        # A turn during a sweep bends the walls, and sets a piece of one into empty ground.
        cdef double smear = max(earlier.smear, scan.smear) * norm(track.position - scan.origin)
        if not clear or (clear < smear and self.wall_hits() >= WALL):
            return False
        if self.shifted > GROUP and self.has_slid(earlier, scan):
            return False
        if clear > LONGEST_SKID:
            return True
        if norm(track.position - track.anchor) > 2 * LONGEST_SKID and self.shifted <= GROUP:
            return True
        others = np.asarray(scan.hits)[self.hits_of(THING, t)]
        if self.shifted <= 2 and len(others) < WALL:
            return True  # too little is in view to tell a skid from two who walk together
        usual = self.usual_shift()
        own = track.shape.outline[1] - track.anchor_shape.outline[1]
        return not all_shifted(earlier, others, [own, usual, usual / 2])

    cdef Py_ssize_t wall_hits(self):
        cdef Py_ssize_t i, count = 0
        for i in range(self.labels.shape[0] - 1):
            count += self.labels[i] < 0
        return count

    cdef bint has_slid(self, Sight earlier, Sight scan) except -1:
        """Whether any skid at all explains the things. Among many, tracks hop and mislead."""
        if earlier not in self.skids:
            things = np.asarray(scan.hits)[self.hits_of(THING, -1)]
            self.skids[earlier] = all_shifted(earlier, things, _SKIDS)
        return self.skids[earlier]

    cdef Point usual_shift(self):
        """Return the shift that is nearest to all the others."""
        cdef double least = INFINITY, total
        cdef Point usual = 0
        cdef Py_ssize_t i, j
        for i in range(self.shifted):
            total = 0
            for j in range(self.shifted):
                total += norm(self.shifts[i] - self.shifts[j])
            if total < least:
                least, usual = total, self.shifts[i]
        return usual

    cdef drop(self, Sight scan, double elapsed):
        """End the tracks that are lost, and the least of them if the table is nearly full."""
        cdef bint lost[CAPACITY]
        cdef Track* track
        cdef double longest = HIDDEN_FOR
        cdef Py_ssize_t t, kept = 0
        for t in range(self.count):
            track = &self.tracks[t]
            lost[t] = scan.time - track.seen > (MISSED_FOR if track.kind == THING else longest)
            if track.kind != THING:
                track.missed += elapsed * (scan.passes(place_of(track, scan.time)) > track.radius)
                track.missed *= not track.hits
                lost[t] |= track.missed > MISSED_FOR or self.is_a_double(t, scan.time)
        if self.count > CAPACITY - SPARE:
            ranks = [(self.tracks[t].kind, self.tracks[t].hits, t) for t in range(self.count)]
            for _, _, t in sorted(ranks)[:SPARE]:
                lost[t] = True
        for t in range(self.count):
            if not lost[t]:
                self.tracks[kept] = self.tracks[t]
                kept += 1
        self.count = kept

    cdef bint is_a_double(self, Py_ssize_t t, double time):
        """Whether a better track follows the same person."""
        cdef Track* track = &self.tracks[t]
        cdef Track* other
        cdef Py_ssize_t k
        for k in range(self.count):
            other = &self.tracks[k]
            if other.kind == THING or other.seen < track.seen:
                continue
            if other.sightings + (k > t) > track.sightings:
                if square(place_of(other, time) - place_of(track, time)) < SAME * SAME:
                    return True
        return False


cdef inline Point place_of(Track* track, double time):
    return track.position + scaled(track.velocity, time - track.seen)


cdef inline bint shows_standing_legs(Track* track):
    if track.shape.girth <= THINNEST:  # a wall that is seen at a slant falls into such slivers
        return False
    return track.hits and track.kind != WALKING and track.half_width < LEGS


cdef inline Point hips(Track* track, Sight scan):
    """Return the middle of legs. Two that touch are tracked as one disc, which is deeper."""
    cdef Point sight = track.position - scan.origin
    return track.position - scaled(sight, 0.8 * max(track.half_width - LEG, 0) / norm(sight))


cdef inline bint is_away(Track* track, Sight scan):
    """Whether it is further from its anchor than two scans may be misaligned."""
    cdef double slack = STEP + misalignment(norm(track.position - scan.origin))
    return norm(track.position - track.anchor) > slack
