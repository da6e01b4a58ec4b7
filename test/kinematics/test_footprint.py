import numpy as np
import pytest

from cf_mpc.errors import InputError
from cf_mpc.kinematics.footprint import Footprint, checked_corners

BOX = ((-0.3, -0.2), (0.6, -0.2), (0.6, 0.2), (-0.3, 0.2))
FORK = ((-1, -1), (2, -1), (2, -0.5), (0.5, -0.5), (0.5, 0.5), (2, 0.5), (2, 1), (-1, 1))


def plain_distances(pairs, points):
    """By the nearest side, and the winding number."""
    tails = np.array(pairs) @ [1, 1j]
    spans, offsets = np.roll(tails, -1) - tails, points[:, None] - tails
    apart = np.abs(offsets - spans * np.clip((offsets / spans).real, 0, 1)).min(axis=1)
    winding = np.angle(np.roll(offsets, -1, axis=1) / offsets).sum(axis=1)
    return np.where(np.abs(winding) > 1, -apart, apart)


@pytest.mark.parametrize("pairs", [BOX, FORK, FORK[::-1]])
def test_distances_agree_with_numpy(pairs):
    random = np.random.default_rng(0)
    points, positions = (random.normal(0, 1.5, (n, 2)) @ [1, 1j] for n in (500, 4))
    headings, footprint = np.exp(1j * random.normal(0, 2, 4)), Footprint.polygon(pairs)
    assert footprint.distances(points) == pytest.approx(plain_distances(pairs, points))
    each = [
        plain_distances(pairs, row) for row in (points - positions[:, None]) / headings[:, None]
    ]
    swept = footprint.swept_distances(points, positions, headings, 0.7)
    assert swept == pytest.approx(np.minimum(np.min(each, axis=0), 0.7))


def test_the_radii_are_those_of_the_furthest_corner_and_the_nearest_side():
    box, disc = Footprint.polygon(BOX), Footprint(0.3)
    assert (box.radius, box.inscribed) == pytest.approx((np.hypot(0.6, 0.2), 0.2))
    assert (disc.radius, disc.inscribed) == (0.3, 0.3)


@pytest.mark.parametrize("footprint", [Footprint(0.3), *map(Footprint.polygon, [BOX, FORK[::-1]])])
def test_the_outline_is_closely_sampled_and_its_normals_point_outwards(footprint):
    points, normals = footprint.outline(0.05)
    assert np.abs(points - np.roll(points, 1)).max() <= 0.05 + 1e-9
    assert footprint.distances(points) == pytest.approx(0, abs=1e-9)
    assert footprint.distances(points + 0.01 * normals).min() > -1e-9
    assert np.median(footprint.distances(points + 0.01 * normals)) == pytest.approx(0.01)


@pytest.mark.parametrize(
    "value",
    [
        "[[-0.3, -0.2], [0.6, -0.2], [0.6, 0.2], [-0.3, 0.2]]",
        "[ [-.3,-2e-1],[+0.6,-0.2],\n [0.6, 0.2] , [-0.3, 0.2], ]",
        "[-0.3, -0.2, 0.6, -0.2, 0.6, 0.2, -0.3, 0.2]",
        np.ravel(BOX).tolist(),
        np.array(BOX),
        [*BOX, BOX[0]],
    ],
)
def test_every_spelling_gives_the_same_corners(value):
    assert checked_corners("footprint", value) == BOX


@pytest.mark.parametrize("value", ["[]", "", []])
def test_an_empty_list_is_no_footprint(value):
    assert checked_corners("footprint", value) is None


def test_a_corner_may_lie_in_the_middle_of_a_side_and_the_turning_point_on_one():
    assert checked_corners("footprint", [[0, -1], [1, -1], [2, -1], [2, 1], [0, 1]])


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([BOX[i] for i in (0, 2, 1, 3)], "crosses itself"),
        ([[-1, -1], [0, 0], [1, 1], [1, -1], [0, 0], [-1, 1]], "crosses itself"),
        (BOX[:2], "fewer than three corners"),
        ([*BOX[:2], BOX[0]], "fewer than three corners"),
        (1000 * np.array(BOX), "millimetres"),
        (np.array(BOX) / 1000, "in metres"),
        (np.array(BOX) + 0.5, "does not hold the turning point"),
        (np.subtract(FORK, [1, 0]), "does not hold the turning point"),
        ([[-1, 0], [0, 0], [1, 0]], "on one line"),
        ([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]], r"must be \[x, y\]"),
        ("[[0, 0], [1, nan], [0, 1]]", "NaN"),
        ("[[0, 0], [1, one], [0, 1]]", "expected a number"),
        ("[[0, 0], [1, 0], 0, 1]", "must be like"),
        (0.3, r"must be \[x, y\]"),
    ],
)
def test_a_bad_outline_is_refused_by_name(value, cause):
    with pytest.raises(InputError, match=f"footprint: .*{cause}"):
        checked_corners("footprint", value)
