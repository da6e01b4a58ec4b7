"""A record of the robot's past is told from a path to follow."""

import numpy as np
import pytest

from cf_mpc.robot.goals.records import is_record
from cf_mpc.robot.inputs.odometry import Motion

NOW = 1.7e9
LOOP = 2 * np.exp(2j * np.pi * np.linspace(0, 1, 50)) - 2
WALK = np.linspace(-30, 0, 50)


@pytest.mark.parametrize(
    ("points", "stamps", "record"),
    [
        pytest.param(LOOP, NOW + WALK, True, id="a walk up to now"),
        pytest.param(LOOP + 0.4, NOW + WALK - 1, True, id="by a sensor off the centre, late"),
        pytest.param(LOOP, 500 + WALK, True, id="by the robot's own clock"),
        pytest.param(LOOP, np.append(0, NOW + WALK[1:]), True, id="with an unstamped first pose"),
        pytest.param(np.zeros(3), NOW + WALK[-3:], True, id="of a robot that stands"),
        pytest.param(np.zeros(1), [NOW], True, id="its first pose"),
        pytest.param(LOOP, np.zeros(50), False, id="a patrol without stamps"),
        pytest.param(LOOP, np.full(50, NOW), False, id="a patrol that is stamped now"),
        pytest.param(LOOP, NOW + WALK / 3000, False, id="a patrol stamped pose by pose"),
        pytest.param(LOOP, NOW + WALK - 60, False, id="a patrol that was taught earlier"),
        pytest.param(LOOP, NOW + WALK + 30, False, id="a timetable"),
        pytest.param(LOOP + 3, NOW + WALK, False, id="the track of a leader"),
        pytest.param(np.array([0.4]), [NOW], False, id="a goal nearby"),
    ],
)
def test_a_record_leads_up_to_now_and_ends_at_the_robot(points, stamps, record):
    robot = Motion(500.0, "odom", 0j, 1 + 0j, 0j)
    assert is_record(points + 0j, np.array(stamps), points[-1], robot, NOW) is record
