import cmath
import math
import random

import pytest
from rehearsal import Rehearsal

from cf_mpc.robot.inputs.friction import FrictionEstimator
from cf_mpc.robot.inputs.odometry import Motion
from cf_mpc.robot.settings import CounterfactualSettings
from cf_mpc.robot.supervisor import State


def feed(estimator, friction, push, *, start=0.0, noise=0.0):
    """Three seconds of the exact response to a constant push, at 50 Hz."""
    chance = random.Random(0)
    for k in range(150):
        velocity = push * -math.expm1(-friction * k / 50) / friction
        velocity += complex(chance.gauss(0, noise), chance.gauss(0, noise))
        estimator.update(Motion(start + k / 50, "odom", 0j, 1, velocity), push)
    return estimator.value


@pytest.mark.parametrize("friction", [0.3, 2, 11])
def test_the_estimate_finds_the_friction_through_noise(friction):
    found = feed(FrictionEstimator(0), friction, cmath.rect(1, 2), noise=0.01)
    assert found == pytest.approx(friction, rel=0.1)


def test_the_estimate_is_held_at_rest():
    assert feed(FrictionEstimator(3), 1, 0j, noise=0.01) == 3


@pytest.mark.parametrize(("friction", "bound"), [(-0.5, 0), (60, 20)])
def test_the_estimate_is_bounded(friction, bound):
    assert feed(FrictionEstimator(1), friction, 5 + 0j) == bound


def test_the_estimate_restarts_when_time_goes_back():
    estimator = FrictionEstimator(0)
    feed(estimator, 0.3, 100 + 0j, start=1000)
    assert feed(estimator, 5, 0.2 + 0j) == pytest.approx(5, rel=0.01)


def sources_over_an_outage(source):
    settings = CounterfactualSettings(goal=(9, 9), friction_source=source, friction=2)
    trip = Rehearsal(settings, terrain="uniform_5", publish_friction=False)
    trip.supervisor.friction.receive(0, 4.0)
    for bad in (math.nan, -1.0, math.inf):
        trip.supervisor.friction.receive(0, bad)
    seen = []
    for _ in range(2):
        trip.run(0.8)
        friction = trip.supervisor.friction
        seen.append((friction.source, round(friction.value), trip.supervisor.state))
    return seen


def test_each_source_over_an_outage_of_the_topic():
    topic, estimate = ("topic", 4, State.DRIVING), ("estimate", 5, State.DRIVING)
    assert sources_over_an_outage("auto") == [topic, estimate]
    assert sources_over_an_outage("estimate") == [estimate, estimate]
    assert sources_over_an_outage("constant") == [("constant", 2, State.DRIVING)] * 2
    assert sources_over_an_outage("topic") == [topic, ("topic", 4, State.STOPPED)]
