"""Does it move as told? Blind robots stop, honest ones arrive, and held ones do not leap."""

import cmath
import math

import numpy as np
import pytest
from rehearsal import ROUGH, TICK, ZERO, assert_within_limits, base

from cf_mpc.robot.supervisor import State

each_drive = pytest.mark.parametrize("drive", ["differential", "holonomic"])
HONEST = [
    {"motor_lag": 0.6},
    {"motor_lag": 0.0, "delay": 0.0},
    {"speed_gain": 0.6, "turn_gain": 0.6},
    {"speed_gain": 1.4, "turn_gain": 1.4},
    {"turn_gain": 0.2},
    {"motor_lag": 0.6, "speed_gain": 0.6, "turn_gain": 0.2},
    {"motor_lag": 0.6, "speed_gain": 1.4, "turn_gain": 1.4},
]


def at_2_hz(trip):
    trip.tamper = lambda reading: reading if round(reading.stamp / TICK) % 10 == 0 else None


def freeze(trip, *parts):
    seen = []

    def tamper(reading):
        seen.append(reading)
        frozen = {part: getattr(seen[0], part) for part in parts if part != "twist"}
        return reading._replace(**frozen | ({"twist": 0j} if "twist" in parts else {}))

    trip.tamper = tamper


@each_drive
@pytest.mark.parametrize("scene", HONEST)
@pytest.mark.parametrize("slow_odometry", [False, True])
def test_an_honest_base_raises_no_alarm(drive, scene, slow_odometry):
    scene = ROUGH | scene | ({"loss": 0} if slow_odometry else {})
    trip = base(drive, scene, None, odom_timeout=1)
    if slow_odometry:
        at_2_hz(trip)
    for goal in (-2 + 1j, 0.5j):
        trip.supervisor.receive_goal(goal, "odom")
        commands = trip.run_until(State.DRIVING)
        while trip.state is State.DRIVING:
            commands.append(trip.tick())
        assert trip.state is State.ARRIVED, trip.supervisor.reason
        assert_within_limits(commands + trip.run(3), trip.supervisor.settings)
        assert abs(trip.position - goal) <= 0.1


@pytest.mark.parametrize("scene", [{}, {"motor_lag": 0.6}, {"speed_gain": 1.4}, ROUGH])
@pytest.mark.parametrize("after", [0, 0.5, 5])
@pytest.mark.parametrize("parts", [("position",), ("position", "quaternion", "twist")])
def test_a_frozen_pose_stops_the_robot_within_a_metre(scene, after, parts):
    trip = base(scene=scene, goal=(20, 0))
    trip.run(after)
    blind_from = trip.position
    freeze(trip, *parts)
    trip.run(15)
    assert (trip.state, trip.supervisor.trip) == (State.STOPPED, None)
    assert "does not move as told" in trip.supervisor.reason
    assert abs(trip.position - blind_from) < 1


@pytest.mark.parametrize("scene", [{}, {"motor_lag": 0.6, "turn_gain": 1.4}])
def test_a_frozen_heading_stops_the_robot_within_a_turn(scene):
    trip, turned = base(scene=scene, goal=(-5, 0.1)), 0.0
    freeze(trip, "quaternion")
    for _ in range(400):
        trip.tick()
        turned += trip.simulator.body.turn_rate * TICK
    assert "does not turn as told" in trip.supervisor.reason
    assert abs(turned) < math.tau


def turned_by(angle):
    def tamper(reading):
        half = cmath.rect(1, angle / 2) * complex(reading.quaternion[3], reading.quaternion[2])
        return reading._replace(quaternion=(0, 0, half.imag, half.real))

    return tamper


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda r: r._replace(quaternion=(0, 0, -r.quaternion[2], r.quaternion[3])), "other way"),
        (lambda r: r._replace(position=r.position / 1000, twist=r.twist / 1000), "frozen"),
        (lambda r: r._replace(position=r.position * 3.3, twist=r.twist * 3.3), "far more"),
        (turned_by(math.pi / 2), "does not move as told"),
    ],
)
def test_odometry_that_is_wrong_in_other_ways_stops_it_too(tamper, words):
    trip = base(goal=(0, 20))
    trip.tamper = tamper
    trip.run_until(State.STOPPED, seconds=10)
    assert words in trip.supervisor.reason
    assert trip.travelled < 1


@pytest.mark.parametrize("limits", [{}, {"max_speed": 0.5}])
@pytest.mark.parametrize("parts", [("position",), ("position", "twist")])
def test_a_cart_with_a_frozen_pose_stops(limits, parts):
    trip = base("acceleration", {"terrain": "uniform_1"}, (2, 0), **limits)
    freeze(trip, *parts)
    trip.run_until(State.STOPPED, seconds=3)
    assert "does not move as told" in trip.supervisor.reason
    assert abs(trip.position) < 1


def test_odometry_at_2_hz_with_jitter_needs_no_longer_timeout():
    trip = base(goal=(3, 0))
    due = {10 * k + (k % 3 == 2) for k in range(100)}
    trip.tamper = lambda reading: reading if trip.ticks in due else None
    trip.run_until(State.DRIVING)
    while trip.state is State.DRIVING:
        trip.tick()
    assert trip.state is State.ARRIVED, trip.supervisor.reason


@pytest.mark.parametrize("band", [0.05, 0.13, 0.2])
def test_a_dead_band_that_lets_the_base_within_the_tolerance_needs_no_min_speed(band):
    trip = base(scene={"dead_band": band}, goal=(2, 0))
    trip.run_until(State.ARRIVED, seconds=9)
    assert abs(trip.position - 2) <= 0.1


def test_a_pose_that_is_updated_less_often_than_the_twist_raises_no_alarm():
    trip, seen = base(), []

    def tamper(reading):
        seen.append(reading)
        updated = seen[(len(seen) - 1) // 6 * 6]
        return reading._replace(position=updated.position, quaternion=updated.quaternion)

    trip.tamper = tamper
    trip.run_until(State.ARRIVED, seconds=14)
    assert max(point.real for point in trip.path) < 5.1


def test_a_driver_that_leaves_the_twist_empty_raises_no_alarm():
    trip = base(scene=ROUGH)
    trip.tamper = lambda reading: reading._replace(twist=0j, turn_rate=0.0)
    trip.run_until(State.ARRIVED, seconds=13)


def test_a_correction_of_the_pose_is_no_disagreement():
    trip = base()
    trip.run(4)
    trip.tamper = lambda reading: reading._replace(position=reading.position - 0.4)
    trip.run_until(State.ARRIVED)


@each_drive
@pytest.mark.parametrize("after", [0, 4])
@pytest.mark.parametrize("hold", [0.7, 1.4, 2])
@pytest.mark.parametrize("limits", [{}, {"max_speed": 1.5, "max_acceleration": 2}])
def test_a_base_that_is_held_and_let_go_does_not_leap(drive, after, hold, limits):
    trip = base(drive, {"motor_lag": 0.05}, (12, 0), **limits)
    trip.run(after)
    trip.held = True
    commands = trip.run(hold)
    assert all(abs(command.linear) <= 0.26 for command in commands[round(0.6 / TICK) :])
    trip.held = False
    if trip.state is State.STOPPED:
        assert hold > 1
        assert "held" in trip.supervisor.reason
        assert set(trip.run(3)) <= {ZERO, None}
    else:
        commands += trip.run_until(State.ARRIVED)
        assert max(point.real for point in trip.path) < 12.1


def test_the_command_to_a_base_that_stands_overcomes_a_dead_band():
    trip = base(scene={"dead_band": 0.2})
    trip.run(5)
    assert trip.speed == pytest.approx(0.5, abs=0.01)


@each_drive
@pytest.mark.parametrize("least", [0.13, 0.3])
@pytest.mark.parametrize("goal", [(0.2, 0), (-1, 2)])
def test_with_min_speed_a_base_with_a_dead_band_arrives(drive, least, goal):
    trip = base(drive, ROUGH | {"dead_band": least}, goal, min_speed=least)
    commands = trip.run_until(State.ARRIVED, seconds=15) + trip.run(2)
    assert abs(trip.position - complex(*goal)) <= 0.1
    assert min(abs(c.linear) for c in filter(None, commands) if c.linear) >= least


@pytest.mark.parametrize(
    ("lag", "delay", "gain", "turn_gain"),
    [(0.15, 0.05, 1, 1), (0.5, 0.2, 0.7, 0.3), (0.05, 0.4, 1.3, 1)],
)
def test_the_response_is_learned(lag, delay, gain, turn_gain):
    scene = {"motor_lag": lag, "motor_delay": delay, "speed_gain": gain, "turn_gain": turn_gain}
    trip = base(scene=scene | {"position_noise": 0.003}, goal=(0, 3))
    trip.run_until(State.ARRIVED)
    figures = trip.supervisor.figures()
    learned = [float(figures[f"base.{name}"]) for name in ("lag", "delay", "gain", "turn_gain")]
    assert learned == pytest.approx(np.array([lag, delay, gain, turn_gain]), abs=0.06)
