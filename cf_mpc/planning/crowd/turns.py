"""Turns: somebody who walks at a wall will go on along it, one way or the other.

They are also still expected straight on, since they may know of a door that the robot does not.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cf_mpc.perception.people.person import Person
from cf_mpc.perception.point_index import PointIndex
from cf_mpc.perception.walls import wall_from

_SLOWEST = 0.3  # m/s, below which a direction is mostly noise
_SPACING = 0.2  # m between the places that are tried, and from each to what stands in its way
_AHEAD = _SPACING * np.arange(1, 17)
_ASIDE = 0.15  # m that a person keeps from a wall
_SHARPEST = -0.5  # the cosine of a turn


class Turn(NamedTuple):
    """After so many seconds, a person may go on with another velocity."""

    person: Person
    after: float
    velocity: complex


def turns_at_walls(people: Sequence[Person], standing: PointIndex) -> list[Turn]:
    """Return the turns that are left to those who have a wall ahead."""
    walking = [each for each in people if abs(each.velocity) > _SLOWEST]
    if not walking:
        return []
    starts, ways = np.array([(p.position, p.velocity / abs(p.velocity)) for p in walking]).T
    points = standing.nearest(starts[:, None] + ways[:, None] * _AHEAD, _SPACING)[1]
    points = points.reshape(len(walking), -1)
    met = ~np.isnan(points)
    turns = []
    for index in np.flatnonzero(met.any(axis=1)).tolist():
        point = complex(points[index, met[index].argmax()])
        if along := wall_from(point, standing):
            turns += _along_wall(walking[index], point, along)
    return turns


def _along_wall(person: Person, point: complex, along: complex) -> list[Turn]:
    offset, velocity = (point - person.position) / along, person.velocity / along
    if offset.imag * velocity.imag <= 0:
        return []
    after = max(abs(offset.imag) - person.radius - _ASIDE, 0.0) / abs(velocity.imag)
    speed = abs(velocity)
    sides = [side for side in (1, -1) if side * velocity.real > _SHARPEST * speed]
    return [Turn(person, after, side * speed * along) for side in sides]
