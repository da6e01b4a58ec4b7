"""What counts as a wall."""

import numpy as np
import pytest

from cf_mpc.kinematics.geometry import NO_POINTS
from cf_mpc.perception.point_index import PointIndex
from cf_mpc.perception.walls import wall_from

PLACE, SLANT = 3 - 2j, np.exp(0.7j)
LINE = np.arange(0, 3, 0.04) + 0j


def wall_among(points):
    noise = np.random.default_rng(0).normal(0, 0.01, (len(points), 2)) @ [1, 1j]
    return wall_from(PLACE, PointIndex(PLACE + SLANT * points + noise, 0.3))


def test_a_wall_is_found_from_its_end_and_from_its_middle():
    assert wall_among(LINE) == pytest.approx(SLANT, abs=0.05)
    assert wall_among(LINE - 1.5) ** 2 == pytest.approx(SLANT**2, abs=0.1)


def test_from_a_corner_it_is_one_of_the_two():
    assert (wall_among(np.append(LINE, 1j * LINE)) / SLANT) ** 4 == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    "points",
    [NO_POINTS, LINE[:18], LINE[::8], 0.6 - 0.6 * np.exp(2j * LINE)],
    ids=["nothing", "crate", "row of posts", "column"],
)
def test_smaller_things_are_no_wall(points):
    assert wall_among(points) is None
