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
