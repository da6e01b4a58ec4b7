"""People who walk at a wall, which runs along y = 2 and has a door from x = 4 to 5."""

import numpy as np
import pytest

from cf_mpc.perception.people.person import Person
from cf_mpc.perception.point_index import PointIndex
from cf_mpc.planning.crowd.turns import turns_at_walls

WALL = np.append(np.arange(-5, 4, 0.04), np.arange(5, 9, 0.04)) + 2j
STANDING = PointIndex(np.append(WALL, -2j + 0.1 * np.exp(1j * np.arange(6))), 0.3)


def turns(position, velocity):
    return turns_at_walls([Person(1, position, velocity, 0.25, 0.03, 0.25)], STANDING)


def test_head_on_they_may_turn_either_way_just_before_it():
    found = turns(0j, 1.6j)
    assert sorted(each.velocity.real for each in found) == pytest.approx([-1.6, 1.6])
    assert [each.after for each in found] == pytest.approx([1, 1])


@pytest.mark.parametrize("side", [1, -1])
def test_at_a_slant_they_do_not_turn_back(side):
    (turn,) = turns(1j, 0.8 * side + 0.6j)
    assert (turn.after, turn.velocity) == pytest.approx((1, side))


@pytest.mark.parametrize(
    ("position", "velocity"),
    [(4.5, 1j), (0j, -1j), (1.5j, 1), (1.9j, 1 - 0.1j), (0j, 0.1j), (0j, 0j)],
    ids=["to the door", "to a post", "along it", "off it", "swaying", "standing"],
)
def test_others_go_straight_on(position, velocity):
    assert turns(position, velocity) == []
