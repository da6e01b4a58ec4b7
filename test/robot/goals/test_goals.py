"""Goals that are sent once, sent again, published over and over, and that move."""

import cmath
import random

import numpy as np
import pytest
from rehearsal import ROUGH, TICK, ZERO, assert_within_limits, base

from cf_mpc.robot.supervisor import State

each_stream = pytest.mark.parametrize(
    ("noise", "every"), [(0, 0.05), (0, 0.2), (0, 3), (0.002, 0.2), (0.03, 0.2), (0.03, 1)]
)


def jittering(goal, noise):
    chance = random.Random(1)
    return lambda: goal + complex(chance.gauss(0, noise), chance.gauss(0, noise))


def assert_stays_stopped(trip, seconds=20):
    assert set(trip.run(seconds)) <= {ZERO, None}
    assert trip.state is State.STOPPED


@each_stream
def test_a_goal_that_is_published_over_and_over_lifts_no_stop(noise, every):
    trip = base(goal=None)
    trip.publish(jittering(20, noise), every)
    trip.run(7)
    assert trip.speed > 0.4
    trip.supervisor.stop("asked")
    assert_stays_stopped(trip)
    assert "over and over" in trip.supervisor.refusal
    trip.publish(jittering(trip.position + 1j, noise), every)
    trip.run_until(State.ARRIVED)


@each_stream
def test_it_is_one_trip_which_ends_in_silence(noise, every):
    trip = base(goal=None, scene=ROUGH)
    trip.publish(jittering(4, noise), every)
    trip.run(3.1)
    first = trip.supervisor.trip
    trip.run_until(State.ARRIVED, seconds=10)
    trip.run(2)
    assert set(trip.run(20)) == {None}
    assert trip.supervisor.trip is first
    assert abs(trip.position - 4) <= 0.1


@each_stream
def test_it_restarts_no_guard(noise, every):
    trip = base(goal=None)
    trip.publish(jittering(20, noise), every)
    trip.run(7)
    frozen = trip.position
    trip.tamper = lambda reading: reading._replace(position=frozen)
    trip.run(40)
    assert trip.state is State.STOPPED
    assert abs(trip.position - frozen) < 1


def test_it_restarts_no_timer():
    trip = base("acceleration", {"terrain": "ice"}, None, progress_timeout=2)
    trip.publish(jittering(5, 0.01))
    trip.held, chance = True, random.Random(0)
    trip.tamper = lambda reading: reading._replace(position=complex(chance.gauss(0, 1e-4)))
    trip.run_until(State.STOPPED, seconds=3)
    assert "no progress towards the goal for 2 s" in trip.supervisor.reason


@pytest.mark.parametrize("pause", [0.1, 1, 30])
def test_a_goal_that_was_sent_once_resumes_when_it_is_sent_again_every_time(pause):
    trip = base(goal=None)
    for _ in range(4):
        trip.supervisor.receive_goal(20, "odom")
        trip.run(1.5)
        assert trip.speed > 0.2
        trip.supervisor.stop("asked")
        assert_stays_stopped(trip, pause)


def test_a_publisher_that_has_paused_is_heard_afresh():
    trip = base(goal=None)
    trip.publish(lambda: 20)
    trip.run(3)
    trip.supervisor.stop("asked")
    trip.each_tick = lambda: None
    trip.run(6)
    trip.supervisor.receive_goal(20, "odom")
    trip.run_until(State.DRIVING, seconds=0.1)


def test_an_explicit_goal_is_never_a_repeat():
    trip = base(goal=None)
    trip.publish(lambda: 20)
    trip.run(3)
    trip.supervisor.stop("asked")
    trip.supervisor.receive_goal(20, "odom", explicit=True)
    trip.run_until(State.DRIVING, seconds=0.1)


def following(drive, every, speed=0.35):
    trip = base(drive, ROUGH, None)
    person = lambda: 3j + cmath.rect(3, speed * trip.now / 3 - 1.2)  # noqa: E731
    trip.publish(person, every)
    return trip, person


@pytest.mark.parametrize("every", [0.1, 0.2, 0.5])
@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_goal_that_moves_is_tracked_smoothly(drive, every):
    trip, person = following(drive, every)
    commands = trip.run(15)
    later = trip.run(20)
    assert_within_limits(commands + later, trip.supervisor.settings)
    assert min(abs(command.linear) for command in later) > 0.2
    assert abs(trip.position - person()) < 0.6


@pytest.mark.parametrize("every", [0.1, 0.5, 1])
def test_the_guards_work_while_it_moves(every):
    trip, _ = following("differential", every, speed=0.45)
    trip.run(10)
    before, seen = trip.travelled, []
    trip.tamper = lambda r: seen.append(r) or seen[0]._replace(stamp=r.stamp)
    trip.run_until(State.STOPPED, seconds=5)
    assert_stays_stopped(trip)
    assert trip.travelled - before < 1


def test_a_goal_that_runs_away_is_no_lack_of_progress():
    trip = base(goal=None)
    trip.publish(lambda: 2 + trip.now)
    trip.run(0.2)
    for _ in range(round(25 / TICK)):
        trip.tick()
        assert trip.state is State.DRIVING


def test_a_goal_that_moves_on_after_the_robot_has_arrived_is_followed():
    trip = base(goal=None)
    trip.publish(lambda: 1 + np.clip(trip.now - 10, 0, 10) * 0.2)
    trip.run_until(State.ARRIVED)
    trip.run(25)
    assert trip.state is State.ARRIVED
    assert abs(trip.position - 3) <= 0.15


def test_the_first_goal_may_have_a_heading():
    robot = base(goal=(0.3, 0), goal_yaw=1.0, heading_tolerance=0.1)
    robot.run_until(State.ARRIVED)
    assert robot.supervisor.odometry.motion.heading == pytest.approx(np.exp(1j), abs=0.1)
