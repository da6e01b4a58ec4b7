"""A robot at the origin goes along x at 1.2 m/s, and would brake within 0.8 m."""

import pytest

from cf_mpc.kinematics.footprint import Footprint
from cf_mpc.kinematics.limits import RobotLimits
from cf_mpc.kinematics.motion_models import BodyState
from cf_mpc.perception.people.person import Person
from cf_mpc.robot.base.commands import Command, LearnedResponse
from cf_mpc.robot.safety.people_guard import limit_among

DISC = RobotLimits(1.2, 1.5, radius=0.3)
LONG = Footprint.polygon(((0.9, 0.2), (-0.2, 0.2), (-0.2, -0.2), (0.9, -0.2)))
MODEL = LearnedResponse(0.15, 0.15, 0.0, gain=1.0, turn_gain=1.0, doubt=0.0, most_gain=1.0)


def allowed(position, velocity, limits=DISC, command=Command(1.2)):  # noqa: B008
    state = BodyState(0j, 1 + 0j, command.linear, aim=command.linear)
    person = Person(1, position, velocity, 0.25, 0.03, 0.2)
    return limit_among([person], command, state, MODEL, limits)


@pytest.mark.parametrize(
    ("position", "velocity"),
    [(1.1 - 1.2j, 1.3j), (1.0 - 2.5j, 4j), (2.2, -1.3)],
    ids=["crosses", "runs across", "comes at it"],
)
def test_it_brakes_for_somebody_who_is_clear_of_its_way_now_but_will_not_be(position, velocity):
    assert abs(allowed(position, velocity).linear) < 1.15
    assert allowed(position, 0j) == Command(1.2)


@pytest.mark.parametrize(
    ("position", "velocity"),
    [(1.1, 1.3), (1.1 + 0.3j, 1.3j), (-0.8, 2.0), (0.4 - 1.7j, 1.3j), (3 + 0.9j, -1.3)],
    ids=["leads", "has crossed", "follows", "will pass behind", "passes by"],
)
def test_it_does_not_brake_where_that_would_not_help(position, velocity):
    assert allowed(position, velocity) == Command(1.2)


def test_when_no_braking_will_do_a_disc_stops_at_once_and_may_go_on_turning():
    assert allowed(0.8, -1.3, command=Command(1.2, 0.5)) == Command(0j, 0.5)


def test_an_outline_counts_as_it_is_and_stops_turning_too():
    limits = DISC._replace(radius=LONG.radius, footprint=LONG)
    assert allowed(3 + 0.8j, -1.3, limits) == Command(1.2)
    assert allowed(1.4, -1.3, limits, Command(1.2, 0.5)) == Command()


def test_a_robot_that_backs_up_brakes_for_somebody_behind_it():
    assert abs(allowed(-1.1 - 1.2j, 1.3j, command=Command(-1.2)).linear) < 1.15
    assert allowed(1.1 - 1.2j, 1.3j, command=Command(-1.2)) == Command(-1.2)
