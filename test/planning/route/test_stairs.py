"""A grid planner's stairs stand for a line."""

import cmath
from itertools import pairwise

import numpy as np
import pytest

from cf_mpc.planning.route.user_path import UserPath

TURN = np.linspace(0, 2 * np.pi, 400)


def on_a_grid(curve, cell, diagonals):
    """Return the cells that a dense curve passes, as a planner with 8 or 4 neighbours would."""
    cells = np.round(curve / cell)
    cells = cells[np.append(True, np.diff(cells) != 0)]
    path = [cells[0]]
    for this, following in pairwise(cells[1:]):
        if not diagonals or abs(following - path[-1]) > 1.5:
            path.append(this)
    return cell * np.array([*path, cells[-1]])


def followed(path):
    return UserPath(path).stretch(0, 100, 0.05)


@pytest.mark.parametrize("diagonals", [True, False])
@pytest.mark.parametrize("cell", [0.025, 0.05, 0.1])
def test_at_any_slope_the_stairs_become_their_line(cell, diagonals):
    for degrees in (2, 5, 11, 22, 30, 38, 44, 57, 80, 100, 200, 300):
        way, frame = cmath.rect(1, np.radians(degrees)), cmath.rect(1, 0.3)
        stairs = on_a_grid(np.linspace(0.003, 8, 8001) * way, cell, diagonals)
        line = followed(stairs * frame) / (way * frame)
        assert np.abs(line.imag).max() < cell / np.sqrt(2)  # as far as a cell's centre can be
        assert np.abs(np.angle(np.diff(line[20:-20]))).max() < 0.08, degrees


@pytest.mark.parametrize("cell", [0.05, 0.1])
def test_stairs_round_a_bend_keep_to_the_bend(cell):
    line = followed(on_a_grid(1.5 * np.exp(1j * np.linspace(0.1, 5, 8000)), cell, True))
    assert np.abs(np.abs(line) - 1.5).max() < 0.8 * cell
    assert np.diff(np.unwrap(np.angle(np.diff(line[10:-10])))).min() > -0.02


@pytest.mark.parametrize(
    "path",
    [np.sin(TURN) + 0.5j * np.sin(2 * TURN), [0, 2, 2 + 0.2j, 0.2j, 0.4j], [0, 2, 2 + 0.1j, 0.1j]],
)
def test_a_path_without_stairs_is_left_alone(path):
    path = np.array(path, complex)
    assert UserPath(path).length == pytest.approx(np.abs(np.diff(path)).sum(), rel=1e-3)
