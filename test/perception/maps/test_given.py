"""Grids are checked, placed and read."""

import cmath

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from cf_mpc.errors import InputError
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.maps.given import Maps
from cf_mpc.perception.maps.grid import Grid, in_rows
from cf_mpc.perception.maps.layer import Layer

GOOD = Grid("map", 0.5, Pose(1 + 2j, 1j), [[0, 100, -1], [0, 64, 65]])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"cells": np.zeros((0, 0))}, "empty"),
        ({"cells": []}, "empty"),
        ({"cells": [0, 100]}, "in rows"),
        ({"cells": [[0, 100], [0]]}, "rows of equal length"),
        ({"cells": np.ones((2, 2), bool)}, "from -1 to 100"),
        ({"cells": [[0, 101]]}, "one is 101"),
        ({"cells": [[0, np.nan]]}, "one is nan"),
        ({"cells": np.broadcast_to(np.int8(0), (8001, 8000))}, "limit of 64,000,000"),
        ({"resolution": 0}, "resolution: must be from 0.001"),
        ({"resolution": np.nan}, "resolution"),
        ({"origin": Pose(complex(np.nan))}, "origin"),
        ({"origin": Pose(0j, 0j)}, "origin"),
        ({"origin": (0, 0)}, "origin: must be a Pose"),
    ],
)
def test_a_bad_grid_is_refused_by_name_and_the_last_good_one_stays(change, words):
    maps = Maps(lambda frame: Pose())
    maps.receive("keepout", GOOD)
    maps.receive("keepout", GOOD._replace(**change))
    assert maps.refusals["keepout"].startswith("keepout refused: ")
    assert words in maps.refusals["keepout"]
    assert maps.layers["keepout"].grid.cells.tolist() == GOOD.cells
    maps.receive("keepout", GOOD)
    assert not maps.refusals


def test_a_message_with_the_wrong_number_of_cells_says_both_numbers():
    assert in_rows(range(6), width=3, height=2).tolist() == [[0, 1, 2], [3, 4, 5]]
    with pytest.raises(InputError, match="there are 5, but 3 by 2 are 6"):
        in_rows(range(5), width=3, height=2)


def test_the_cells_are_copied_and_unsigned_bytes_mean_the_same():
    cells = np.array(GOOD.cells).astype(np.uint8)
    layer = Layer(GOOD._replace(cells=cells))
    cells[:] = 0
    assert layer.grid.cells.tolist() == GOOD.cells


def test_cells_of_65_or_more_are_occupied_where_the_frame_and_the_origin_put_them():
    layer = Layer(GOOD)
    layer.place(Pose(10 + 0j))
    centres = 11 + 2j + 0.5j * (np.arange(3) + 0.5 + 1j * (np.arange(2)[:, None] + 0.5))
    assert np.vectorize(layer.is_occupied)(centres).tolist() == [[0, 1, 0], [0, 0, 1]]


def test_the_outline_is_the_corners_between_occupied_cells_and_others():
    cells = 100 * (np.random.default_rng(0).random((60, 70)) < 0.6)
    pose = Pose(3 - 1j, cmath.rect(1, 0.7))
    padded = np.pad(cells, 1) > 0
    around = padded[1:, 1:].astype(int) + padded[:-1, 1:] + padded[1:, :-1] + padded[:-1, :-1]
    rows, columns = np.nonzero(around % 4)
    found = pose.inverse().place(Layer(Grid("", 0.1, pose, cells)).outline(3, 12, 0.1)) / 0.1
    assert set(np.round(found).tolist()) == set((columns + 1j * rows).tolist())


def test_a_coarse_grid_has_no_holes_in_its_outline():
    points = Layer(Grid("", 2.0, Pose(), [[100]])).outline(0j, 1, 0.05)
    assert np.abs(np.diff(points, append=points[0])) == pytest.approx(0.05)


def test_values_are_linear_between_the_centres():
    random = np.random.default_rng(1)
    cells, table = random.integers(-1, 101, (5, 7)), random.random(102)
    places, layer = random.uniform(-1, 8, (200, 2)) @ [1, 1j], Layer(Grid("", 1, Pose(), cells))
    at = [places.imag - 0.5, places.real - 0.5]
    expected = map_coordinates(table[cells + 1], at, order=1, mode="nearest")
    assert layer.read(table, places) == pytest.approx(expected)
    assert layer.read(table, np.array([-0.1 + 1j]), beyond=7.0) == [7.0]
