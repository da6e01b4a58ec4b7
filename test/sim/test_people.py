"""Simulated people: their scripts, their legs, and contacts with them."""

import math

import numpy as np
import pytest

from cf_mpc.errors import InputError
from cf_mpc.robot.base.commands import Command
from cf_mpc.sim.ground.people import Walker
from cf_mpc.sim.ground.shapes import Disc
from cf_mpc.sim.ground.worlds import World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import Simulator

ROBOT = {"drive": "holonomic", "start": (0, 0), "motor_lag": 0, "scan_noise": 0}


def among(*people, shapes=(), **settings):
    return Simulator(SimulatorSettings(**ROBOT | settings), World(shapes, people=people))


def trails(simulator, seconds):
    places = []
    for _ in range(round(seconds / 0.1)):
        simulator.move(Command(), 0.1)
        places.append(simulator.world.crowd.places)
    return np.array(places).T


def test_each_keeps_to_their_script():
    late = Walker([5j, 2 + 5j, 2 + 9j], speed=1, starts_at=1)
    stopping = Walker([3j, 99 + 3j], speed=4, stops_at=0.5)
    pacing = Walker([-3j, 2 - 3j], speed=1, repeats=True)
    ended = Walker([-5j, 1 - 5j])
    found = trails(among(late, stopping, pacing, ended), 5)[:, -1]
    assert found == pytest.approx([2 + 7j, 2 + 3j, 1 - 3j, 1 - 5j])


def test_a_scanner_sees_two_legs_that_swing_in_turn():
    simulator, leads = among(Walker([2 - 1j, 2 + 9j]), scan_beams=2000, scan_field=2), []
    for _ in range(25):
        simulator.move(Command(), 0.05)
        scan = simulator.scanner.scan(0, simulator.body.pose)
        (beams,) = np.nonzero(np.isfinite(scan.ranges))
        points = scan.ranges[beams] * np.exp(1j * (scan.angle_min + scan.angle_increment * beams))
        points -= simulator.world.crowd.places[0]
        assert abs(points).max() < 0.27
        leads.append(points[points.real < -0.06].imag.mean())  # of the nearer leg
    assert (min(leads), max(leads)) == pytest.approx((-0.18, 0.18), abs=0.03)


@pytest.mark.parametrize(("looks", "reach"), [("legs", math.inf), ("disc", 1.5), ("trolley", 1.6)])
def test_what_a_beam_at_their_middle_meets(looks, reach):
    (scan,) = among(Walker([2], radius=0.5, looks=looks), scan_beams=3).scans(0)
    assert scan.ranges[1] == pytest.approx(reach)


@pytest.mark.parametrize(
    ("velocity", "way", "towards"),
    [(1, [2], 1), (0, [2, -2], 0), (-0.5, [2, -9], -0.5), (1, [1 + 0.275j], math.sqrt(0.75))],
)
def test_a_contact_is_with_the_body_and_has_the_robots_speed_towards_it(velocity, way, towards):
    simulator = among(Walker(way))
    simulator.move(Command(complex(velocity)), 4)
    (bump,) = simulator.contacts.bumps
    assert (bump.speed, simulator.contacts.collisions) == (pytest.approx(towards, abs=0.02), 1)


def test_a_runner_who_grazes_the_robot_between_two_steps_is_not_missed():
    simulator = among(Walker([-2.0625 + 0.549j, 9 + 0.549j], speed=5))
    simulator.move(Command(), 1)
    assert (simulator.contacts.collisions, simulator.contacts.least_gap) == (
        1,
        pytest.approx(-0.001),
    )


@pytest.mark.parametrize("sees", [False, True])
def test_only_somebody_who_sees_the_robot_goes_round_it(sees):
    simulator = among(Walker([4, -4], sidesteps=True, sees_robot=sees))
    assert abs(trails(simulator, 8)[0, -1] + 4) <= 0.5
    assert simulator.contacts.collisions == (not sees)


def test_they_step_aside_for_each_other_and_for_a_post():
    ways = [-4 + 5j, 4 + 5j], [4 + 5j, -4 + 5j], [-4 - 5j, 4 - 5j]
    people = [Walker(way, sidesteps=True) for way in ways]
    one, other, third = found = trails(among(*people, shapes=[Disc(-5j, 0.4)]), 9)
    assert abs(one - other).min() > 0.5
    assert abs(third + 5j).min() > 0.65
    assert abs(found[:, -1] - [way[1] for way in ways]).max() <= 0.5


def test_the_crowd_follows_its_seed_and_keeps_within_the_walls_and_off_the_start():
    def crowd(seed, seconds):
        simulator = Simulator(SimulatorSettings(world="crowd", drive="differential", seed=seed))
        found = trails(simulator, seconds)
        assert simulator.contacts.collisions == 0
        return found

    found = crowd(1, 20)
    assert (found[:, :10] == crowd(1, 1)).all()
    assert (found[:, :10] != crowd(2, 1)).all()
    assert abs(found.real).max() < 7.2
    assert abs(found.imag).max() < 3.7
    assert abs(np.diff(found)).sum(axis=1).min() > 12


@pytest.mark.parametrize(
    "script", [{"way": []}, {"way": [math.nan]}, {"speed": -1}, {"radius": 0}, {"looks": "hat"}]
)
def test_a_bad_script_is_refused(script):
    with pytest.raises(InputError, match=next(iter(script))):
        Walker(**{"way": [1]} | script)
