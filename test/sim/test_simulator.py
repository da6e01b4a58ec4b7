import math

import numpy as np
import pytest

from cf_mpc.robot.base.commands import Command
from cf_mpc.sim.settings import SimulatorSettings
from cf_mpc.sim.simulator import Simulator


def commanded(command, **settings):
    simulator = Simulator(SimulatorSettings(start=(0, 0), terrain="ice", **settings))
    simulator.advance(0)
    simulator.receive(0, command)
    return simulator


def test_the_cart_drops_its_input_when_commands_stop():
    simulator = commanded(Command(2 + 0j))
    simulator.advance(5)
    assert simulator.body.state == pytest.approx([1 + 2 * 4, 0, 2, 0])


def test_the_twist_is_in_the_body_frame():
    (measurement,) = commanded(Command(1j), start_yaw=math.pi / 2).advance(1)
    assert measurement.reading.twist == pytest.approx(1)


def test_a_base_lags_and_its_watchdog_stops_it():
    simulator = commanded(Command(1j), drive="holonomic", motor_lag=0.2)
    simulator.advance(0.2)
    assert simulator.body.twist == pytest.approx(1j * (1 - math.exp(-1)))
    simulator.advance(10)
    assert simulator.body.position == pytest.approx(0.5j)


def test_a_differential_base_drives_arcs_and_cannot_slide():
    settings = {"drive": "differential", "motor_lag": 0, "command_timeout": 9}
    simulator = commanded(Command(1 + 5j, 0.5), **settings)
    simulator.advance(math.pi)
    assert simulator.body.position == pytest.approx(2 + 2j, abs=1e-4)


CAR = {"drive": "ackermann", "min_turning_radius": 2, "wheelbase": 1, "max_steering_rate": 0.5}
CAR |= {"motor_lag": 0, "command_timeout": 60}


@pytest.mark.parametrize("speed", [1, -1])
@pytest.mark.parametrize(("turn_rate", "reached"), [(0.25, 0.25), (-3, -0.5)])
def test_a_car_turns_as_its_twist_asks_up_to_its_stops_also_backwards(speed, turn_rate, reached):
    simulator = commanded(Command(speed + 1j, turn_rate), **CAR)
    simulator.advance(2)
    before = simulator.body
    assert before.steering == pytest.approx(math.atan(reached / speed))
    simulator.advance(2 + math.pi / abs(reached))
    across = (simulator.body.position - before.position) / before.heading
    assert (across, simulator.body.turn_rate) == pytest.approx(
        (2j * speed / reached, reached), 1e-4
    )


def test_a_car_steers_at_its_rate_even_within_its_dead_band_and_centres_at_rest():
    simulator = commanded(Command(0.001 + 0j, 1), **CAR, dead_band=0.05)
    simulator.advance(0.4)
    assert (simulator.body.steering, simulator.body.pose) == (pytest.approx(0.2), (0, 1, False))
    simulator.receive(0.4, Command(0j, 1))
    simulator.advance(0.6)
    assert (simulator.body.steering, simulator.body.pose) == (pytest.approx(0.1), (0, 1, False))


def test_the_link_delays_loses_and_blurs():
    simulator = commanded(Command(), drive="holonomic", delay=0.1, loss=0.1, velocity_noise=0.01)
    arrivals = [(k / 64, m.reading) for k in range(1, 5001) for m in simulator.advance(k / 64)]
    assert len(arrivals) == pytest.approx(4500, abs=100)
    assert {now - reading.stamp for now, reading in arrivals} == {7 / 64}
    assert np.std([reading.twist.real for _, reading in arrivals]) == pytest.approx(0.01, rel=0.05)


def test_a_command_that_is_not_finite_is_ignored():
    simulator = commanded(Command(complex(math.nan, 1)))
    simulator.advance(1)
    assert simulator.body.position == 0


def test_a_base_has_gains_a_dead_band_and_a_delay_of_its_own():
    base = {"drive": "holonomic", "motor_lag": 0, "motor_delay": 0.25, "dead_band": 0.2}
    simulator = commanded(Command(1 + 0j, 2.0), speed_gain=0.6, turn_gain=0.2, **base)
    assert simulator.advance(0.24)[0].reading.twist == 0
    (measurement,) = simulator.advance(0.26)
    assert (measurement.reading.twist, measurement.reading.turn_rate) == pytest.approx((0.6, 0.4))
    assert measurement.reading.body_frame == "base_link"
    simulator.receive(0.26, Command(0.19 + 0j))
    assert simulator.advance(0.6)[0].reading.twist == 0
