import cmath
import math

import numpy as np
import pytest
from scipy import ndimage

from cf_mpc.errors import InputError
from cf_mpc.kinematics.geometry import Pose
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.sim.contacts import BodyShape
from cf_mpc.sim.ground.named_worlds import NAMED_WORLDS
from cf_mpc.sim.ground.shapes import Box, Cells, Disc, walls
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.scanner import Scanner
from cf_mpc.sim.settings import SimulatorSettings, world_defaults
from cf_mpc.sim.simulated_trip import SimulatedTrip
from cf_mpc.sim.simulator import Simulator

UTM = 500_000 + 5_400_000j


def scan(shapes, pose=Pose(), **settings):  # noqa: B008
    scanner = Scanner(SimulatorSettings(**{"scan_noise": 0} | settings), World(shapes))
    result = scanner.scan(0.0, pose)
    return result.angle_min + result.angle_increment * np.arange(result.ranges.size), result.ranges


def jumble(chance, origin):
    def place():
        return origin + cmath.rect(chance.uniform(1.2, 4), chance.uniform(-4, 4))

    solid = chance.random((30, 40)) < 0.05
    grid = Cells(solid, 0.2, Pose(origin + 0.7 - 2j, cmath.rect(1, -0.3)))
    boxes = [Box(place(), 1 + 0.4j, cmath.rect(1, chance.uniform(-4, 4))) for _ in range(5)]
    return [grid, *boxes, *(Disc(place(), 0.3) for _ in range(5))]


def driven(world, seconds, speed=1.0, **settings):
    given = {"drive": "holonomic", "start": (0, 0), "motor_lag": 0, "command_timeout": 60}
    simulator = Simulator(SimulatorSettings(**given | settings), world)
    simulator.advance(0)
    simulator.receive(0, Command(complex(speed)))
    simulator.advance(seconds)
    return simulator


@pytest.mark.parametrize(("origin", "field"), [(0j, 4.7), (0j, math.tau), (UTM, math.tau)])
def test_each_beam_ends_where_it_first_meets_something_solid(origin, field):
    shapes = jumble(np.random.default_rng(3), origin)
    angles, ranges = scan(shapes, Pose(origin, cmath.rect(1, 2)), scan_field=field, scan_range=5)
    directions, hit = np.exp(1j * (angles + 2)), np.isfinite(ranges)

    def solid(points):
        return np.any([shape.holds(origin + points) for shape in shapes], axis=0)

    assert 200 < hit.sum() < 720
    assert solid(directions[hit] * (ranges[hit] + 1e-5)).all()
    way = np.linspace(0, 1, 400)[:, None] * (np.minimum(ranges, 5) - 1e-5)
    assert not solid(directions * way).any()


def test_no_beam_slips_through_the_corners_of_a_room():
    solid = np.pad(np.zeros((4, 4), bool), 1, constant_values=True)
    angles, ranges = scan([Cells(solid, 1.0)], Pose(3 + 3j), scan_field=math.tau, scan_beams=8)
    assert angles == pytest.approx(np.radians(range(-180, 180, 45)))
    assert ranges == pytest.approx([2, 8**0.5] * 4)


def test_a_scanner_sees_from_where_it_is_mounted_with_its_noise():
    mounted = {"scan_pose": (0.5, 0, math.pi), "scan_field": 0.01, "scan_noise": 0.03}
    _, ranges = scan([Box(-3 + 0j, 2 + 9j)], **mounted)
    assert (ranges.mean(), ranges.std()) == pytest.approx((2.5, 0.03), abs=0.004)


def test_scans_come_at_their_rate_late_and_not_all():
    link = {"scan_rate": 8, "delay": 1 / 32, "scan_delay": 1 / 32, "loss": 0.2, "scan_beams": 2}
    simulator, ages = driven(World(), 0, **link), []
    for now in np.arange(0, 100, 1 / 32):
        simulator.advance(now)
        ages += [now - each.stamp for each in simulator.scans(now)]
    assert len(ages) == pytest.approx(640, abs=35)
    assert set(ages) == {1 / 16}


def test_the_scanner_keeps_up_along_a_kilometre_of_corridor():
    world = World([*walls(1j, 1000 + 1j), *(Disc(x - 1j, 0.1) for x in range(1000))])
    scanner = Scanner(SimulatorSettings(scan_noise=0, scan_field=math.pi, scan_beams=3), world)
    for x in (0, 1, 2, 500, 999):
        assert scanner.scan(0, Pose(x + 0j)).ranges == pytest.approx([0.9, math.inf, 0.95])


@pytest.mark.parametrize(
    ("shape", "gap"),
    [
        (Disc(2 + 0j, 0.5), 1.0),
        (Disc(3.5 + 4.25j, 4), 1.0),
        (Box(2j, 9 + 1j), 1.25),
        (Box(2 + 0j, (1 + 1j) * 2**0.5, cmath.rect(1, math.pi / 4)), 0.5),
        (Box(1.5 + 1.25j, 0.2 + 9j, cmath.rect(1, math.pi / 4)), 2**0.5 - 0.1),
        (Box(0.3 + 0j, 0.01 + 9j), 0.0),
        (Box(0j, 4 + 4j), 0.0),
        (Cells(np.ones((1, 1), bool), 1.0, Pose(1 - 0.5j)), 0.5),
    ],
)
def test_the_gap_of_a_rectangle_is_exact(shape, gap):
    assert BodyShape(size=1 + 0.5j).gap(World([shape]), Pose()) == pytest.approx(gap)


def test_the_least_gap_is_found_between_ticks():
    contacts = driven(World([Disc(3.01 + 0.5j, 0.1)]), 3, speed=2, robot_radius=0.3).contacts
    assert (contacts.collisions, contacts.least_gap) == (0, pytest.approx(0.1, abs=1e-4))


def test_each_collision_counts_once_however_thick_or_thin_the_wall():
    world = World([Box(3 + 0j, 2 + 9j), Box(8 + 0j, 0.001 + 9j)])
    contacts = driven(world, 1, speed=10, robot_radius=0.02).contacts
    assert contacts.places == pytest.approx([1.98, 7.98], abs=0.006)


def test_a_footprint_collides_with_its_tail_and_with_the_nose_that_it_swings():
    long = {
        "drive": "differential",
        "footprint": "[[-0.2, -0.1], [1, -0.1], [1, 0.1], [-0.2, 0.1]]",
    }
    backwards = driven(World([Disc(-1, 0.1)]), 1, speed=-1, **long)
    assert backwards.contacts.places == pytest.approx([-0.7], abs=0.006)
    for post, collisions in ((1.01j, 1), (1.02j, 0)):  # the corners reach 1.005 m
        turning = driven(World([Disc(post, 0.01)]), 0, speed=0, **long)
        turning.move(Command(0j, 3), 1)
        assert turning.contacts.collisions == collisions


@pytest.mark.parametrize("name", NAMED_WORLDS)
@pytest.mark.parametrize(
    "given",
    [
        {},
        {"drive": "acceleration"},
        {"drive": "holonomic", "robot_radius": 0.2},
        {"footprint": "[[-0.1, -0.1], [0.1, 0], [-0.1, 0.1]]"},
    ],
)
def test_a_worlds_robot_gives_way_to_the_users(name, given):
    values = world_defaults(name, given) | given
    known = CounterfactualSettings.parameters()
    assert CounterfactualSettings(**{k: v for k, v in values.items() if k in known}).avoids


def test_a_visitor_is_seen_and_felt_until_it_leaves():
    simulator = driven(World(), 0, speed=0, scan_beams=3, scan_noise=0)
    seen = []
    for now, place in enumerate([2, 0.5, None], start=1):
        simulator.world.visitors = {"person": Disc(place, 0.25)} if place else {}
        simulator.advance(now)
        seen += [(each.ranges[1], simulator.contacts.collisions) for each in simulator.scans(now)]
    assert seen == [(1.75, 0), (0.25, 1), (math.inf, 1)]


@pytest.mark.parametrize("name", NAMED_WORLDS)
def test_a_built_in_world_is_closed_and_has_a_way_but_not_a_straight_one(name):
    settings = SimulatorSettings(world=name)
    world = settings.load_world()
    cells, ends = world.cells(0.01), np.array([settings.start, NAMED_WORLDS[name].goal])
    regions, _ = ndimage.label(ndimage.distance_transform_edt(~cells.solid) * 0.01 > 0.36)
    corner = cells.origin.position
    columns, rows = ((ends - [corner.real, corner.imag]) / 0.01).astype(int).T
    assert regions[rows[0], columns[0]] == regions[rows[1], columns[1]] > 0
    assert not regions[[0, -1]].any()
    assert cells.holds(np.linspace(*(ends @ [1, 1j]), 1000)).any()


def test_a_robot_with_a_radius_scans_open_ground_too():
    assert Simulator(SimulatorSettings()).scans(0) == []
    (open_ground,) = Simulator(SimulatorSettings(robot_radius=0.2)).scans(0)
    assert (open_ground.ranges == math.inf).all()


def test_a_controller_that_is_given_the_map_knows_the_dead_end_from_the_start():
    scene = SimulatorSettings(world="dead_end", drive="differential")
    told = CounterfactualSettings(**world_defaults("dead_end"))
    guessing, knowing = SimulatedTrip(told, scene), SimulatedTrip(told, scene)
    knowing.give_the_map()
    for trip in guessing, knowing:
        trip.run(1)
    # The only way passes below the wall at y = -1.6.
    assert knowing.supervisor.route().imag.min() < -1.9 < guessing.supervisor.route().imag.min()


def test_a_start_inside_a_wall_is_refused():
    with pytest.raises(InputError, match=r"start: \(1.5, 1\) is inside an obstacle of doors"):
        Simulator(SimulatorSettings(world="doors", start=(1.5, 1)))
