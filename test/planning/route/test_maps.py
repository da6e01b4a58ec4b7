"""Whole trips with a map, a keepout mask or a terrain, and long ones without."""

import cmath
import re

import numpy as np
import pytest
from rehearsal import ZERO, base

from benchmarks.buildings import heavy_patch
from cf_mpc.robot import Grid, Pose, State
from cf_mpc.robot.inputs.frames import NoTransformError
from cf_mpc.sim.ground.shapes import Box, Disc, walls

BRISK = {"max_speed": 1.5, "max_acceleration": 1.5, "max_turn_rate": 2}
RADIUS = 0.25


class Localiser:
    """Says where the map lies, in place of tf2."""

    pose = Pose()

    def lookup(self, target, source):
        if self.pose is None:
            raise NoTransformError(f"no transform from '{source}'")
        return self.pose

    def rigid(self, first, second):
        return False


def grid_of(shapes, value=100, frame="odom"):
    """12 by 8 m, with the start 3 m from its left side."""
    centres = -3 - 4j + 0.05 * (np.arange(240) + 0.5 + 1j * (np.arange(160)[:, None] + 0.5))
    held = np.any([np.zeros(centres.shape), *(shape.holds(centres) for shape in shapes)], axis=0)
    return Grid(frame, 0.05, Pose(-3 - 4j), value * held)


def partition(*doors, width=1.0, depth=0.1):
    """A wall at x = 3 across a room, with doors."""
    edges = [-3, *(y + side * width / 2 for y in doors for side in (-1, 1)), 3]
    pieces = [
        Box(3 + depth / 2 + 0.5j * (low + high), depth + 1j * (high - low))
        for low, high in zip(edges[::2], edges[1::2], strict=True)
    ]
    return [*pieces, *walls(-2 - 3j, 8 - 3j, 8 + 3j, -2 + 3j, -2 - 3j)]


def among(shapes, goal=(6, 0), mapped=None, transforms=None, **scene):
    scene = {"shapes": shapes, "transforms": transforms, "scan_beams": 360} | scene
    trip = base("differential", scene, goal, robot_radius=RADIUS, **BRISK)
    if mapped is not None:
        trip.supervisor.receive_map(grid_of(mapped, frame="map" if transforms else "odom"))
    return trip


def arrives(trip, seconds=30):
    trip.run_until(State.ARRIVED, seconds)
    assert trip.contacts.collisions == 0
    return np.array(trip.path)


def crossing(path, x=3):
    return path[np.argmax(path.real >= x)].imag


def gap(path, box):
    offsets = path - box.centre
    outside = np.abs([offsets.real, offsets.imag]).T - [box.size.real / 2, box.size.imag / 2]
    return np.hypot(*outside.clip(0).T).min()


def test_the_first_route_already_goes_round_a_dead_end_that_only_the_map_shows():
    cup = walls(1 + 1j, 5 + 1j, 5 - 1j, 1 - 1j)
    trip = among(cup, mapped=cup, scan_range=1.5)
    trip.run(0.2)
    assert abs(crossing(trip.supervisor.route())) > 1 + RADIUS
    arrives(trip)
    assert trip.travelled < 8.5


@pytest.mark.parametrize(("height", "round_it"), [(3, True), (8, False)])
def test_unknown_ground_is_crossed_only_if_known_ground_leads_far_round(height, round_it):
    unknown, trip = Box(3, 2 + 1j * height), among([])
    trip.supervisor.receive_map(grid_of([unknown], value=-1))
    assert (gap(arrives(trip), unknown) > 0) == round_it


def test_a_shut_door_and_a_pallet_that_the_map_lacks_are_driven_round():
    extra = [Box(3.05, 0.1 + 1j), Box(4.6 + 1.3j, 0.6 + 0.6j)]
    path = arrives(among([*partition(0, 2), *extra], mapped=partition(0, 2)))
    assert crossing(path) == pytest.approx(2, abs=0.25)


def test_glass_is_respected_even_after_the_obstacles_are_cleared():
    trip = among(partition(0, 2), mapped=partition(2))
    trip.run(0.5)
    trip.supervisor.clear_obstacles()
    assert crossing(arrives(trip)) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize("depth", [0.1, 0.6])
@pytest.mark.parametrize("error", [0.1j, -0.1j, cmath.rect(0.1, 2.4)])
def test_an_error_of_10_cm_does_not_close_a_door_with_10_cm_to_spare(error, depth):
    shapes, localiser = partition(1.5, width=0.6, depth=depth), Localiser()
    localiser.pose = Pose(error)
    trip, blockages = among(shapes, mapped=shapes, transforms=localiser), set()
    trip.each_tick = lambda: blockages.add(trip.supervisor.warnings().get("way"))
    arrives(trip, seconds=12)
    assert blockages == {None}


def test_new_maps_and_corrections_neither_restart_the_trip_nor_slow_it():
    shapes, times = partition(1.0), []
    for restless in (False, True):
        localiser, random = Localiser(), np.random.default_rng(0)
        trip = among(shapes, mapped=shapes, transforms=localiser)
        first = trip.supervisor.trip
        while trip.state is not State.ARRIVED and trip.now < 12:
            trip.run(0.25)
            if restless:
                localiser.pose = Pose(complex(*random.uniform(-0.06, 0.06, 2)))
                trip.supervisor.receive_map(grid_of(shapes, frame="map"))
        assert trip.supervisor.trip is first
        times.append(first.duration)
    assert times[1] <= times[0] + 0.3


def test_a_new_map_that_shuts_the_route_far_ahead_changes_it_at_once():
    cells = np.zeros((40, 200), int)
    trip = among([], goal=(45, 0))
    trip.supervisor.receive_map(Grid("", 0.25, Pose(-1 - 5j), cells))
    trip.run(0.5)
    cells[:30, 160] = 100
    trip.supervisor.receive_map(Grid("", 0.25, Pose(-1 - 5j), cells))
    trip.run(0.3)
    assert trip.supervisor.route().imag.max() > 2.5 + RADIUS


def test_it_waits_while_a_mask_is_missing_or_cannot_be_placed():
    localiser = Localiser()
    trip = among([], transforms=localiser)
    trip.supervisor.maps.expected.add("keepout")
    assert set(trip.run(0.5)) <= {ZERO, None}
    assert trip.supervisor.reason == "no keepout yet"
    localiser.pose = None
    trip.supervisor.receive_keepout(grid_of([], frame="map"))
    assert set(trip.run(0.5)) <= {ZERO, None}
    assert "the keepout cannot be placed: no transform from 'map'" in trip.supervisor.reason


@pytest.mark.parametrize("path", [[6], [0, 6]], ids=["goal", "path"])
def test_a_keepout_zone_is_never_entered_even_where_the_clearance_bends(path):
    zone = Box(3 + 1.8j, 2.5 + 4.4j)
    trip = among(walls(1 - 6j, 1 - 1.05j, 5 - 1.05j), goal=None)
    trip.supervisor.receive_keepout(grid_of([zone]))
    trip.supervisor.receive_path(np.array(path, complex), "odom")
    driven = arrives(trip)
    assert -1 < crossing(driven) < 0
    assert gap(driven, zone) >= RADIUS


@pytest.mark.parametrize(("centre", "who"), [(0, "robot"), (6, "goal")])
def test_it_stands_if_it_or_its_goal_is_in_a_keepout_zone(centre, who):
    trip = among([])
    trip.supervisor.receive_keepout(grid_of([Disc(centre, 1)]))
    trip.run(2)
    assert trip.travelled == 0
    assert f"the {who} is inside a keepout zone" in trip.supervisor.reason


@pytest.mark.parametrize("mapped", [True, False])
def test_with_no_way_it_says_where_the_widest_is_narrowest_and_what_it_needs(mapped):
    shapes = [*partition(-1.5, 1, width=0.4), Box(3.05 - 1.65j, 0.1 + 0.1j)]
    trip = among(shapes, mapped=shapes if mapped else None, scan_field=6.28)
    trip.run_until(State.STOPPED, seconds=20)
    x, y, width, needed = map(float, re.findall(r"-?\d+\.\d+", trip.supervisor.reason))
    assert abs(complex(x, y) - (3.05 + 1j)) < 0.15
    assert width == pytest.approx(0.4, abs=0.03)
    assert needed == pytest.approx(2 * 1.04 * RADIUS, abs=0.02)


def test_a_bad_map_is_named_and_the_trip_goes_on_by_the_last_good_one():
    trip = among([], mapped=[Box(3, 0.1 + 2j)])
    trip.supervisor.receive_map(Grid("odom", 0.05, Pose(), np.zeros((0, 0))))
    assert trip.supervisor.warnings()["map"].startswith("map refused: cells: there are none")
    assert abs(crossing(arrives(trip))) > 1 + RADIUS


def test_with_the_terrains_map_a_cart_goes_round_heavy_ground():
    _, (_, trip, least) = heavy_patch([])
    assert trip.run(60).outcome == "arrived"
    assert trip.record.time < 1.1 * least


def test_a_dead_end_far_deeper_than_the_scanners_range_is_left():
    scene = {"shapes": walls(1j, 30 + 1j, 30 - 1j, -1j), "scan_range": 5, "scan_beams": 180}
    fast = {"max_speed": 3, "max_acceleration": 3, "max_turn_rate": 2}
    trip = base("differential", scene, (32, 0), robot_radius=RADIUS, **fast)
    arrives(trip, seconds=50)
    assert trip.travelled < 3.3 * 30  # in, out and round


@pytest.mark.parametrize("same_trip", [False, True])
def test_a_door_that_opened_out_of_sight_is_looked_at_again(same_trip):
    shapes = [*walls(-1 - 1.5j, 5 - 1.5j, 5 + 2.5j, -1 + 2.5j, -1 - 1.5j)]
    shapes += walls(2 - 1.5j, 2 + 1.4j, 0.5 + 1.4j)
    trip = among(shapes, (3.5, -0.5), start=(1, 2), scan_beams=120)
    trip.world.visitors["door"] = Box(2 + 2j, 0.1 + 1.2j)
    trip.run_until(State.STOPPED, seconds=25)
    assert trip.position.imag < 0.5
    trip.world.visitors.clear()
    if not same_trip:
        trip.supervisor.stop("asked")
        trip.run(2)
        trip.supervisor.receive_goal(3.5 - 0.5j, "odom", now=trip.now)
    arrives(trip, seconds=50 if same_trip else 18)


def test_a_robot_that_is_sent_from_door_to_door_stops_and_says_so():
    trip, shut = among(partition(-2.2, 2.2), scan_field=6.28), []

    def shut_the_nearer_door():
        door = 3.05 + 2.2j * np.sign(trip.position.imag)
        if abs(trip.position.imag) > 1 and door not in shut[-1:]:
            shut.append(door)
            trip.world.visitors["door"] = Box(door, 0.1 + 1j)
            trip.supervisor.clear_obstacles()

    trip.each_tick = shut_the_nearer_door
    while trip.supervisor.trip and trip.now < 150:
        trip.tick()
    assert "no way has led it nearer" in trip.supervisor.reason
