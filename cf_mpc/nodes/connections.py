"""Connections: the parameters that say where a controller's inputs and commands are."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cf_mpc.errors import InputError
from cf_mpc.robot.parameters import Flag, Parameter, Text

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
    "map": Parameter(Text(), "", "", "A map_server YAML file, in the frame map"),
    "map_topic": Parameter(Topic(), "", "", "A latched map, which the robot waits for"),
    "keepout_topic": Parameter(Topic(), "", "", "A latched mask of where never to go, likewise"),
    "terrain_topic": Parameter(
        Topic(), "", "", "A latched map of friction, for a cart with limits"
    ),
    "nav2": Parameter(Flag(), False, "", "Stand in for Nav2's controller_server"),
}
"""Each is a launch argument, a key of a parameter file, and a parameter of the controller."""

REMAPPED = ("odom", "cmd_vel", "scan", "path")
"""Topics that have a default name, which ROS can remap."""


def check_nav2(values: Mapping[str, Any]) -> None:
    """Refuse, among a controller's parameters, what cannot go with `nav2`."""
    if not values.get("nav2"):
        return
    if values.get("drive") in (None, "acceleration"):
        raise InputError("nav2", "needs the drive differential, holonomic or ackermann")
    for name in ("goal", "path_topic"):
        if values.get(name):
            raise InputError(name, "cannot go with nav2, where the behaviour tree gives the paths")
