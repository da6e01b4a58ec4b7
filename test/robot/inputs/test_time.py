"""Late odometry, coarse clocks, and limits that change on the way."""

from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from rehearsal import TICK, assert_within_limits, base

from cf_mpc import InputError
from cf_mpc.robot.supervisor import State


def delay_odometry(trip, seconds, *, restamp):
    queue = deque(maxlen=round(seconds / TICK) + 1)

    def tamper(reading):
        queue.append(reading)
        if len(queue) < queue.maxlen:
            return None
        return queue[0]._replace(stamp=reading.stamp) if restamp else queue[0]

    trip.tamper = tamper


def overshoot(trip, goal):
    return max(point.real for point in trip.path) - goal


@pytest.mark.parametrize("restamp", [False, True])
@pytest.mark.parametrize("seconds", [0.3, 0.55, 0.9])
def test_late_odometry_is_allowed_for(seconds, restamp):
    trip = base(goal=(3, 0))
    delay_odometry(trip, seconds, restamp=restamp)
    trip.run_until(State.ARRIVED, seconds=12)
    assert overshoot(trip, 3) <= 0.05


@pytest.mark.parametrize("restamp", [False, True])
@pytest.mark.parametrize("seconds", [1.6, 2.5, 5])
@pytest.mark.parametrize("goal", [1, 2, 5])
def test_odometry_that_is_later_still_is_named(seconds, restamp, goal):
    trip = base(goal=(goal, 0))
    delay_odometry(trip, seconds, restamp=restamp)
    trip.run(25)
    assert trip.state is State.ARRIVED or "late" in trip.supervisor.reason
    assert overshoot(trip, goal) <= 0.1


def test_odometry_that_falls_behind_on_the_way_does_not_carry_the_robot_past_its_goal():
    trip, queue = base(goal=(8, 0)), deque()

    def tamper(reading):  # a queue that is served a little more slowly than it is filled
        queue.append(reading)
        return queue.popleft() if trip.ticks % 8 else None

    trip.tamper = tamper
    trip.run(30)
    assert trip.state is State.ARRIVED or "late" in trip.supervisor.reason
    assert overshoot(trip, 8) <= 0.1


@pytest.mark.parametrize("grain", [0.1, 0.2])
@pytest.mark.parametrize("limits", [{}, {"max_speed": 1.5, "max_acceleration": 1}])
@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_a_coarse_clock_drives_as_a_fine_one_does(drive, limits, grain):
    fine, coarse = base(drive, **limits), base(drive, **limits)
    fine.run_until(State.ARRIVED)
    supervisor, simulator, now = coarse.supervisor, coarse.simulator, 0.0
    while supervisor.state is not State.ARRIVED:
        now += grain
        supervisor.receive_odometry(now, simulator.advance(now)[0].reading)
        simulator.receive(now, supervisor.tick(now))
        assert simulator.body.position.real <= 5.05
        assert now <= fine.now + 1


@pytest.mark.parametrize("drive", ["differential", "holonomic"])
def test_max_speed_is_lowered_and_raised_within_the_limit_on_acceleration(drive):
    trip = base(drive, goal=(20, 0), max_speed=1.5)
    fast = trip.supervisor.settings
    commands = trip.run(4)
    trip.supervisor.change(replace(fast, max_speed=0.2))
    slowing = trip.run(4)
    speeds = np.abs([command.linear for command in slowing])
    assert speeds[round(2.7 / TICK) :] == pytest.approx(0.2, abs=1e-3)
    trip.supervisor.change(fast)
    assert_within_limits(commands + slowing + trip.run_until(State.ARRIVED, seconds=15), fast)


def test_a_cart_is_given_limits_on_its_way():
    trip = base("acceleration", {"terrain": "ice"}, (20, 0))
    trip.run(0.5)
    trip.supervisor.change(replace(trip.supervisor.settings, max_speed=1, max_acceleration=4))
    trip.run(4)  # to shed 5 m/s at one max_speed a period
    assert trip.speed == pytest.approx(1, abs=0.01)
    trip.run_until(State.ARRIVED)


def test_a_wider_tolerance_ends_the_trip_sooner():
    trip = base()
    trip.run(2)
    trip.supervisor.change(replace(trip.supervisor.settings, goal_tolerance=3))
    trip.run_until(State.ARRIVED)
    assert 2 <= trip.position.real < 4.5


def test_what_cannot_be_changed_is_refused_and_changes_nothing():
    supervisor = base().supervisor
    with pytest.raises(InputError, match="period: cannot be changed"):
        supervisor.change(replace(supervisor.settings, period=0.2, max_speed=2))
    assert supervisor.settings.max_speed == 0.5


def test_max_turn_acceleration_is_kept():
    trip = base(goal=(-2, 1), max_turn_acceleration=0.5)
    commands = trip.run_until(State.ARRIVED, seconds=15) + trip.run(3)
    rates = [0, *(command.turn_rate for command in filter(None, commands))]
    assert max(rates) > 0.9
    assert np.abs(np.diff(rates)).max() <= 0.5 * TICK + 1e-12
