"""What the tf2 adapter knows without tf2."""

import math

import pytest
from scipy.spatial.transform import Rotation

from cf_mpc.nodes.controller.links import Links, planar_pose


@pytest.fixture
def links():
    tree = Links()
    tree.move(0.0, "map", "odom", 500.0)
    tree.move(0.0, "odom", "base", 500.0)
    tree.fix("base", "laser")
    tree.fix("base", "camera")
    return tree


def test_frames_are_rigid_if_only_static_transforms_join_them(links):
    assert links.rigid("laser", "camera")
    assert links.rigid("base", "laser")
    assert not links.rigid("laser", "odom")
    assert not links.rigid("base", "unknown")


def test_only_a_moving_transform_between_the_two_frames_goes_stale(links):
    links.move(9.5, "odom", "base", 509.5)
    assert links.staleness(10.0, "odom", "laser") is None
    assert links.staleness(1e6, "base", "laser") is None
    assert "from 'map' to 'odom'" in links.staleness(10.0, "laser", "map")


def test_a_stamp_that_stands_still_is_nothing_new(links):
    links.move(9.9, "map", "odom", 500.0)
    assert links.staleness(10.0, "odom", "map")


def test_a_slow_localiser_gets_three_of_its_intervals(links):
    links.move(3.0, "map", "odom", 503.0)
    assert links.staleness(11.0, "odom", "map") is None
    assert links.staleness(13.0, "odom", "map")


def test_a_reset_clock_is_told_from_messages_out_of_order(links):
    assert not links.move(0.1, "map", "odom", 499.9)
    assert links.move(0.2, "map", "odom", 1.0)


def test_a_loop_of_frames_ends(links):
    links.fix("laser", "map")
    assert not links.rigid("map", "unknown")


@pytest.mark.parametrize("angles", [(0, 0, 2), (math.pi, 0, 1), (0, math.pi, -1), (0, math.pi, 0)])
def test_a_level_frame_places_points_as_in_space_even_upside_down(angles):
    rotation = Rotation.from_euler("xyz", angles)
    x, y, _ = rotation.apply([0.3, 0.7, 0])
    pose = planar_pose(1 + 2j, tuple(rotation.as_quat()))
    assert pose.place(0.3 + 0.7j) == pytest.approx(complex(1 + x, 2 + y))


def test_a_cameras_optical_frame_has_no_place_in_the_plane():
    assert planar_pose(0j, (-0.5, 0.5, -0.5, 0.5)) is None
