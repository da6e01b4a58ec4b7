from types import SimpleNamespace

import pytest


@pytest.fixture
def msg(ros):
    """The message types. They are imported here so that the tests can skip without ROS."""
    from geometry_msgs.msg import AccelStamped, PoseWithCovarianceStamped, Twist, TwistStamped
    from nav_msgs.msg import OccupancyGrid, Odometry, Path
    from rcl_interfaces.srv import DescribeParameters
    from rosgraph_msgs.msg import Clock
    from std_srvs.srv import Trigger
    from visualization_msgs.msg import MarkerArray

    kinds = [AccelStamped, PoseWithCovarianceStamped, Twist, TwistStamped, OccupancyGrid, Odometry]
    kinds += [Path, DescribeParameters, Clock, Trigger, MarkerArray]
    return SimpleNamespace(**{kind.__name__: kind for kind in kinds})


@pytest.fixture
def make_base(probe):
    from ros_probe import Base

    return lambda **options: Base(probe, **options)


@pytest.fixture
def make_robot(probe):
    """Makes a robot on a node of its own."""
    from other_robot import Robot

    return lambda name="base", **options: Robot(probe.other_node(name), **options)


@pytest.fixture
def drive(probe):
    """Starts a controller for a brisk differential base: in this process, or else `apart`."""
    brisk = {"drive": "differential", "max_acceleration": 1.0, "max_turn_rate": 2.0}

    def start(*words, apart=False, **values):
        return (probe.start if apart else probe.host)("cf_mpc_controller", *words, **brisk | values)

    return start
