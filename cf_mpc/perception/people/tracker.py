"""Tracker: decides which tracks are people, and how long each track lasts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cf_mpc.perception.people import tracks
from cf_mpc.perception.people.evidence import (
    LONGEST_SKID,
    THINNEST,
    all_shifted,
    emptiness,
    misalignment,
)
from cf_mpc.perception.people.person import Person
from cf_mpc.perception.people.segments import Segments
from cf_mpc.perception.scan import PlacedScan

THING, WALKING, STANDING = range(3)
"""The kinds of track. Somebody who stands is in the obstacle memory too, so routes go round."""

HIDDEN_FOR = 4.0  # s that a person's track lasts out of sight
MOST_TRACKS = 150

_MISSED_FOR = 0.5  # s that any other lasts, or a person's whose place is seen to be empty
_LATELY = 0.25  # s since the latest sighting, beyond which somebody is hidden
_WINDOW = 1.5  # s in which a track must get away from its anchor, to be moving
_STAYS_A_PERSON = 5.0  # s after somebody has come to stand
_SLOWEST = 0.15  # m/s
_STEP = 0.08  # m that a track must move, beyond what a misalignment explains
_SPARE = 20  # places in the table that are kept free for newcomers
_GROUP = 6  # things that may set off together; when more do, it is the robot that has slid
_WALL = 100  # returns
_LEGS = 0.2  # m of half-width, at most
_SAME = 0.25  # m between two tracks of one person


class Tracker:
    """Takes the scans of every scanner, in about their order.

    A track has an anchor: a sighting of a moment ago, against which its motion is judged.

    Attributes:
        trails: From where, to where, and how wide, for each who has just been found to move.
    """

    def __init__(self) -> None:
        self._table = np.zeros(MOST_TRACKS, tracks.TRACK)
        self._count = self._numbers = self._scan_count = 0
        self._scans: dict[int, PlacedScan] = {}
        self._people: list[tuple[float, Person]] = []
        self._time = -math.inf
        self.trails: list[tuple[complex, complex, float]] = []

    def people(self, time: float) -> list[Person]:
        """Return everybody, as predicted for a time."""
        return [
            person.after(max(time - seen, 0.0))
            for seen, person in self._people
            if time - seen <= HIDDEN_FOR
        ]

    def bystanders(self) -> list[Person]:
        """Return the things that have never moved, but are as thick as legs."""
        table = self._table[: self._count]
        legs = (table["kind"] == THING) & (table["girth"] > THINNEST) & (table["sightings"] >= 5)
        legs &= (table["half_width"] < _LEGS) & (np.abs(table["velocity"]) < 2 * _SLOWEST)
        rows = zip(
            *(table[name][legs].tolist() for name in ("position", "radius", "pp")), strict=True
        )
        return [Person(0, place, 0j, radius, math.sqrt(pp), _SLOWEST) for place, radius, pp in rows]

    def take(self, scan: PlacedScan, segments: Segments) -> Any:
        """Update the tracks; return a mask of the returns of those who walk, or None if none do."""
        elapsed, self._time = max(scan.time - self._time, 0.0), max(scan.time, self._time)
        self._recall(scan)
        self._count, labels = tracks.update(
            self._table, self._count, segments.table, scan.hits, scan.time
        )
        table, self.trails = self._table[: self._count], []
        self._judge_motion(table, scan, labels)
        kinds = table["kind"]
        walking = (
            np.append(kinds == WALKING, False)[labels[scan.beams.believed]] if kinds.any() else None
        )
        self._drop(table, scan, elapsed)
        self._list_people(self._table[: self._count])
        return walking

    def _recall(self, scan: PlacedScan) -> None:
        """Keep the scans that may still be anchors."""
        self._scan_count += 1
        self._scans[self._scan_count] = scan
        while abs(scan.time - self._scans[oldest := next(iter(self._scans))].time) > 2 * _WINDOW:
            del self._scans[oldest]

    def _judge_motion(self, table: Any, scan: PlacedScan, labels: Any) -> None:
        """Change the kind of each track that has set off or stopped, and renew the anchors."""
        kinds, seen = table["kind"], table["returns"] > 0
        shifts, ages = table["position"] - table["anchor"], scan.time - table["anchor_time"]
        away = np.abs(shifts) > _STEP + misalignment(np.abs(table["position"] - scan.origin))
        onward = (table["velocity"] * shifts.conj()).real > _SLOWEST * np.abs(shifts)
        shifted = away & seen & (table["sightings"] >= 3) & (kinds != WALKING)
        for index in np.flatnonzero(shifted & onward):
            track = table[index]
            if self._has_moved(
                track,
                scan,
                (labels != index) & np.append(kinds == THING, True)[labels],
                shifts[shifted],
            ):
                self._numbers += 1
                track["kind"], track["number"] = WALKING, track["number"] or self._numbers
                self.trails.append((track["anchor"], track["position"], track["radius"]))
        renewed = (table["sightings"] == 1) | ((kinds == THING) & (ages > _WINDOW))
        renewed |= (table["anchor_girth"] < THINNEST) & (kinds == THING)  # a sliver proves nothing
        if kinds.any():
            renewed |= (kinds == WALKING) & (away | (ages > _WINDOW))
            kinds[seen & (kinds == WALKING) & ~away & (ages > _WINDOW)] = STANDING
            kinds[(kinds == STANDING) & (ages > _STAYS_A_PERSON)] = THING
        if len(fresh := np.flatnonzero(renewed & seen)):
            table["anchor"][fresh] = table["position"][fresh]
            table["anchor_outline"][fresh] = table["outline"][fresh]
            table["anchor_girth"][fresh] = table["girth"][fresh]
            table["anchor_time"][fresh], table["anchor_scan"][fresh] = scan.time, self._scan_count

    def _has_moved(self, track: Any, scan: PlacedScan, others: Any, shifts: Any) -> bool:
        """Whether it has come into empty ground or left some, and not along with all the rest."""
        earlier = self._scans.get(track["anchor_scan"]) or next(iter(self._scans.values()))
        girth = min(track["girth"], track["anchor_girth"])
        clear = emptiness(earlier, track["outline"], girth)
        clear = clear or emptiness(scan, track["anchor_outline"], girth)
        if not clear:  # somebody who comes into view straight at the robot hides their own trail
            lately = [each for each in self._scans.values() if scan.time - each.time >= _LATELY]
            clear = emptiness(lately[-1], track["outline"], girth) if lately else 0.0
        gone = abs(track["position"] - track["anchor"]) > 2 * LONGEST_SKID and len(shifts) <= _GROUP
        if not clear or clear > LONGEST_SKID or gone:
            return bool(clear)
        if len(shifts) <= 2 and others.sum() < _WALL:
            return True  # too little is in view to tell a skid from two who walk together
        usual = shifts[np.abs(shifts - shifts[:, None]).sum(axis=1).argmin()]
        skids = [track["outline"][1] - track["anchor_outline"][1], usual, usual / 2]
        return not all_shifted(earlier, scan.hits[others], skids)

    def _drop(self, table: Any, scan: PlacedScan, elapsed: float) -> None:
        """End the tracks that are lost, and the lesser of two that follow one person."""
        unseen = scan.time - table["seen"]
        lost = unseen > _MISSED_FOR
        if len(people := np.flatnonzero(table["kind"])):
            places = (table["position"] + unseen * table["velocity"])[people]
            empty = scan.beyond(places) > table["radius"][people]
            missed = (table["missed"][people] + elapsed * empty) * (table["returns"][people] == 0)
            table["missed"][people] = missed
            rank = table["sightings"][people] + 1e-3 * people
            doubles = (np.abs(places - places[:, None]) < _SAME) & (rank > rank[:, None])
            doubles &= unseen[people] <= unseen[people, None]
            lost[people] = (missed > _MISSED_FOR) | (unseen[people] > HIDDEN_FOR) | doubles.any(1)
        if len(table) > MOST_TRACKS - _SPARE:
            lost[np.lexsort((table["returns"], table["kind"]))[:_SPARE]] = True
        if lost.any():
            kept = table[~lost]
            table[:] = np.zeros((), tracks.TRACK)
            table[: len(kept)], self._count = kept, len(kept)

    def _list_people(self, table: Any) -> None:
        self._people = []
        if table["kind"].any():
            fields = ["number", "position", "velocity", "radius", "pp", "vv", "seen"]
            rows = table[table["kind"] != THING][fields].tolist()
            for number, position, velocity, radius, pp, vv, seen in rows:
                doubts, hidden = (math.sqrt(pp), math.sqrt(vv)), self._time - seen > _LATELY
                person = Person(number, position, velocity, radius, *doubts, hidden)
                self._people.append((seen, person))
