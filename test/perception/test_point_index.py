"""The index and the thinning, against plain NumPy."""

import numpy as np
import pytest

from cf_mpc.perception.point_index import PointIndex, merged, outermost

UTM = complex(505759.7, -3564595.3)
each_cloud = pytest.mark.parametrize(
    ("count", "spread", "origin"), [(1, 1, 0), (500, 2, 0), (500, 40, UTM), (3000, 5, -3j)]
)


def cloud(count, spread, origin, seed=0):
    return origin + np.random.default_rng(seed).normal(0, spread, (count, 2)) @ [1, 1j]


@each_cloud
@pytest.mark.parametrize("reach", [0.1, 0.9, 30, np.inf])
def test_queries_give_what_measuring_every_point_gives(count, spread, origin, reach):
    points, places = cloud(count, spread, origin), cloud(200, spread, origin, seed=1)
    index, table = PointIndex(points, 0.25), np.abs(places[:, None] - points)
    found = table.min(axis=1) < reach
    distances, nearest = index.nearest(places, reach)
    assert distances == pytest.approx(np.minimum(table.min(axis=1), reach))
    assert np.array_equal(nearest[found], points[table.argmin(axis=1)][found])
    assert np.isnan(nearest[~found]).all()
    assert np.array_equal(index.clear_of(places, reach), places[~found])
    offsets = points - places[0]
    inside = np.maximum(abs(offsets.real), abs(offsets.imag)) <= reach
    assert np.array_equal(np.sort(index.within(places[0], reach)), np.sort(points[inside]))


def test_no_points_and_a_place_that_is_nan_find_nothing():
    assert PointIndex(np.zeros(0, complex), 1).nearest(np.array([0j]), 2)[0] == [2]
    assert PointIndex(np.array([0j]), 1).nearest(np.array([complex(np.nan)]), 2)[0] == [2]


@each_cloud
def test_thinning_keeps_each_cells_mean_or_its_outermost_points(count, spread, origin):
    points = cloud(count, spread, origin)
    cells = np.floor(points.real / 2) + 1j * np.floor(points.imag / 2)
    groups = [points[cells == cell] for cell in np.unique(cells)]
    assert np.sort(merged(points, 2)) == pytest.approx(
        np.sort([g.mean() for g in groups]), abs=1e-6
    )
    ways = 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j
    extremes = {group[np.argmax((group * way).real)] for group in groups for way in ways}
    assert set(points[outermost(points, 2)]) == extremes
