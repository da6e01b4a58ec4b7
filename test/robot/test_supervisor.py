import math

import pytest
from rehearsal import TICK, ZERO, Rehearsal, Spoilt, assert_within_limits

from cf_mpc import InputError
from cf_mpc.robot.base.drive import Command
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.robot.supervisor import State


def under_way(drive="differential", **settings):
    trip = Rehearsal(
        CounterfactualSettings(drive=drive, goal=(5, 0), **settings), start=(0, 0), terrain="ice"
    )
    trip.run(1.5)
    assert trip.supervisor.state is State.DRIVING
    assert abs(trip.simulator.body.twist) > 0.2
    return trip


@pytest.mark.parametrize("drive", ["acceleration", "holonomic", "differential"])
def test_without_a_goal_it_waits_in_silence(drive):
    trip = Rehearsal(CounterfactualSettings(drive=drive))
    assert set(trip.run(3)) == {None}
    assert (trip.supervisor.state, trip.supervisor.reason) == (State.WAITING, "no goal yet")


@pytest.mark.parametrize("timeout", [0.2, 0.5, 1.0])
def test_a_zero_follows_stale_odometry_in_time_and_the_trip_resumes(timeout):
    trip = under_way(odom_timeout=timeout)
    trip.tamper = lambda reading: None
    commands = trip.run(timeout + 0.1)
    assert commands[-1] == ZERO
    assert commands[-4] != ZERO
    assert set(trip.run(30)) == {ZERO}
    assert "stale odometry" in trip.supervisor.reason
    trip.tamper = lambda reading: reading
    assert_within_limits(trip.run_until(State.ARRIVED), trip.supervisor.settings)


def test_a_driver_that_repeats_its_last_message_does_not_keep_the_robot_going():
    trip, seen = under_way(), []
    trip.tamper = lambda reading: seen.append(reading) or seen[0]
    assert trip.run(0.65)[-1] == ZERO
    assert "the same message repeats" in trip.supervisor.reason


def test_a_cart_brakes_while_odometry_is_valid_and_gets_zero_when_it_is_not():
    trip = under_way("acceleration", max_acceleration=2)
    trip.supervisor.stop("asked")
    assert trip.tick().linear == pytest.approx(-2)
    trip.tamper = lambda reading: None
    assert trip.run(0.6)[-1] == ZERO
    trip.tamper = lambda reading: reading
    trip.run(4)
    assert abs(trip.simulator.body.twist) < 1e-3


def test_a_stop_is_immediate_and_lasts_until_the_next_goal():
    trip = under_way()
    trip.supervisor.stop("asked")
    commands = trip.run(5)
    assert (commands[0], commands[-1]) == (ZERO, None)
    assert set(commands) == {ZERO, None}
    trip.supervisor.receive_goal(0j, "")
    trip.run_until(State.ARRIVED)


def test_no_goal_restarts_a_robot_that_is_shutting_down():
    trip = under_way("acceleration")
    trip.supervisor.shut_down()
    trip.supervisor.receive_goal(9 + 0j, "odom")
    assert trip.tick().linear.real < 0


def test_after_arriving_it_sends_zeros_and_then_leaves_the_robot_to_teleoperation():
    trip = under_way()
    trip.run_until(State.ARRIVED)
    assert 0.5 <= trip.run(2).count(ZERO) * TICK <= 1.5
    for _ in range(100):
        trip.simulator.receive(trip.now, Command(0.5 + 0j))
        assert trip.tick() is None
    assert trip.position.real > 7


def test_a_cart_that_has_arrived_is_held_on_the_goal():
    trip = under_way("acceleration")
    trip.run_until(State.ARRIVED)
    steps = trip.supervisor.trip.steps
    trip.run(20)
    assert abs(trip.position - 5) < 1e-3
    assert trip.supervisor.trip.steps == steps


@pytest.mark.parametrize("drive", ["acceleration", "holonomic", "differential"])
def test_a_blocked_robot_stops(drive):
    trip = under_way(drive)
    stuck = trip.position
    trip.tamper = lambda reading: reading._replace(position=stuck, twist=0j)
    trip.run_until(State.STOPPED, seconds=20)
    assert "no progress" in trip.supervisor.reason


def test_a_robot_that_is_wired_backwards_stops_within_two_metres():
    trip = Rehearsal(CounterfactualSettings(drive="holonomic", goal=(5, 0)), start=(0, 0))
    trip.tamper = lambda r: r._replace(position=-r.position, twist=-r.twist)
    trip.run_until(State.STOPPED)
    assert "moving away" in trip.supervisor.reason
    assert abs(trip.position) < 2


def test_a_failed_solve_stops():
    class Starved(CounterfactualSettings):
        def planner(self, horizon, **options):
            return super().planner(horizon, max_iterations=1, **options)

    trip = Rehearsal(Starved(drive="differential", goal=(5, 0)))
    assert trip.tick() == ZERO
    assert trip.supervisor.reason == "the solve failed with the status iteration_limit"


def test_it_is_the_planner_that_moves_the_robot():
    class Idle(CounterfactualSettings):
        def tracking_planner(self, **options):
            return Spoilt(super().tracking_planner(**options), lambda inputs: 0 * inputs)

    trip = Rehearsal(Idle(drive="holonomic", goal=(5, 0)), start=(0, 0))
    trip.run(5)
    assert abs(trip.position) < 1e-6


def test_a_goal_in_another_frame_or_with_nan_is_refused():
    trip = under_way()
    trip.supervisor.receive_goal(0j, "map")
    assert all(word in trip.supervisor.refusal for word in ("'map'", "'odom'", "Fixed Frame"))
    trip.supervisor.receive_goal(complex(0, math.nan), "odom")
    assert "NaN" in trip.supervisor.refusal
    assert trip.supervisor.trip.goal == 5


def test_a_goal_that_came_before_the_odometry_has_its_frame_checked_too():
    trip = Rehearsal(CounterfactualSettings(drive="holonomic"))
    trip.supervisor.receive_goal(0j, "map")
    assert set(trip.run(1)) == {None}
    assert "'map'" in trip.supervisor.refusal


def test_a_change_of_the_odometry_frame_stops():
    trip = under_way()
    trip.tamper = lambda reading: reading._replace(frame="map")
    assert trip.tick() == ZERO
    assert "'odom' to 'map'" in trip.supervisor.reason


@pytest.mark.parametrize("ticks", range(1, 12))
def test_a_change_of_frame_during_the_last_ramp_still_ends_in_zeros(ticks):
    trip = under_way()
    while abs(trip.position - 5) > 0.12:
        trip.tick()
    commands = trip.run(ticks * TICK)
    trip.tamper = lambda reading: reading._replace(frame="map")
    sent = list(filter(None, commands + trip.run(3)))
    assert set(sent[-10:]) == {ZERO}


def test_a_simulated_clock_that_is_reset_does_not_stall_the_plans():
    trip = under_way()
    trip.ticks = 0
    trip.run_until(State.ARRIVED, seconds=15)
    assert abs(trip.position - 5) <= 0.1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"period": 0}, "period: must be a number from 0.01 to 5; got 0"),
        ({"max_speed": math.nan}, "max_speed: must be a number"),
        ({"goal": [1, 2, 3]}, "goal: must be"),
        ({"drive": "holonomic", "max_speed": math.inf}, "max_speed: must be finite"),
        ({"drive": "holonomic", "solver": "arrow_hurwicz"}, "solver: must be newton"),
        ({"drive": "holonomic", "thrifty": True}, "thrifty"),
        ({"robot_radius": 0.3}, "robot_radius: needs limits"),
        ({"heading_tolerance": 0.1}, "heading_tolerance: needs the drive"),
        ({"drive": "holonomic", "min_speed": 0.6}, "min_speed: must not be above max_speed"),
        ({"scan_pose": [0, 0]}, r"scan_pose: must be \[x, y, yaw\]"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        CounterfactualSettings(**settings)
