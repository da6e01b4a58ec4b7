"""The robot without ROS: feed a `Supervisor` odometry, scans and a goal, and call `tick`."""

from cf_mpc.kinematics.geometry import Pose
from cf_mpc.perception.maps.grid import Grid
from cf_mpc.perception.people.person import Person
from cf_mpc.perception.scan import Scan
from cf_mpc.robot.base.commands import Command
from cf_mpc.robot.inputs.odometry import Reading
from cf_mpc.robot.settings import CounterfactualSettings, LqrSettings
from cf_mpc.robot.supervisor import State, Supervisor

__all__ = [
    "Command",
    "CounterfactualSettings",
    "Grid",
    "LqrSettings",
    "Person",
    "Pose",
    "Reading",
    "Scan",
    "State",
    "Supervisor",
]
