"""A car's commands, as its base reads them: it steers to atan(wheelbase w / v)."""

import math

import numpy as np
import pytest
from body_trips import CAR, BodyTrip

from cf_mpc.errors import InputError
from cf_mpc.robot import Command, CounterfactualSettings

BARE = {key: value for key, value in CAR.items() if key != "footprint"}
SLOW = BARE | {"max_steering_rate": 0.4}


def angles(trip):
    moving = [each for each in trip.commands if each and each.linear]
    return np.array([math.atan(0.65 * each.turn_rate / each.linear.real) for each in moving])


def pass_on(trip, change):
    receive = trip.simulator.receive
    trip.simulator.receive = lambda now, command: receive(now, change(command))


def test_the_commands_keep_to_the_steering_rate_through_cusps_and_never_name_no_angle():
    trip = BodyTrip(SLOW, 1j, math.pi)
    trip.assert_arrives(20)
    assert trip.reversals >= 2
    assert np.abs(np.diff(angles(trip))).max() <= 0.4 * 0.05 + 1e-9
    moving = np.flatnonzero([bool(each and each.linear) for each in trip.commands])
    assert (np.diff(moving) == 1).all()


@pytest.mark.parametrize("holds", [False, True])
def test_after_a_stop_it_sets_its_wheels_before_it_drives_whatever_they_did(holds):
    def held(command):
        if command.linear or not holds:
            last[:] = [command]
            return command
        return Command(1e-9 * last[0].linear, 1e-9 * last[0].turn_rate)

    trip, last = (
        BodyTrip(SLOW | {"max_reverse_speed": 0}, 3j, math.pi, command_timeout=60),
        [Command()],
    )
    pass_on(trip, held)
    trip.run(4)
    trip.supervisor.stop("asked to")
    for _ in range(60):
        trip.tick()
    assert (abs(trip.simulator.body.steering) > 0.3) == holds
    trip.send(3.001j)
    while abs(trip.simulator.body.twist) < 0.05:
        trip.tick()
    assert trip.simulator.body.steering == pytest.approx(angles(trip)[-1], abs=0.06)
    assert trip.run(20).outcome == "arrived"


def test_it_learns_a_cars_lag_and_gains():
    trip = BodyTrip(BARE, 1 + 2j, math.pi, motor_lag=0.35, speed_gain=0.85, turn_gain=0.75)
    trip.assert_arrives(20)
    learned = trip.supervisor.drive.figures()
    assert learned["base.lag"] + learned["base.delay"] == pytest.approx(0.35, abs=0.06)
    assert (learned["base.gain"], learned["base.turn_gain"]) == pytest.approx(
        (0.85, 0.85 * 0.75), abs=0.04
    )


@pytest.mark.parametrize(("gain", "words"), [(-1, "the other way"), (0, "not at all")])
def test_a_car_that_does_not_steer_as_told_is_stopped(gain, words):
    trip = BodyTrip(BARE | {"max_reverse_speed": 0}, 4j, math.pi)
    pass_on(trip, lambda command: Command(command.linear, gain * command.turn_rate))
    record = trip.run(20)
    assert record.outcome == "stopped"
    assert words in record.reason
    assert abs(trip.simulator.body.position) < 1.5


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (CAR | {"min_turning_radius": None}, "min_turning_radius: must be given"),
        (CAR | {"wheelbase": None}, "max_steering_rate: needs wheelbase"),
        (CAR | {"drive": "differential"}, "min_turning_radius: needs the drive ackermann"),
        (CAR | {"robot_radius": 0.3}, "robot_radius: 0.3 contradicts footprint"),
        (CAR | {"footprint": "[[0, 0], [1, 0]]"}, "footprint: has fewer than three corners"),
        ({"footprint": CAR["footprint"]}, "footprint: needs a drive"),
    ],
)
def test_settings_that_cannot_be_true_are_refused_by_name(given, message):
    with pytest.raises(InputError, match=message):
        CounterfactualSettings(**given)
