"""Whole trips, without ROS."""

import gc
import sys

import numpy as np
import pytest
from rehearsal import ROUGH, Rehearsal, assert_within_limits, base, random_trip

from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.robot.supervisor import State
from cf_mpc.sim.ground.shapes import Disc


def assert_good(trips):
    time_used, overshoot, final_distance = np.max(trips, axis=0)
    assert time_used <= 1
    assert overshoot <= 0.1
    assert final_distance <= 0.1


@pytest.mark.parametrize("first_seed", range(0, 200, 25))
def test_200_trips_arrive_in_time_within_the_limits_and_stay(first_seed):
    seeds = range(first_seed, first_seed + 25)
    assert_good([random_trip(seed, allowance=(1.05, 1.5)) for seed in seeds])


@pytest.mark.parametrize(
    "changes",
    [
        {"kind": LqrSettings},
        {"max_speed": 1.5, "max_acceleration": 0.2},
        {"max_speed": 2, "max_acceleration": 3, "max_turn_rate": 3},
        {"max_speed": 0.2, "max_acceleration": 0.1, "max_turn_rate": 0.3},
        {"base": ROUGH | {"motor_lag": 0.4, "position_noise": 0.02, "velocity_noise": 0.03}},
        {"base": ROUGH | {"publish_friction": True, "terrain": "uniform_5"}},
    ],
)
def test_so_do_trips_with_the_lqr_other_limits_and_other_bases(changes):
    assert_good([random_trip(seed, **changes) for seed in range(16)])


@pytest.mark.parametrize("seed", range(5))
def test_the_cart_arrives_on_estimated_friction(seed):
    settings = CounterfactualSettings(goal=(0, 0))
    trip = Rehearsal(settings, 2, publish_friction=False, velocity_noise=0.01, seed=seed)
    trip.run_until(State.ARRIVED)
    assert trip.supervisor.friction.source == "estimate"
    assert trip.supervisor.trip.steps <= 30


@pytest.mark.parametrize("terrain", ["ice", "printed"])
@pytest.mark.parametrize("limits", [{"max_speed": 1}, {"max_speed": 1, "max_acceleration": 0.5}])
def test_a_cart_with_limits_keeps_them_on_a_long_trip(terrain, limits):
    settings = CounterfactualSettings(goal=(0, 0), **limits)
    trip, speeds = Rehearsal(settings, terrain=terrain, start=(60, 80)), []
    while trip.supervisor.state is not State.ARRIVED:
        command = trip.tick()
        speeds.append(abs(trip.simulator.body.twist))
        assert command is None or abs(command.linear) <= settings.max_acceleration + 1e-12
        assert trip.now < 140, trip.supervisor.reason
    assert 0.99 < max(speeds) <= 1.001


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize("change", [-3, 0.05, 2j])
def test_a_new_goal_at_full_speed_is_reached_within_the_limits(drive, change):
    settings = CounterfactualSettings(drive=drive, goal=(99, 0), max_speed=2, max_acceleration=0.2)
    trip = Rehearsal(settings, start=(0, 0), **ROUGH)
    commands = trip.run(15)
    goal = trip.position + change
    trip.supervisor.receive_goal(goal, "odom")
    commands += trip.run_until(State.ARRIVED) + trip.run(3)
    assert abs(trip.position - goal) <= 0.1
    assert_within_limits(commands, settings)


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize(
    "settings",
    [
        {"period": 0.5, "horizon": 3, "terminal": True},
        {"period": 5, "horizon": 300},
        {"period": 0.05, "horizon": 1},
        {"goal_tolerance": 0.002},
        {"max_speed": 50, "max_acceleration": 50, "max_turn_rate": 20},
    ],
)
def test_any_period_horizon_and_tolerance_arrive(drive, settings):
    trip = base(drive, goal=(-1, 2), **settings)
    assert_within_limits(trip.run_until(State.ARRIVED, 12) + trip.run(2), trip.supervisor.settings)
    assert abs(trip.position - (-1 + 2j)) <= trip.supervisor.settings.goal_tolerance


def test_driving_on_and_on_leaves_memory_flat():
    trip = base(
        scene=ROUGH | {"shapes": [Disc(1.5 + 1j, 0.3)], "scan_beams": 90},
        goal=None,
        robot_radius=0.3,
    )
    blocks = []
    for _ in range(8):
        for goal in (3 + 2j, 0j):
            trip.supervisor.receive_goal(goal, "odom")
            trip.run_until(State.DRIVING)
            trip.run_until(State.ARRIVED)
        trip.path.clear()
        gc.collect()
        blocks.append(sys.getallocatedblocks())
    # Over 1,500 plans lie between these two, so even one block kept for each would show.
    assert blocks[-1] - blocks[1] < 500
