"""Blanks: tells open space from a dark thing, where a scanner reports both as zero or NaN.

Open space begins where a wall runs out of range. A dark thing cuts off a wall that is well within
range. So a run of blanks is open if each of its edges lies near `range_max`. An edge may also be
hidden, by the end of the field, by the robot, or by a small thing in front.
"""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import Any

import numpy as np

from cf_mpc.checks import Array
from cf_mpc.perception.cleaning.beams import BLANK, CLEAR, Fan

_NEARLY = 0.9  # of the range
_DROPOUT, _DROPOUT_BEAMS = math.radians(3), 4  # a shorter run does not end a surface
_SMALL = 1.2  # m from end to end
_STEP = 0.3  # m by which the next surface must lie behind


class _Edge(Enum):
    """What a run of blanks ends on."""

    FAR = auto()
    WALL = auto()
    SMALL_THING = auto()
    """Beyond it the next run begins."""
    HIDDEN = auto()


def open_beams(fan: Fan, kinds: Any, ranges: Array, reach: float) -> Any:
    """Return the blank beams that are open space. `ranges` has every return, however far."""
    starts, stops = fan.runs(kinds == BLANK)
    far = _runs_out(fan, ranges, starts - 1, -1, reach), _runs_out(fan, ranges, stops, 1, reach)
    is_open = far[0] & far[1]
    (long,) = np.nonzero(stops - starts > max(_DROPOUT_BEAMS, _DROPOUT / abs(fan.step)))
    if (far[0] | far[1])[long].any() and not is_open[long].all():
        edges = []
        for index, run in enumerate(long):
            before = stops[long[index - 1]] - (0 if index else fan.size)
            after = starts[long[(index + 1) % len(long)]] + (index + 1) // len(long) * fan.size
            sides = fan.between(before, starts[run])[::-1], fan.between(stops[run], after)
            edges.append(
                [_Edge.FAR if far[i][run] else _edge(fan, kinds, ranges, sides[i]) for i in (0, 1)]
            )
        is_open[long] = _open_runs(edges, fan.all_round)
    return fan.members(starts[is_open], stops[is_open])


def _runs_out(fan: Fan, ranges: Array, edges: Any, away: int, reach: float) -> Any:
    """Mark the edges at which a wall leaves the range, or would by the next beam."""
    last, before = ranges[edges % fan.size], ranges[(edges + away) % fan.size]
    earlier = ranges[(edges + 2 * away) % fan.size]
    # Along a straight wall, one over the range changes evenly.
    straight = np.abs(1 / last - 2 / before + 1 / earlier) < (1 - _NEARLY) / reach
    onward = np.where(straight, np.minimum(2 / last - 1 / before, 1 / last), 1 / last)
    return (onward <= 1 / (_NEARLY * reach)) & (fan.all_round | (edges >= 0) & (edges < fan.size))


def _edge(fan: Fan, kinds: Any, ranges: Array, beams: Any) -> _Edge:
    """Judge an edge that is not far, by the beams from it up to the next long run."""
    if (kinds[beams] == CLEAR).any():  # then the scanner has another way to say open space
        return _Edge.WALL
    hits = beams[ranges[beams] > 0]
    if not len(hits):
        return _Edge.SMALL_THING if len(beams) else _Edge.HIDDEN
    (steps,) = np.nonzero(np.diff(ranges[hits]) > _STEP)
    thing = hits[: steps[0] + 1] if len(steps) else hits
    points = ranges[thing] * fan.directions[thing]
    # A wall that is seen at a slant falls away in steps too, but goes on in the same line.
    if np.abs(points - points[0]).max() > _SMALL or (len(steps) and len(thing) < 3):
        return _Edge.WALL
    return _Edge.HIDDEN if len(steps) else _Edge.SMALL_THING


def _open_runs(edges: list[list[_Edge]], all_round: bool) -> list[bool]:
    """Mark the runs that end on no wall, and lead past small things to an edge that is far."""
    count, possible = len(edges), [_Edge.WALL not in pair for pair in edges]
    is_open = [possible[i] and _Edge.FAR in edges[i] for i in range(count)]
    for _ in range(count):
        for i in range(count - (not all_round)):
            j = (i + 1) % count
            if possible[i] and possible[j] and _Edge.SMALL_THING is edges[i][1] is edges[j][0]:
                is_open[i] = is_open[j] = is_open[i] or is_open[j]
    return is_open
