"""Connections: the parameters that say where a controller's inputs and commands are."""

from __future__ import annotations

import re
from dataclasses import dataclass

from cf_mpc.errors import InputError
from cf_mpc.robot.parameters import Parameter

ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class Topic:
    """The name of a topic, or of `several`. Empty text leaves the default."""

    several: bool = False

    def __str__(self) -> str:
        return "valid ROS names, separated by commas" if self.several else "a valid ROS name"

    def check(self, name: str, value: object) -> str:
        """Return the names with commas between them, also for a list."""
        parts = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(part, str) for part in parts):
            raise InputError(name, "not text")
        topics = dict.fromkeys(re.findall(r"""[^\s,\[\]'"]+""", ",".join(map(str, parts))))
        if not all(map(ROS_NAME.fullmatch, topics)) or (len(topics) > 1 and not self.several):
            raise InputError(name, "not a name")
        return ",".join(topics)


CONNECTIONS = {
    "odom_topic": Parameter(Topic(), "", "", "A real robot's odometry; no simulator starts"),
    "scan_topic": Parameter(
        Topic(several=True), "", "", "Its laser scans, separated by commas; scan if empty"
    ),
    "cmd_vel_topic": Parameter(
        Topic(), "", "", "Where the robot takes its velocity; cmd_vel if empty"
    ),
    "path_topic": Parameter(Topic(), "", "", "Paths to follow; path if empty"),
}
"""Each is a launch argument, a key of a parameter file, and a parameter of the controller."""

REMAPPED = ("odom", "cmd_vel", "scan", "path")
"""Topics that have a default name, which ROS can remap."""
