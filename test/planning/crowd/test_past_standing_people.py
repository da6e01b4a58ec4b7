"""Whole trips past somebody who stands, and of whom the scanner sees only the legs."""

import pytest

from benchmarks import crowd
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.sim.ground.people import Walker
from cf_mpc.sim.ground.shapes import walls
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip


def trip(world, variant="ours", **settings):
    body = dict(crowd.VARIANTS[variant].body)
    settings = CounterfactualSettings(max_speed=0.5, **{"goal": (8, 0)} | body | settings)
    scene = SimulatorSettings(start=(0, 0), scan_beams=720, **body)
    return SimulatedTrip(settings, scene, world)


def corridor(width):
    side = 0.5j * width
    return walls(-2 + side, 10 + side, 10 - side, -2 - side, -2 + side)


@pytest.mark.parametrize("variant", ["ours", "holonomic", "long", "car"])
def test_it_goes_round_the_body_of_somebody_who_stopped_long_ago(variant):
    record = trip(World(corridor(2.6), people=[Walker([3 + 0.1j, 5 + 0.1j])]), variant).run(30)
    assert record.outcome == "arrived"
    assert record.least_gap > 0.08


@pytest.mark.parametrize("variant", ["ours", "car"])
def test_it_goes_round_somebody_who_has_stood_alone_all_along(variant):
    record = trip(World(people=[Walker([4 + 0.1j])]), variant).run(30)
    assert record.outcome == "arrived"
    assert record.least_gap > 0.08


def test_a_wider_clearance_spares_legs_that_count_as_posts():
    record = trip(World(corridor(2.2), people=[Walker([4 + 0.3j])]), clearance=0.3).run(30)
    assert record.outcome == "arrived"
    assert record.least_gap > 0.08


def test_it_waits_where_there_is_room_past_the_legs_but_not_past_the_body():
    record = trip(World(corridor(1.6), people=[Walker([2 + 0.02j, 4 + 0.02j])])).run(25)
    assert record.path[-1].real < 3.6
    assert record.least_gap > 0.08


def test_the_guard_keeps_off_a_body_that_the_route_ignores():
    ignorant = trip(World(people=[Walker([7 - 2j, 7 + 0.1j])]), goal=(10, 0))
    ignorant.supervisor._parts._known._bodies = None
    record = ignorant.run(20)
    assert record.path[-1].real > 6.3
    assert record.least_gap > 0.02
