"""Clocks that are off, late odometry, and a coarse `/clock`."""

import time

import numpy as np
import pytest

from cf_mpc.nodes.controller.stamps import CommandClock
from cf_mpc.nodes.simulated_time import SimulatedTime

SECOND = 10**9
NOW = 1_700_000_000 * SECOND


@pytest.mark.parametrize(
    ("skew", "delay", "choice", "error", "warned"),
    [
        (0, 0.01, "auto", 0, False),
        (0, 0.55, "auto", 0, True),
        (0, 0.55, "own", 0, False),
        (0.3, 0, "auto", 0, False),
        (0.3, 0, "own", -0.3, True),
        (-0.3, 0, "auto", 0.3, True),
        (-0.3, 0, "odometry", 0, False),
        (-300, 0.01, "auto", -0.01, False),
    ],
)
def test_how_far_a_stamp_is_from_the_bases_clock(skew, delay, choice, error, warned):
    clock = CommandClock()
    for _ in range(10):
        clock.receive(NOW + round((skew - delay) * SECOND), NOW)
    clock.receive(2 * NOW, NOW)  # one odd stamp changes nothing
    assert (clock.stamp(NOW, choice) - NOW) / SECOND - skew == pytest.approx(error, abs=1e-6)
    assert bool(clock.doubt(choice)) == warned


@pytest.mark.parametrize("pace", [0.3, 1, 4])
def test_time_runs_evenly_between_the_steps_of_a_coarse_clock_and_pauses_with_it(pace):
    clock, walls = SimulatedTime(), np.arange(0, 10 / pace, 0.001)
    times = np.array([clock.at(pace * wall // 0.25 * 0.25, wall) for wall in walls])
    assert np.abs(times - pace * walls)[pace * walls > 2].max() < 0.01
    assert np.diff(times).min() >= 0
    assert clock.at(9.75, 1000.0) <= 10
    assert clock.at(0.0, 1001.0) == 0


def test_a_fine_clock_is_taken_as_it_is():
    clock = SimulatedTime()
    assert all(clock.at(step // 3 / 100, step) == step // 3 / 100 for step in range(100))


@pytest.mark.parametrize(("skew", "delay", "timeout"), [(0, 0.55, 0.5), (0.3, 0, 0.25)])
def test_the_base_accepts_the_stamps(probe, make_robot, drive, skew, delay, timeout):
    robot = make_robot(stamped=True)
    robot.skew, robot.delay, robot.timeout = skew, delay, timeout
    drive(cmd_vel_stamped=True, goal=[50.0, 0.0])
    probe.until(lambda: len(robot.commands) >= 50)
    assert robot.discarded <= 10  # on a loaded machine some wait too long in this process
    assert ("set cmd_vel_clock" in probe.status()["message"]) == bool(delay)


def test_late_odometry_is_allowed_for_or_named(probe, make_robot, drive):
    robot = make_robot()
    robot.delay = 2.5
    drive(goal=[1.0, 0.0])
    probe.until(lambda: probe.status().get("state") in ("arrived", "stopped") and robot.at_rest)
    assert max(x for x, _ in robot.trail) <= 1.1
    status = probe.status()
    assert status["state"] == "arrived" or "late" in status["reason"] or "delay" in status["reason"]


def test_a_clock_at_10_hz_drives_as_a_fine_one(probe, make_robot, drive, msg):
    step, start = 0.1, time.monotonic()
    robot = make_robot(now=lambda: 100 + time.monotonic() - start)
    clock = probe.node.create_publisher(msg.Clock, "/clock", 10)
    ticks = msg.Clock()

    def publish():
        simulated = (100 + time.monotonic() - start) // step * step
        ticks.clock.sec, ticks.clock.nanosec = divmod(round(simulated * SECOND), SECOND)
        clock.publish(ticks)

    probe.node.create_timer(0.01, publish)
    drive(use_sim_time=True, max_speed=1)
    probe.until_said("no goal yet")
    probe.reports(2)
    probe.send_goal(1.5, 0)
    probe.until_said("arrived")
    probe.until(lambda: robot.at_rest)
    assert robot.distance_to(1.5, 0) <= 0.1
    assert max(x for x, _ in robot.trail) <= 1.6
