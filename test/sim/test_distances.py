"""The compiled distances, against plain NumPy that tries every pair."""

import cmath

import numpy as np
import pytest

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.sim.distances import cast, gap_to_outline
from cf_mpc.sim.ground.shapes import Box, Disc, joined

L_SHAPE = np.array([-0.3 - 0.3j, 0.9 - 0.3j, 0.9 + 0.1j, 0.1 + 0.1j, 0.1 + 0.8j, -0.3 + 0.8j])


def scene(seed, count):
    chance = np.random.default_rng(seed)
    places = chance.uniform(0.6, 2.5, 2 * count) * np.exp(1j * chance.uniform(-4, 4, 2 * count))
    boxes = [
        Box(place, 0.8 + 0.2j, cmath.rect(1, chance.uniform(-4, 4))) for place in places[:count]
    ]
    shapes = [*boxes, *(Disc(place, 0.2) for place in places[count:])]
    return shapes, Pose(0.05j, cmath.rect(1, chance.uniform(-4, 4)))


def outline_of(shapes):
    return joined(shape.outline(0j, 9.0) for shape in shapes)


@pytest.mark.parametrize("seed", range(10))
def test_beams(seed):
    (shapes, pose), first, step = scene(seed, 4), seed - 5.0, 0.0125
    outline, directions = outline_of(shapes), np.exp(1j * (first + step * np.arange(500)))
    ranges = np.full(500, np.inf)
    cast(outline, pose, first, step, directions, ranges)
    centres, starts, ends = (
        pose.inverse().place(each) / directions[:, None]
        for each in (outline.centres, outline.starts, outline.ends)
    )
    with np.errstate(all="ignore"):
        on_circles = centres.real - np.sqrt(outline.radii**2 - centres.imag**2)
        on_edges = (starts + (ends - starts) * starts.imag / (starts - ends).imag).real
    hits = np.hstack([on_circles, np.where(starts.imag * ends.imag <= 0, on_edges, np.nan)])
    assert ranges == pytest.approx(np.where(hits > 0, hits, np.inf).min(axis=1))


@pytest.mark.parametrize("seed", range(30))
def test_the_gap_of_a_polygon_that_is_not_convex(seed):
    shapes, pose = scene(seed, 1)
    outline, shares = outline_of(shapes), np.linspace(0, 1, 200)[:, None]
    rim = pose.place(L_SHAPE + shares * (np.roll(L_SHAPE, 1) - L_SHAPE)).ravel()
    edges = (outline.starts + shares * (outline.ends - outline.starts)).ravel()
    plain = min(abs(rim[:, None] - edges).min(), abs(rim - outline.centres).min() - 0.2)
    found = gap_to_outline(L_SHAPE, outline, pose)
    assert max(found, 0) == pytest.approx(max(plain, 0), abs=0.004)


def test_a_thing_wholly_within_the_polygon_touches_it_and_one_in_its_notch_does_not():
    def gap(shape):
        return gap_to_outline(L_SHAPE, shape.outline(0j, 9.0), Pose())

    assert gap(Box(0.6 - 0.1j, 0.05 + 0.05j)) == 0 > gap(Disc(0.6 - 0.1j, 0.02))
    assert gap(Disc(0.4 + 0.4j, 0.1)) == pytest.approx(0.2)
