"""Whole trips among people."""

import numpy as np
import pytest

from benchmarks import crowd
from benchmarks.crowd_episodes import GOAL, KINDS, straight_time
from cf_mpc.planning.crowd.blind_corners import GENTLE
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.sim.ground.people import Walker
from cf_mpc.sim.ground.shapes import walls
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulated_trip import SimulatedTrip

CLOSE = ("crowd", "throng")  # in these, somebody may well walk into the robot
CASES = [
    *((kind, "ours") for kind in KINDS if kind not in CLOSE),
    *((kind, variant) for kind in ("abreast", "runner") for variant in ("coarse", "holonomic")),
    *((kind, variant) for kind in ("abreast", "runner") for variant in ("long", "car")),
]


def trip(world, each_tick=lambda trip: None, scan_rate=10.0, **settings):
    body = {"drive": "differential", "robot_radius": 0.3}
    scene = SimulatorSettings(start=(0, 0), scan_beams=360, scan_rate=scan_rate, **body)
    settings = CounterfactualSettings(goal=(6, 0), **body | settings)
    record = SimulatedTrip(settings, scene, world).run(40, each_tick)
    assert (record.outcome, record.collisions) == ("arrived", 0)
    return record


@pytest.mark.parametrize(("kind", "variant"), CASES)
def test_it_crosses_the_first_episode_of_each_kind_untouched(kind, variant):
    result = crowd.drive(kind, 0, crowd.VARIANTS[variant])
    assert result.arrived
    assert result.time < 2 * straight_time(GOAL.real)


@pytest.mark.parametrize("number", range(1, KINDS["doorway"][1]))
def test_it_keeps_clear_of_somebody_who_steps_from_a_door_and_turns_towards_it(number):
    assert crowd.drive("doorway", number, crowd.VARIANTS["ours"]).arrived


@pytest.mark.parametrize("kind", CLOSE)
def test_where_it_cannot_always_keep_clear_it_drives_hard_into_nobody(kind):
    result = crowd.drive(kind, 0, crowd.VARIANTS["ours"])
    assert result.arrived or result.bump < crowd.HARD


def test_hard_clearances_often_have_no_solution_in_a_throng():
    tallies = [crowd.drive("throng", number, crowd.VARIANTS["hard"]).tally for number in range(4)]
    assert sum(each.unsolved for each in tallies) > sum(each.plans for each in tallies) / 10


@pytest.mark.parametrize("velocity", [-0.5j, -0.6 - 0.6j, -0.5])
def test_a_slow_robot_gives_way_without_running_along_and_without_dithering(velocity):
    ways = []

    def note_the_way(trip):
        if len(way := trip.supervisor.chosen_way()):
            assert "people" in trip.supervisor.step.specifications()
            ways.append(way)

    record = trip(
        World(people=[Walker(3 + velocity * np.array([-6.5, 30]), abs(velocity))]), note_the_way
    )
    assert ways
    assert np.abs(np.diff(record.path)).sum() < 7.2
    assert record.time < 18
    assert record.least_gap > 0.3
    sideways = np.imag(record.path)
    assert min(sideways.max(), -sideways.min()) < 0.3


def test_a_slow_scanner_widens_the_berth():
    usual, slow = (
        trip(World(people=[Walker([7, -9])]), scan_rate=rate, max_speed=1.2).least_gap
        for rate in (10.0, 5.0)
    )
    assert slow > usual + 0.1


def test_it_squeezes_past_somebody_who_dawdles_in_a_narrow_corridor():
    corridor = [*walls(-2 + 0.85j, 9 + 0.85j), *walls(-2 - 0.85j, 9 - 0.85j)]
    assert trip(World(corridor, people=[Walker([5 + 0.4j, -9 + 0.4j], 0.3)])).time < 20


def test_it_does_not_flee_for_ever_from_two_who_leave_it_room_in_a_corridor():
    corridor = [*walls(-30 + 1.1j, 9 + 1.1j), *walls(-30 - 1.1j, 9 - 1.1j)]
    people = [Walker([7 + 1j * y, -40 + 1j * y], 0.5) for y in (0.75, -0.75)]
    record = trip(World(corridor, people=people), max_speed=1.2, max_acceleration=1.5)
    along = np.real(record.path)
    assert (np.maximum.accumulate(along) - along).max() < 1.5


def test_the_route_stays_taut_while_the_robot_goes_round_people():
    excess = []

    def note(trip):
        if len(trip.supervisor.chosen_way()):
            route = trip.supervisor.route()
            excess.append(np.abs(np.diff(route)).sum() - abs(route[-1] - route[0]))

    people = [Walker([7.5 + 1j * y, -9 + 1j * y], 1.2, looks="disc") for y in (-0.7, 0, 0.7)]
    record = trip(World(people=people), note, max_speed=1.2, max_acceleration=1.5)
    assert np.abs(np.imag(record.path)).max() > 1.5
    assert np.percentile(excess, 90) < 0.05


def test_in_a_crowd_it_keeps_clear_of_the_body_above_legs_that_have_never_moved():
    people = [Walker([3 + 0.3j], radius=0.3), Walker([-1 + 3j, 20 + 3j], 0.5)]
    assert trip(World(people=people)).least_gap > 0.2


def speed_at_a_doorway(side, door=1.0):
    """Return the speed just before the opening in a wall that lies `side` from the route."""
    wall = [*walls(-2 + side, 3 + side), *walls(3 + door + side, 9 + side)]
    record = trip(World(wall), max_speed=1.2, max_acceleration=1.5)
    return next(abs(body.twist) for body in record.bodies if body.position.real > 2.7)


def test_it_slows_for_a_doorway_that_is_near_not_for_a_far_one_and_hardly_for_a_crack():
    for side in (0.5j, -1.3j):
        assert speed_at_a_doorway(side) == pytest.approx(GENTLE, abs=0.05)
    assert speed_at_a_doorway(-2j) > 1.15
    assert speed_at_a_doorway(0.5j, door=0.25) > 0.9 * 1.2
