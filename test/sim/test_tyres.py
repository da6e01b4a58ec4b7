"""Limited grip, against the school formulas for a body that slides."""

import itertools

import numpy as np
import pytest

from cf_mpc.errors import InputError
from cf_mpc.robot.base.commands import Command
from cf_mpc.sim.bodies import TrueState
from cf_mpc.sim.ground.shapes import Box
from cf_mpc.sim.ground.worlds import Patch, World
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import Simulator

G = 9.81


def rolling(speed, world=None, **settings):
    simulator = Simulator(SimulatorSettings(drive="differential", start=(0, 0), **settings), world)
    simulator.place(TrueState(0j, 1 + 0j, complex(speed)))
    return simulator


@pytest.mark.parametrize("grip", [0.05, 0.5])
def test_locked_wheels_slide_and_the_odometry_misses_it(grip):
    simulator = rolling(1.5, grip=grip, motor_lag=0)
    simulator.move(Command(), 0.2)
    assert simulator.body.twist == pytest.approx(1.5 - 0.2 * grip * G)
    assert simulator.measure(0.2).reading.twist == pytest.approx(0)
    simulator.move(Command(), 4)
    assert simulator.body.position == pytest.approx(1.5**2 / (2 * grip * G), abs=0.002)
    assert simulator.measure(4.2).reading.position == pytest.approx(0)


def test_within_the_grip_nothing_changes():
    gripping, unlimited = rolling(1, grip=0.5), rolling(1)
    for simulator, _ in itertools.product((gripping, unlimited), range(80)):
        simulator.move(Command(1.2, 0.8), 0.025)
    assert (gripping.body, gripping.tyres.drift) == (unlimited.body, 0)


def test_braking_and_turning_share_one_circle():
    simulator, velocities = rolling(2, grip=0.2), []
    for _ in range(30):
        simulator.move(Command(0.5, 1.5), 0.025)
        velocities.append(simulator.body.velocity)
    pushes = np.diff(velocities) / 0.025
    assert 0.8 * 0.2 * G < abs(pushes).min() < abs(pushes).max() <= 0.2 * G
    assert pushes[-1].real < -1 < 0.1 < pushes[-1].imag


@pytest.mark.parametrize(("turn_rate", "slides"), [(0.9, False), (1.1, True)])
def test_a_bend_holds_up_to_a_sideways_acceleration_of_grip_times_g(turn_rate, slides):
    simulator = rolling(1, grip=0.1, motor_lag=1)
    simulator.move(Command(1, turn_rate), 10)
    assert (abs(simulator.body.twist.imag) > 0.1) == slides
    assert simulator.measure(10).reading.twist == pytest.approx(1)


def test_a_patch_is_slippery_only_where_it_lies():
    simulator = rolling(1.5, World(patches=[Patch(Box(0, 2 + 2j), 0.05)]), grip=0.5, motor_lag=0)
    simulator.move(Command(), 4)
    beyond = (1.5**2 - 2 * 0.05 * G * 1) / (2 * 0.5 * G)
    assert simulator.body.position == pytest.approx(1 + beyond, abs=0.03)  # one substep


def test_the_cart_has_no_tyres():
    with pytest.raises(InputError, match="grip: is for a base"):
        SimulatorSettings(grip=0.3)
