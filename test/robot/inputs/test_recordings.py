"""The odometry of a real Husky and a real car, replayed."""

import cmath

import numpy as np
import pytest
from rehearsal import TICK, assert_within_limits

from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.base.state_estimate import StateEstimator
from cf_mpc.robot.inputs.odometry import OdometryMonitor, Reading, heading_of
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.robot.supervisor import State, Supervisor


def husky(reference):
    rows = np.loadtxt(reference / "husky_odometry.csv", delimiter=",", skiprows=1).tolist()
    return [
        Reading(r[0], "odom", complex(*r[1:3]), (0, 0, *r[3:5]), complex(*r[5:7])) for r in rows
    ]


def car(reference):
    columns = (0, 4, 5, 7, 8, 9, 10, 11, 12)
    path = reference / "catvehicle_odometry.csv"
    rows = np.loadtxt(path, delimiter=",", skiprows=1, usecols=columns).tolist()
    return [Reading(r[0], "/odom", complex(*r[1:3]), tuple(r[3:7]), complex(*r[7:])) for r in rows]


@pytest.mark.parametrize("drive", ["holonomic", "differential"])
@pytest.mark.parametrize("recording", [husky, car])
def test_a_replay_raises_no_false_alarm_and_keeps_the_limits(reference, recording, drive):
    readings, settings = recording(reference), CounterfactualSettings(drive=drive)
    supervisor, commands, now = Supervisor(settings), [], readings[0].stamp
    for index, reading in enumerate(readings):
        while now < reading.stamp:
            commands.append(supervisor.tick(now))
            # A recording ignores its commands, and that one alarm is true.
            assert supervisor.state is not State.STOPPED or "as told" in supervisor.reason
            now += TICK
        supervisor.receive_odometry(reading.stamp, reading)
        assert supervisor.odometry.jump is None
        if index % 20 == 0:
            goal = readings[min(index + 40, len(readings) - 1)].position
            supervisor.receive_goal(goal, "odom", explicit=True)
    assert supervisor.odometry.dropped == 0
    assert all(cmath.isfinite(command.linear) for command in filter(None, commands))
    assert max(abs(command.linear) for command in filter(None, commands)) > 0.4
    assert_within_limits(commands, settings, ramped=False)


@pytest.mark.parametrize("recording", [husky, car])
def test_a_real_robot_that_is_told_what_it_then_did_moves_as_told(reference, recording):
    readings, monitor, base = (
        recording(reference),
        OdometryMonitor(CounterfactualSettings()),
        StateEstimator(),
    )
    for reading, later in zip(readings, readings[2:], strict=False):
        motion = monitor.receive(reading.stamp, reading)
        base.observe(monitor.time, motion)
        assert base.trouble(reading.stamp, jump=0.5) is None
        turn = cmath.phase(heading_of(later.quaternion) / motion.heading)
        base.send(reading.stamp, Command(later.twist, turn / (later.stamp - reading.stamp)))
    assert base.model.gain == pytest.approx(1, abs=0.2)


def test_the_huskys_velocity_matches_its_differenced_positions(reference):
    monitor = OdometryMonitor(CounterfactualSettings())
    motions = [monitor.receive(reading.stamp, reading) for reading in husky(reference)]
    stamps, _, positions, _, velocities = map(np.array, zip(*motions, strict=True))
    # Over 0.4 s: at a steady 1 m/s the recorded positions advance by 8 and 12 cm in turn.
    misses = (positions[4:] - positions[:-4]) / (stamps[4:] - stamps[:-4]) - velocities[2:-2]
    assert np.sqrt(np.mean(np.abs(misses) ** 2)) <= 0.07
